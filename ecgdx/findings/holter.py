"""Long recordings: windows' answers to one answer, and to a timeline."""

from dataclasses import dataclass

import numpy as np

from ecgdx.diagnosis import Episode, Timeline
from ecgdx.interpretation.analysis import Analysis
from ecgdx.interpretation.patterns import ASYSTOLE, FIBRILLATION, FLUTTER
from ecgdx.labels import CODE, EPISODIC, NOISY
from ecgdx.signal.filters import RATE
from ecgdx.support.numeric import runs

LONG_S = 120
NOISE = "noise"
LEAST_READABLE = 0.2  # of the windows; less says nothing of the whole

# The share of the readable windows that decides a single-lead record, in order of priority.
_DECIDING_SHARE = {"A": 0.02, "O": 0.25, "N": 0.0}
_PAROXYSMAL = (CODE["AF"], CODE["AFL"])
# The shortest episode of each rhythm that is worth a line.
_SHORTEST_S = {
    "bradycardia": 30,
    "tachycardia": 30,
    "bigeminy": 0,
    "trigeminy": 0,
    ASYSTOLE: 0,
    FLUTTER: 0,
}
_JOINED_S = 10  # a shorter interruption does not end an episode


@dataclass(frozen=True, eq=False)
class Windows:
    """One row a window. `members` is windows x members x classes, and `spans` are in samples."""

    classes: tuple[str, ...]
    spans: np.ndarray
    readable: np.ndarray
    members: np.ndarray
    probabilities: np.ndarray
    answers: np.ndarray

    def with_label(self, *labels: str) -> np.ndarray:
        return np.asarray(
            self.readable & self.answers[:, np.isin(self.classes, labels)].any(axis=1)
        )

    @property
    def usable(self) -> np.ndarray:
        return np.asarray(self.readable & ~self.with_label(NOISY))


def pooled(windows: Windows, exclusive: bool) -> np.ndarray:
    """The record's probabilities. An episode must not be averaged away by the hours around it."""
    readable = windows.probabilities[windows.readable]
    if not exclusive:
        pool = np.where(
            np.isin(windows.classes, EPISODIC), readable.max(axis=0), readable.mean(axis=0)
        )
        for column in np.flatnonzero(np.isin(windows.classes, _PAROXYSMAL)):
            chosen = windows.with_label(windows.classes[column])
            if chosen.sum() >= max(3, _DECIDING_SHARE["A"] * len(readable)):
                pool[column] = windows.probabilities[chosen, column].mean()
        return pool
    if windows.usable.mean() < LEAST_READABLE:
        return np.asarray(windows.probabilities[windows.with_label(NOISY)].mean(axis=0))
    for label, share in _DECIDING_SHARE.items():
        chosen = windows.with_label(label)
        if chosen.any() and chosen.sum() >= share * windows.usable.sum():
            break
    return np.asarray(windows.probabilities[chosen].mean(axis=0))


def timeline(windows: Windows, analysis: Analysis, fs: float) -> Timeline:
    """Fibrillation and noise come from the model's windows; the rest from the interpretation."""
    spans = windows.spans / fs
    edges = np.concatenate([[0], (spans[1:, 0] + spans[:-1, 1]) / 2, spans[-1:, 1]])
    fibrillating, usable, lengths = (
        windows.with_label("A", CODE["AF"]),
        windows.usable,
        np.diff(edges),
    )

    def window_at(seconds: np.ndarray | float) -> np.ndarray:
        return np.asarray(np.searchsorted(edges[1:-1], seconds))

    episodes = [
        Episode(name, float(edges[start]), float(edges[stop]))
        for name, mask in ((FIBRILLATION, fibrillating), (NOISE, ~usable))
        for start, stop in runs(mask)
    ]
    for name, shortest_s in _SHORTEST_S.items():
        found: list[list[float]] = []
        for start, end in (
            (e.start / RATE, e.end / RATE) for e in analysis.episodes if e.name == name
        ):
            at = window_at((start + end) / 2)
            if name not in (ASYSTOLE, FLUTTER) and (fibrillating[at] or not usable[at]):
                continue
            if found and name != ASYSTOLE and start - found[-1][1] < _JOINED_S:
                found[-1][1] = end
            else:
                found.append([start, end])
        episodes += [Episode(name, start, end) for start, end in found if end - start >= shortest_s]

    at = window_at(analysis.beats["time"] / RATE)
    counted = usable[at] & (analysis.beats["noise"] < 0.5)
    readable_s = float(lengths[usable].sum())
    return Timeline(
        episodes=tuple(sorted(episodes, key=lambda episode: episode.start_s)),
        readable_s=readable_s,
        af_burden=float(lengths[fibrillating].sum() / readable_s) if readable_s else 0.0,
        beats=len(analysis.beats),
        ventricular_beats=int((analysis.ventricular & counted).sum()),
        supraventricular_beats=int((analysis.supraventricular & counted & ~fibrillating[at]).sum()),
    )
