"""ST episodes: shifts of the ST segment that last for only a part of a record.

As in the European ST-T Database, an episode shifts the level by 0.1 mV for 30 s, and is timed
from where it passes 0.05 mV. Noise, posture and slow drift shift the level too, and are left out.
"""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ecgdx.diagnosis import StEpisode
from ecgdx.features.base import RecordContext
from ecgdx.interpretation.analysis import Analysis
from ecgdx.leads import NEIGHBOURS
from ecgdx.measuring.limits import st_elevation_limit_mv
from ecgdx.measuring.st_levels import StLevels, st_levels
from ecgdx.record import Record
from ecgdx.signal.filters import RATE
from ecgdx.support.numeric import differences, median, or_zero, runs

_SHIFT_MV, _EDGE_MV = 0.1, 0.05
_SHORTEST_S, _SHORTEST_SHARE = 30, 0.2  # of a record too short for the first
_FEWEST_BEATS = 5
_SMOOTHED_SHARE = 0.5  # of the shortest episode
_LONGEST_RR_S = 2  # a longer interval is a gap, and adds no more to an episode's length
_SHORTEST_RR_S = 0.43  # 140 a minute; any faster, and the baseline lies on the T wave
_TOO_NOISY = 0.5
_STANDARD_ERRORS, _SD_OF_MAD = 6, 1.48
_OF_THE_QRS_CHANGE = 0.25  # the share of a QRS that its ST segment may mirror (Smith et al. 2012)
_OF_THE_USUAL_LEVEL = 0.33
_NEAR_BEATS = 60
_SLOWEST_EDGE_S = 600  # from 0.05 to 0.1 mV, or back


def st_episodes(context: RecordContext) -> tuple[StEpisode, ...]:
    """Find the episodes of a calibrated record of any length, in the order of their starts."""
    chosen = _measurable(context.analysis)
    if chosen.sum() < 2 * _FEWEST_BEATS or not context.trace.calibrated:
        return ()
    return episodes_in(st_levels(context, chosen), context.record)


def _measurable(analysis: Analysis) -> np.ndarray:
    """Choose the patient's own clean beats that come on time."""
    beats = analysis.beats
    own = ~(analysis.ventricular | analysis.ventricular_paced | beats["premature"])
    hurried = differences(beats["time"]) < _SHORTEST_RR_S * RATE
    return np.asarray(own & ~hurried & (beats["noise"] < _TOO_NOISY))


def episodes_in(levels: StLevels, record: Record) -> tuple[StEpisode, ...]:
    """Follow the elevation of the most raised leads, and then the depression of the lowest."""
    times_s, groups = levels.times_s, _lead_groups(levels.leads)
    shortest_s = min(_SHORTEST_S, _SHORTEST_SHARE * record.duration_s)
    lasts_s = np.fmin(_LONGEST_RR_S, differences(times_s, times_s[0]))
    reach = max(_FEWEST_BEATS, round(_SMOOTHED_SHARE * shortest_s / median(lasts_s))) // 2
    early_mv, late_mv = (
        _from_usual(_smoothed(mv, reach)) for mv in (levels.early_mv, levels.late_mv)
    )
    found = []
    for sign in (1, -1):
        # A wider QRS moves only the early point, and a taller or earlier T wave only the late one.
        shifts_mv = np.minimum(sign * early_mv, sign * late_mv)
        course_mv = or_zero(shifts_mv)[groups].min(axis=1).max(axis=0)
        for span, core in _lasting_shifts(course_mv, lasts_s, shortest_s):
            if _is_drift(times_s, span, core):
                continue
            shifted = _medians(shifts_mv[:, core]) >= _needed_mv(levels, span, core)
            # A level that merely returns to the baseline is no episode.
            shifted &= sign * _medians(levels.late_mv[:, core]) >= _least_mv(levels, record, sign)
            if rows := sorted(set(groups[shifted[groups].all(axis=1)].flat)):
                start_s, end_s = times_s[span][[0, -1]].round(1).tolist()
                shift_mv = round(sign * float(_medians(sign * late_mv[rows, core]).max()), 2)
                leads = tuple(levels.leads[row] for row in rows)
                found.append(StEpisode(leads, start_s, end_s, shift_mv))
    return tuple(sorted(found, key=lambda episode: episode.start_s))


