"""From the model's answers for several windows to one for the record."""

from dataclasses import dataclass

import numpy as np

from ecgdx.labels import CODE, EPISODIC, NOISY

LEAST_READABLE = 0.2  # of a record; less says nothing of the whole

# The share of the readable windows that decides a single-lead record, in order of priority.
DECIDING_SHARE = {"A": 0.02, "O": 0.25, "N": 0.0}
_PAROXYSMAL = (CODE["AF"], CODE["AFL"])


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
        columns = [self.classes.index(label) for label in labels if label in self.classes]
        return np.asarray(self.readable & self.answers[:, columns].any(axis=1))

    @property
    def usable(self) -> np.ndarray:
        return np.asarray(self.readable & ~self.with_label(NOISY))


def pooled(windows: Windows, exclusive: bool) -> np.ndarray:
    """The record's probabilities. An episode must not be averaged away by the hours around it."""
    readable = windows.probabilities[windows.readable]
    if len(windows.spans) == 1:
        return np.asarray(readable[0])
    if not exclusive:
        pool = np.where(
            np.isin(windows.classes, EPISODIC), readable.max(axis=0), readable.mean(axis=0)
        )
        for column in np.flatnonzero(np.isin(windows.classes, _PAROXYSMAL)):
            chosen = windows.with_label(windows.classes[column])
            if chosen.sum() >= max(3, DECIDING_SHARE["A"] * len(readable)):
                pool[column] = windows.probabilities[chosen, column].mean()
        return pool
    if windows.usable.mean() < LEAST_READABLE:
        return np.asarray(windows.probabilities[windows.with_label(NOISY)].mean(axis=0))
    for label, share in DECIDING_SHARE.items():
        chosen = windows.with_label(label)
        if chosen.any() and chosen.sum() >= share * windows.usable.sum():
            break
    return np.asarray(windows.probabilities[chosen].mean(axis=0))


def most_typical(windows: Windows) -> int:
    """The readable window whose answers lie nearest to those of them all."""
    if len(windows.spans) == 1:
        return 0
    usual = np.median(windows.probabilities[windows.readable], axis=0)
    apart = np.abs(windows.probabilities - usual).sum(axis=1)
    return int(np.where(windows.readable, apart, np.inf).argmin())
