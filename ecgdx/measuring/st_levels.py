"""Each beat's ST level in every lead, with the size of its QRS, on the diagnostic signal."""

from dataclasses import dataclass

import numpy as np

from ecgdx.features.base import RecordContext
from ecgdx.leads import LIMB, STANDARD, all_twelve
from ecgdx.measuring.median import resampled
from ecgdx.measuring.stretch import diagnostic_stretch
from ecgdx.signal.filters import RATE
from ecgdx.support.numeric import median
from ecgdx.support.threads import in_threads

_EARLY_S, _LATE_S = (0.015, 0.025), (0.055, 0.065)  # after J; two points 10 ms apart damp noise
_QRS_POINTS, _BEFORE_J_S = 12, 0.02  # the end of the QRS moves with the ST segment
_PIECE_S, _MARGIN_S = 300, 0.5


@dataclass(frozen=True, eq=False)
class StLevels:
    """The arrays in mV are `leads` x beats, and NaN where a lead was not recorded.

    The ST segment is measured 20 ms (`early_mv`) and 60 ms (`late_mv`) after the J point.
    """

    leads: tuple[str, ...]
    times_s: np.ndarray
    early_mv: np.ndarray
    late_mv: np.ndarray
    qrs_top_mv: np.ndarray
    qrs_bottom_mv: np.ndarray


def st_levels(context: RecordContext, chosen: np.ndarray) -> StLevels:
    """Measure the `chosen` beats, of which there is at least one."""
    analysis, usable, fs = context.analysis, context.usable, context.record.fs
    times = analysis.beats["time"][chosen]  # a fortnight's whole rows are too large to copy
    times_s = times / RATE
    # The beats share their QRS onset and J point, so that the scatter of these stays out.
    onset_s, j_s = (
        median(analysis.beats[end][chosen] - times) / RATE for end in ("qrs_onset", "qrs_offset")
    )
    qrs_s = np.linspace(onset_s, j_s - _BEFORE_J_S, _QRS_POINTS)
    delays_s = np.concatenate([qrs_s, np.add(j_s, _EARLY_S + _LATE_S)])
    leads = usable.names
    if has_limb_leads := leads[:2] == ("I", "II"):
        leads = tuple(name for name in STANDARD if name in LIMB or name in leads)

    def measure(piece_s: np.ndarray) -> np.ndarray:
        start, stop = (
            max(0, int((piece_s[0] - _MARGIN_S) * fs)),
            int((piece_s[-1] + _MARGIN_S) * fs),
        )
        stretch = diagnostic_stretch(usable.signal, fs, analysis, start, stop)
        points = resampled(stretch, (piece_s[:, None] + delays_s).ravel() * fs - start)
        if has_limb_leads:
            points = all_twelve(points, usable.names)[[STANDARD.index(name) for name in leads]]
        points = points.reshape(len(leads), len(piece_s), -1) * np.float32(
            context.trace.rescaled_by
        )
        qrs, st = points[..., :_QRS_POINTS], points[..., _QRS_POINTS:]
        return np.array([st[..., :2].mean(2), st[..., 2:].mean(2), qrs.max(2), qrs.min(2)])

    pieces_s = np.split(times_s, np.flatnonzero(np.diff(times_s // _PIECE_S)) + 1)
    table = np.concatenate(list(in_threads(measure, pieces_s, "ST episodes")), axis=2)
    return StLevels(leads, times_s, *table)