def _lead_groups(leads: tuple[str, ...]) -> np.ndarray:
    """List the rows of the leads that must shift together: neighbours, or else each lead alone."""
    pairs = [list(map(leads.index, pair)) for pair in NEIGHBOURS if set(pair) <= set(leads)]
    return np.array(pairs or [[row] for row in range(len(leads))])


def _from_usual(levels_mv: np.ndarray) -> np.ndarray:
    """Subtract each lead's usual level: of the middle half of its levels, the nearest to 0.

    A median would take an episode that fills most of the record for the usual level.
    """
    ordered, known = np.sort(levels_mv), np.isfinite(levels_mv).sum(axis=1)
    rows = np.arange(len(ordered))
    usual_mv = np.clip(0, ordered[rows, known // 4], ordered[rows, 3 * known // 4])
    return np.asarray(levels_mv - usual_mv[:, None])


def _smoothed(levels_mv: np.ndarray, reach: int) -> np.ndarray:
    """Take each lead's running median, over `reach` beats on each side."""
    count = levels_mv.shape[1]
    firsts = np.clip(np.arange(count) - reach, 0, max(0, count - 2 * reach - 1))
    windows = sliding_window_view(levels_mv, width := min(count, 2 * reach + 1), axis=1)
    return np.array([np.sort(lead)[firsts, width // 2] for lead in windows])


def _lasting_shifts(
    course_mv: np.ndarray, lasts_s: np.ndarray, shortest_s: float
) -> Iterator[tuple[slice, slice]]:
    """Find the spans of beats beyond 0.05 mV, each with its longest run beyond 0.1 mV."""
    for first, stop in runs(course_mv >= _EDGE_MV).tolist():
        cores = [slice(*run) for run in first + runs(course_mv[first:stop] >= _SHIFT_MV)]
        core = max(cores, key=lambda beats: lasts_s[beats].sum(), default=slice(0))
        if len(lasts_s[core]) >= _FEWEST_BEATS and lasts_s[core].sum() >= shortest_s:
            yield slice(first, stop), core


def _is_drift(times_s: np.ndarray, span: slice, core: slice) -> bool:
    """Ischaemia comes or goes within minutes, while a healthy heart's level drifts over hours."""
    edges_s = [times_s[core.start] - times_s[span.start - 1]] if span.start else []
    edges_s += [times_s[span.stop] - times_s[core.stop - 1]] if span.stop < len(times_s) else []
    return bool(min(edges_s, default=np.inf) > _SLOWEST_EDGE_S)


def _least_mv(levels: StLevels, record: Record, sign: int) -> np.ndarray:
    """Give the level that each lead must reach. V2 and V3 are raised in health."""
    limits_mv = [st_elevation_limit_mv(lead, record.age, record.sex) for lead in levels.leads]
    return np.subtract(limits_mv, _EDGE_MV) if sign > 0 else np.full(len(limits_mv), _EDGE_MV)


def _needed_mv(levels: StLevels, span: slice, core: slice) -> np.ndarray:
    """Give each lead's least shift that neither noise nor posture can explain.

    A turn of the body, a moved electrode and a change of conduction all change the QRS as well,
    and they scale whatever shift the lead had before.
    """
    late_mv = levels.late_mv[:, core]
    scatter_mv = _SD_OF_MAD * _medians(np.abs(late_mv - _medians(late_mv)[:, None]))
    noise_mv = _STANDARD_ERRORS * scatter_mv / np.sqrt(core.stop - core.start)
    after = min(len(levels.times_s), span.stop + _NEAR_BEATS)
    around = np.r_[max(0, span.start - _NEAR_BEATS) : span.start, span.stop : after]
    qrs_change_mv = sum(
        np.abs(_medians(wave_mv[:, core]) - _medians(wave_mv[:, around]))
        for wave_mv in (levels.qrs_top_mv, levels.qrs_bottom_mv)
    )
    usual_mv = np.abs(_medians(levels.early_mv[:, around]))
    posture_mv = _EDGE_MV + _OF_THE_QRS_CHANGE * qrs_change_mv + _OF_THE_USUAL_LEVEL * usual_mv
    return np.asarray(np.fmax(_SHIFT_MV, np.fmax(noise_mv, posture_mv)))


def _medians(values: np.ndarray) -> np.ndarray:
    return np.array([median(row) for row in values])
