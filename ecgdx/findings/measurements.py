"""A record's rate and intervals, from its beats."""

import numpy as np

from ecgdx.diagnosis import Measurements
from ecgdx.interpretation.analysis import Analysis
from ecgdx.interpretation.table import within
from ecgdx.signal.filters import RATE
from ecgdx.support.numeric import median


def explained_intervals(analysis: Analysis) -> np.ndarray:
    """Which RR intervals are real: not across a gap or a stretch of noise."""
    times = analysis.beats["time"]
    middles = (times[1:] + times[:-1]) / 2
    return np.asarray(analysis.beats["linked"][1:] & ~within(middles, analysis.noisy))


def measure(analysis: Analysis) -> Measurements:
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
        interval_ms("p_onset", "qrs_onset"),
        interval_ms("qrs_onset", "qrs_offset"),
        qt_ms,
        qt_ms / np.sqrt(rr_s.mean()),
    )
    return Measurements(*(None if np.isnan(value) else round(float(value), 1) for value in values))
