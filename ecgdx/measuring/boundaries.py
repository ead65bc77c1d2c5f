"""The global onsets and offsets: the interpretation's, refined on the median beat.

The interpretation knows which wave is which, but sees a 100 Hz trace. So each boundary is sought
near its own, where the leads together begin or cease to move.
"""

from typing import NamedTuple

import numpy as np

from ecgdx.measuring.median import MEDIAN_FS, MIDDLE
from ecgdx.signal.filters import RATE
from ecgdx.support.compiled import compiled
from ecgdx.support.reductions import quantile_of

MS = 1000 / MEDIAN_FS

# The speed at which a wave ends, as a share of its greatest. Chosen to agree with GE's 12SL.
_QRS_ONSET, _QRS_OFFSET, _P_EDGE, _T_OFFSET = 0.021, 0.032, 0.27, 0.13
_USUAL_QRS_SPEED = 0.08  # mV a sample; a small complex ends at a larger share of its speed
_EARLIER_SHARE_IN_COLUMNS = {"qrs_onset": 0.25, "qrs_offset": 0.75}  # of the beats


class Boundaries(NamedTuple):
    """The waves' ends, in samples of the median beat; NaN for a wave that most beats lack."""

    p_onset: float
    p_offset: float
    qrs_onset: float
    qrs_offset: float
    t_offset: float


def interpreted_boundaries(beats: np.ndarray, *, in_columns: bool) -> Boundaries:
    """Give the usual boundaries of these beats, as the interpretation found them.

    A QRS lasts while any lead shows it, and a printout's beats each show only a few leads.
    """

    def usual(name: str) -> float:
        delays = (beats[name] - beats["time"]) * (MEDIAN_FS / RATE)
        if np.count_nonzero(np.isnan(delays)) > len(delays) / 2:
            return np.nan
        share = _EARLIER_SHARE_IN_COLUMNS.get(name, 0.5) if in_columns else 0.5
        return MIDDLE + quantile_of(delays, share)

    return Boundaries(*map(usual, Boundaries._fields))


def refined(beat: np.ndarray, rough: Boundaries) -> Boundaries:
    """Refine the `rough` boundaries on the median `beat`, which has the leads that hold a QRS."""
    quick, slow = _speed(beat, 1), _speed(beat, 4)
    onset, offset = round(rough.qrs_onset), round(rough.qrs_offset)
    noise = np.sort(around := quick[onset - 40 : offset + 60])[len(around) // 5]
    scale = np.sqrt(quick[onset : offset + 1].max() * _USUAL_QRS_SPEED)
    qrs_onset = _crossing(quick, _QRS_ONSET * scale + noise, onset - 5, onset + 15, rough.qrs_onset)
    qrs_offset = _crossing(
        quick, _QRS_OFFSET * scale + noise, offset + 5, offset - 20, rough.qrs_offset
    )
    if qrs_offset - qrs_onset < (rough.qrs_offset - rough.qrs_onset) / 2:
        qrs_onset, qrs_offset = rough.qrs_onset, rough.qrs_offset

    p_onset, p_offset, t_offset = rough.p_onset, rough.p_offset, rough.t_offset
    # These slow waves fade out, so the interpretation and the speed each count for half.
    if p_onset >= 12:
        first, last = round(p_onset), round(p_offset)
        limit = _P_EDGE * slow[first : last + 1].max()
        p_onset = (p_onset + _crossing(slow, limit, first - 10, first + 10, p_onset)) / 2
        latest = min(last + 10, round(qrs_onset) - 8)
        p_offset = (p_offset + _crossing(slow, limit, latest, min(latest, last - 10), p_offset)) / 2
    if qrs_offset + 50 < t_offset < beat.shape[1] - 30:
        slower, last = _speed(beat, 7), round(t_offset)
        steepest = last - 40 + int(slower[last - 40 : last].argmax())
        limit, first = _T_OFFSET * slower[steepest], max(steepest, last - 15)
        t_offset = (t_offset + _crossing(-slower, -limit, first, last + 15, t_offset)) / 2
    return Boundaries(p_onset, min(p_offset, qrs_onset), qrs_onset, qrs_offset, t_offset)


@compiled
def _speed(beat: np.ndarray, reach: int) -> np.ndarray:
    """Give the leads' mean absolute slope in mV a sample, smoothed over about `reach` each side."""
    count, margin = beat.shape[1], reach + reach // 2
    speed = np.zeros(count)
    for place in range(len(beat)):
        lead = beat[place]
        rises = np.zeros(count - 2 * margin, np.float32)
        for near in range(2 * (reach // 2) + 1):
            earlier, later = lead[near:], lead[near + 2 * reach :]
            for at in range(len(rises)):
                rises[at] += later[at] - earlier[at]
        inner = speed[margin:]
        for at in range(len(rises)):
            inner[at] += abs(rises[at]) if rises[at] == rises[at] else 0.0
    return speed / (len(beat) * 2 * reach * (2 * (reach // 2) + 1))


@compiled
def _crossing(speed: np.ndarray, limit: float, start: int, stop: int, otherwise: float) -> float:
    """Find where the speed first passes the limit and stays beyond it, from `start` to `stop`."""
    step = 1 if stop > start else -1
    for at in range(start, stop, step):
        if min(speed[at], speed[at + step], speed[at + 2 * step]) > limit:
            before = speed[at - step]
            if before > limit:
                return float(at)
            return at - step * (speed[at] - limit) / (speed[at] - before)
    return otherwise
