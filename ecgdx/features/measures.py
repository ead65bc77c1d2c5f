"""Measurements of each beat, from which the summaries and the sequences are both made."""

import numpy as np

from ecgdx.features.base import Subject
from ecgdx.features.irregularity import petrenas
from ecgdx.features.statistics import entropy, median
from ecgdx.interpretation.patterns import NAMES, REGULAR
from ecgdx.signal.filters import RATE, sample_at
from ecgdx.support import numeric

MS = 1000 / RATE
WIDE_QRS_MS, LONG_PR_MS = 110, 210  # Teijeiro et al. 2017, section 2.4
BEFORE, AFTER = 36, 48  # the samples of a beat's waveform

_TP_SAMPLES = 32


class Measures:
    """Arrays with one value a beat. Amplitudes are in units of the usual QRS, so gain is moot.

    A profile is the sum of the absolute slopes: how busy, and so how noisy, a stretch is.
    Busyness is their mean.
    """

    def __init__(self, subject: Subject) -> None:
        self.analysis = analysis = subject.analysis
        self.beats = beats = analysis.beats
        self.time = time = beats["time"]
        self.seconds = len(analysis.lead) / RATE
        usual_mv = median(beats["qrs_mv"])
        self.scale = usual_mv if usual_mv > 0 else float(np.ptp(analysis.lead)) + 1e-9
        self.lead = lead = analysis.lead / np.float32(self.scale)

        edges = np.concatenate([[np.nan], time, [np.nan]]) * MS
        self.rr, self.next_rr = np.diff(edges)[:-1], np.diff(edges)[1:]
        self.change = self.next_rr - self.rr
        self.usual_rr = median(self.rr)
        self.earliness = self.rr / (beats["cycle"] * MS)
        self.irregularity = petrenas(self.rr / 1000)

        self.regular = beats["rhythm"] < len(REGULAR)
        self.ventricular, self.supraventricular = analysis.ventricular, analysis.supraventricular
        self.ectopic = self.ventricular | self.supraventricular
        self.clean = (beats["noise"] < 0.05) & (beats["confidence"] > 0.95)
        self.clean &= np.roll(self.clean, 1)
        self.has_p, self.has_t = np.isfinite(beats["p_peak"]), np.isfinite(beats["t_peak"])
        self.pr = (beats["qrs_onset"] - beats["p_onset"]) * MS
        self.qrs = (beats["qrs_offset"] - beats["qrs_onset"]) * MS
        self.qt = (beats["t_offset"] - beats["qrs_onset"]) * MS
        self.qtc = self.qt / np.sqrt(beats["cycle"] / RATE)  # Bazett
        self.wide = self.qrs > WIDE_QRS_MS

        self.slopes = np.abs(np.diff(lead, prepend=lead[:1]))
        self._slope_sums = np.cumsum(self.slopes, dtype=np.float64)
        onset = beats["qrs_onset"]
        rest = np.where(self.has_t, beats["t_offset"], time + 30)
        resume = np.append(np.where(self.has_p, beats["p_onset"], onset)[1:], np.nan)[: len(time)]
        # Around the beat, the P wave's place, the approach to the QRS, and the baseline after.
        starts = np.array([time - 30, onset - 25, onset - 30, rest])
        profiles, busyness = self._profiles(starts, np.array([time + 40, onset, onset, resume]))
        self.profile, self.p_profile, self.approach_profile, self.baseline_profile = profiles
        self.busyness, self.p_busyness, self.approach_busyness, self.baseline_busyness = busyness
        self.tp_hertz, self.tp_entropy = self._tp_spectrum(rest, resume)

        self.waveforms = sample_at(lead, time[:, None] + np.arange(-BEFORE, AFTER))
        alike = beats["likeness"] >= median(beats["likeness"]) - 0.1
        # In a tachycardia every beat may be ectopic.
        choices = (alike & ~self.ectopic, alike & ~self.ventricular)
        self.typical = next((chosen for chosen in choices if chosen.any()), alike)
        self.usual_waveform = middle(self.waveforms[self.typical])
        self.p_likeness = self._likeness(slice(BEFORE - 28, BEFORE - 6))
        self.t_likeness = self._likeness(slice(BEFORE + 10, BEFORE + 38))
        self.surprise = self.rr / np.fmin(np.roll(self.rr, 1), self.next_rr)
        self._correlations: dict[str, np.ndarray] = {}

    def duration_of(self, *names: str) -> np.ndarray:
        """The seconds of each episode of these rhythms."""
        return self.analysis.seconds_of(*names)

    def in_rhythm(self, name: str) -> np.ndarray:
        return np.asarray(self.beats["rhythm"] == NAMES.index(name))

    def cross_correlation(self, wave: str, chosen: np.ndarray) -> float:
        """The median, over pairs of the chosen beats, of their waves' best correlation."""
        chosen = chosen & np.isfinite(self.beats[f"{wave}_onset"])
        if chosen.sum() < 2:
            return np.nan
        if wave not in self._correlations:
            self._correlations[wave] = best_correlations(*self.waves(wave))
        return numeric.median(self._correlations[wave][chosen][:, chosen])

    def waves(self, wave: str) -> tuple[np.ndarray, np.ndarray]:
        """Each beat's wave from its own onset, and which of those samples lie inside it."""
        onset = np.nan_to_num(self.beats[f"{wave}_onset"])
        length = np.nan_to_num(self.beats[f"{wave}_offset"] - onset, nan=-1)
        steps = np.arange(int(length.max(initial=1)) + 1)
        return sample_at(self.lead, onset[:, None] + steps), steps <= length[:, None]

    def _profiles(self, start: np.ndarray, stop: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        first, last = np.fmax(0, np.fmin([start, stop], len(self.lead) - 1)).astype(int)
        total = np.where(
            stop - start >= 3, self._slope_sums[last] - self._slope_sums[first], np.nan
        )
        return total, total / np.maximum(1, last - first)

    def _tp_spectrum(self, start: np.ndarray, stop: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        places = start.astype(int)[:, None] + np.arange(_TP_SAMPLES)
        inside = places < stop[:, None]
        samples, count = self.lead.take(places, mode="clip") * inside, inside.sum(axis=1)
        centred = (samples - (samples.sum(axis=1) / count.clip(1))[:, None]) * inside
        power = np.abs(np.fft.rfft(centred, 2 * _TP_SAMPLES)) ** 2
        hertz = power.argmax(axis=1) * RATE / (2 * _TP_SAMPLES)
        return np.where(count >= 8, hertz, np.nan), np.where(count >= 8, entropy(power), np.nan)

    def _likeness(self, part: slice) -> np.ndarray:
        return np.asarray(
            unit_shapes(self.waveforms[:, part]) @ unit_shapes(self.usual_waveform[part])
        )


def middle(rows: np.ndarray) -> np.ndarray:
    """The median along the first axis; zeros if there are no rows."""
    if len(rows) == 0:
        return np.zeros(rows.shape[1:], np.float32)
    ordered = np.sort(rows, axis=0)
    return np.asarray((ordered[len(rows) // 2] + ordered[(len(rows) - 1) // 2]) / 2)


def unit_shapes(shapes: np.ndarray) -> np.ndarray:
    centred = shapes - shapes.sum(axis=-1, keepdims=True) / shapes.shape[-1]
    return np.asarray(centred / np.sqrt((centred * centred).sum(axis=-1, keepdims=True) + 1e-12))


def best_correlations(waves: np.ndarray, inside: np.ndarray) -> np.ndarray:
    """For each pair, the maximum over lags of half a wave either way. NaN unless row < column."""
    count, width = waves.shape
    centred = (
        waves - ((waves * inside).sum(axis=1) / inside.sum(axis=1).clip(1))[:, None]
    ) * inside
    unit = centred / np.sqrt((centred * centred).sum(axis=1, keepdims=True) + 1e-12)
    padded = np.zeros((count, 2 * width), np.float32)
    padded[:, width // 2 : width // 2 + width] = unit
    shifted = padded[:, np.arange(width + 1)[:, None] + np.arange(width)].transpose(1, 0, 2)
    best = (shifted @ unit.T.astype(np.float32)).max(axis=0)
    order = np.arange(count)
    return np.where(order[:, None] < order, best, np.nan)
