"""Measurements of each beat, from which the summaries and the sequences are both made."""

import numpy as np

from ecgdx.features.base import Subject
from ecgdx.features.statistics import entropy, median
from ecgdx.interpretation.patterns import NAMES, REGULAR
from ecgdx.signal.filters import RATE, sample_at

MS = 1000 / RATE
WIDE_QRS_MS, LONG_PR_MS = 110, 210  # Teijeiro et al. 2017, section 2.4
BEFORE, AFTER = 36, 48  # the samples of a beat's waveform

_TP_SAMPLES = 32
_IRREGULAR_MS, _IRREGULAR_BEATS = 30, 8  # Petrenas et al. 2015


class Measures:
    """Arrays with one value a beat. Amplitudes are in units of the usual QRS, so gain is moot.

    A profile is the mean absolute slope: a measure of how busy, and so how noisy, a stretch is.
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
        self.irregularity = self._irregularity()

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
        self.profile = self._profile(time - 30, time + 40)
        self.p_profile = self._profile(onset - 25, onset)
        self.approach_profile = self._profile(onset - 30, onset)
        rest = np.where(self.has_t, beats["t_offset"], time + 30)
        resume = np.append(np.where(self.has_p, beats["p_onset"], onset)[1:], np.nan)[: len(time)]
        self.baseline_profile = self._profile(rest, resume)
        self.tp_hertz, self.tp_entropy = self._tp_spectrum(rest, resume)

        self.waveforms = sample_at(lead, time[:, None] + np.arange(-BEFORE, AFTER))
        self.typical = ~self.ectopic & (beats["likeness"] >= median(beats["likeness"]) - 0.1)
        self.usual_waveform = middle(self.waveforms[self.typical])
        self.p_likeness = self._likeness(slice(BEFORE - 28, BEFORE - 6))
        self.t_likeness = self._likeness(slice(BEFORE + 10, BEFORE + 38))
        p_slopes = np.abs(np.diff(self.waveforms[:, BEFORE - 24 : BEFORE - 7]))
        self.p_roughness = p_slopes.std(axis=1) / p_slopes.mean(axis=1)

    def duration_of(self, *names: str) -> np.ndarray:
        """The seconds of each episode of these rhythms."""
        return self.analysis.seconds_of(*names)

    def in_rhythm(self, name: str) -> np.ndarray:
        return np.asarray(self.beats["rhythm"] == NAMES.index(name))

    def mutual_likeness(self, chosen: np.ndarray) -> float:
        """The median correlation between the chosen beats' QRS complexes."""
        shapes = _unit(self.waveforms[chosen, BEFORE - 10 : BEFORE + 14][:24])
        order = np.arange(len(shapes))
        return median((shapes @ shapes.T)[order[:, None] < order])

    def _irregularity(self) -> np.ndarray:
        near = np.arange(len(self.rr))[:, None] + np.arange(_IRREGULAR_BEATS) - 3
        recent = (
            self.rr[1 + np.abs(near - 1) % (len(self.rr) - 1)] if len(near) > 2 else near * np.nan
        )
        apart = np.abs(recent[:, :, None] - recent[:, None]) > _IRREGULAR_MS
        return np.asarray(apart.sum(axis=(1, 2)) / (_IRREGULAR_BEATS * (_IRREGULAR_BEATS - 1)))

    def _profile(self, start: np.ndarray, stop: np.ndarray) -> np.ndarray:
        first, last = np.fmax(0, np.fmin([start, stop], len(self.lead) - 1)).astype(int)
        total = self._slope_sums[last] - self._slope_sums[first]
        return np.where(stop - start >= 3, total / (last - first), np.nan)

    def _tp_spectrum(self, start: np.ndarray, stop: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        places = start.astype(int)[:, None] + np.arange(_TP_SAMPLES)
        inside = places < stop[:, None]
        samples, count = self.lead.take(places, mode="clip") * inside, inside.sum(axis=1)
        centred = (samples - (samples.sum(axis=1) / count.clip(1))[:, None]) * inside
        power = np.abs(np.fft.rfft(centred, 2 * _TP_SAMPLES)) ** 2
        hertz = power.argmax(axis=1) * RATE / (2 * _TP_SAMPLES)
        return np.where(count >= 8, hertz, np.nan), np.where(count >= 8, entropy(power), np.nan)

    def _likeness(self, part: slice) -> np.ndarray:
        return np.asarray(_unit(self.waveforms[:, part]) @ _unit(self.usual_waveform[part]))


def middle(rows: np.ndarray) -> np.ndarray:
    """The median along the first axis; zeros if there are no rows."""
    if len(rows) == 0:
        return np.zeros(rows.shape[1:], np.float32)
    ordered = np.sort(rows, axis=0)
    return np.asarray((ordered[len(rows) // 2] + ordered[(len(rows) - 1) // 2]) / 2)


def _unit(shapes: np.ndarray) -> np.ndarray:
    centred = shapes - shapes.sum(axis=-1, keepdims=True) / shapes.shape[-1]
    return np.asarray(centred / np.sqrt((centred * centred).sum(axis=-1, keepdims=True) + 1e-12))
