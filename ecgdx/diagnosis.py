"""What `classify` answers."""

from dataclasses import dataclass

import numpy as np

from ecgdx.interpret.analysis import Analysis
from ecgdx.interpret.segmenter import NOISE
from ecgdx.signals import RATE, median


@dataclass(frozen=True)
class Measurements:
    """Medians over the clean beats of the usual shape; None where there is nothing to measure.

    The heart rate is the mean over the explained intervals, and QTc is Bazett's.
    """

    heart_rate_bpm: float | None = None
    pr_ms: float | None = None
    qrs_ms: float | None = None
    qt_ms: float | None = None
    qtc_ms: float | None = None


@dataclass(frozen=True)
class Episode:
    name: str
    start_s: float
    end_s: float


@dataclass(frozen=True)
class Timeline:
    """A long recording in summary. `af_burden` is a share of the readable time."""

    episodes: tuple[Episode, ...]
    readable_s: float
    af_burden: float
    beats: int
    ventricular_beats: int
    supraventricular_beats: int


@dataclass(frozen=True)
class Diagnosis:
    """`labels` are "N", "A", "O" or "~" for one lead, and SNOMED CT codes for twelve.

    A record that is not `readable` has "~" or no labels, and a warning that says why.
    Only a record of two minutes or more has a `timeline`.
    """

    labels: tuple[str, ...]
    probabilities: dict[str, float]
    warnings: tuple[str, ...]
    readable: bool = True
    measurements: Measurements = Measurements()
    timeline: Timeline | None = None


def explained_intervals(analysis: Analysis) -> np.ndarray:
    """Which RR intervals are real: not across a gap or a stretch of noise."""
    times = analysis.beats["time"]
    middles = (times[1:] + times[:-1]) / 2
    whole = np.maximum.reduceat(analysis.maps[NOISE], times.astype(int))[:-1] < 1
    return np.asarray(whole & (np.searchsorted(analysis.noisy.ravel(), middles) % 2 == 0))


def measure(analysis: Analysis, *, fibrillating: bool = False) -> Measurements:
    rr_s = np.diff(analysis.beats["time"])[explained_intervals(analysis)] / RATE
    if len(rr_s) == 0:
        return Measurements()
    usable = ~analysis.ventricular & (analysis.beats["noise"] < 0.5)
    beats = analysis.beats[usable] if usable.any() else analysis.beats

    def interval_ms(start: str, end: str) -> float:
        values = (beats[end] - beats[start]) * 1000 / RATE
        return median(values) if np.isfinite(values).mean() >= 0.5 else np.nan

    qt_ms = interval_ms("qrs_onset", "t_offset")
    values = (
        60 / rr_s.mean(),
        np.nan if fibrillating else interval_ms("p_onset", "qrs_onset"),
        interval_ms("qrs_onset", "qrs_offset"),
        qt_ms,
        qt_ms / np.sqrt(rr_s.mean()),
    )
    return Measurements(*(None if np.isnan(value) else round(float(value), 1) for value in values))
