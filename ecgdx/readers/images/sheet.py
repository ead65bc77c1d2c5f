"""A tracing as a sheet of `paper`: curves with gaps where they are in doubt, labels and pulses."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from scipy.ndimage import binary_opening, maximum_filter1d, minimum_filter1d

from ecgdx.errors import RecordError
from ecgdx.readers.images.following import Row
from ecgdx.readers.images.letters import TextBox
from ecgdx.readers.images.straightening import PX_PER_MM
from ecgdx.readers.images.tracing import Tracing
from ecgdx.readers.paper.column_edges import in_columns
from ecgdx.readers.paper.curves import SHORTEST_MM, Curve
from ecgdx.readers.paper.precision import TRACED
from ecgdx.readers.paper.printed import Label, Phrase, labels_in, settings_in
from ecgdx.readers.paper.pulses import Pulse
from ecgdx.readers.paper.scale import GAINS, USUAL_GAIN, Grid
from ecgdx.readers.paper.sheets import Sheet
from ecgdx.support.numeric import runs

_PEN = (0, 0, 0, 0.0)
_TRUE_SIZE = Grid(zooms=[1.0], stretch=1.0, ruled=True)
_FLAT_MM, _IN_LINE_MM = 0.7, 3.0
_SHORTEST_LOSS_PX = 3  # a shorter one is on an upright stroke, where any height is right
_STEEP_MM = 3.0  # within a millimetre: a gap there may hide a peak
_COMPLEX_MM = 3.0  # what is then left out, since the analysis would bridge less
_PULSE_EDGE_PX = 6  # at a row's ends
_SHORTEST_PIECE_MM = 3.0
_PULSE_MM = 0.6  # by which a pulse may miss its height
_EXPECTED_SHARE = 0.12  # and what it may miss by besides, if its gain is the printed or usual one
_NARROWEST_STEPS_MM = 4.0
_PULSE_REACH_MM = 6.0  # from its foot to its row's level


def rows_of_ecg(rows: Sequence[Row]) -> list[Row]:
    """Leave out ruled lines, which are flat and out of line with the rows that move, and scraps."""
    moving = [row for row in rows if np.percentile(swing(row.y, PX_PER_MM), 98) > _FLAT_MM]
    if not moving:
        return [*rows]
    lengths = {row: np.isfinite(row.y).sum() for row in rows}
    long = [row for row in moving if lengths[row] > max(map(lengths.__getitem__, moving)) / 2]
    ends = np.median([row.x[[0, -1]] for row in long], axis=0)

    def belongs(row: Row) -> bool:
        starts_in_line, ends_in_line = abs(row.x[[0, -1]] - ends) < _IN_LINE_MM
        if row not in moving:  # a standstill is flat too
            return bool(starts_in_line and ends_in_line)
        return row in long or bool(starts_in_line and rows.index(row) > rows.index(long[-1]))

    return [*filter(belongs, rows)]


def sheet_of(tracing: Tracing, phrases: dict[TextBox, Phrase], warnings: list[str]) -> Sheet:
    curves = [curve for row in tracing.rows if (curve := _curve(row))]
    unread = [
        Label("", phrase.x, phrase.y + phrase.height / 3, None, 1.0)
        for box, phrase in phrases.items()
        if box.is_label and not phrase.text
    ]
    words = [phrase for phrase in phrases.values() if phrase.text]
    traces = in_columns(curves, labels_in(words) + unread) if curves else []
    pulses = _usual_pulses(_whole_pulses(tracing), curves, settings_in(words).gains, warnings)
    short_side_mm = min(tracing.page.shown.shape) / PX_PER_MM
    return Sheet(0, traces, pulses, _TRUE_SIZE, words, short_side_mm, TRACED)


def swing(heights: np.ndarray, width: int) -> np.ndarray:
    """Give the distance from lowest to highest within `width` samples. Gaps count as straight."""
    known = np.flatnonzero(np.isfinite(heights))
    if not len(known):
        return np.zeros(len(heights))
    filled = np.interp(np.arange(len(heights)), known, heights[known])
    return maximum_filter1d(filled, width) - minimum_filter1d(filled, width)


def _curve(row: Row) -> Curve | None:
    lost = binary_opening(row.lost, np.ones(_SHORTEST_LOSS_PX))
    unknown = lost | np.isnan(row.y)
    is_steep = swing(row.y, PX_PER_MM) > _STEEP_MM
    unknown |= maximum_filter1d(lost & is_steep, round(_COMPLEX_MM * PX_PER_MM))
    for end in (slice(_PULSE_EDGE_PX), slice(-_PULSE_EDGE_PX, None)):
        unknown[end] |= is_steep[end].any()
    for start, stop in runs(~unknown):
        unknown[start:stop] = stop - start < _SHORTEST_PIECE_MM * PX_PER_MM
    if np.count_nonzero(~unknown) < SHORTEST_MM * PX_PER_MM:
        return None
    half = 0.5 / PX_PER_MM
    gaps = tuple((row.x[start] - half, row.x[stop - 1] + half) for start, stop in runs(unknown))
    curve = Curve(row.x, np.interp(row.x, row.x[~unknown], row.y[~unknown]), _PEN, row.seams, gaps)
    # What lies apart from the row, and cannot be followed, is the table's or the paper's edge.
    drawn = [span for span in runs(np.isfinite(row.y)) if not unknown[slice(*span)].all()]
    return curve.part(drawn[0][0], drawn[-1][1])


def _whole_pulses(tracing: Tracing) -> list[Pulse]:
    """Leave out those that the picture cuts. A sloping side looks like a step, but not in all."""
    shown = np.pad(tracing.page.shown[::-1], PX_PER_MM)

    def is_whole(pulse: Pulse) -> bool:
        up, left, right = (
            round((mm + 1) * PX_PER_MM) for mm in (pulse.foot, pulse.left, pulse.right)
        )
        across = np.clip([left - PX_PER_MM, right + PX_PER_MM], 0, shown.shape[1] - 1)
        return bool(shown[min(up, len(shown) - 1), across].all())

    pulses = [*filter(is_whole, tracing.pulses)]
    if all(len(p.heights) > 1 and p.width > _NARROWEST_STEPS_MM for p in pulses):
        return pulses
    return [pulse._replace(heights=(max(pulse.heights),)) for pulse in pulses]


def _usual_pulses(
    pulses: Sequence[Pulse], rows: Sequence[Curve], printed: Sequence[float], warnings: list[str]
) -> list[Pulse]:
    """Round each pulse to a usual gain. One that differs from all the others is misread."""
    pulses = [p for p in pulses if any(_stands_beside(p, row) for row in rows)]
    expected = printed or [USUAL_GAIN]
    usual = [
        pulse._replace(heights=gains)
        for pulse in pulses
        if all(gains := tuple(_gain_of(height, expected) for height in pulse.heights))
    ]
    if pulses and not usual:
        heights = [max(pulse.heights) for pulse in pulses]
        cause = f"calibration pulse is {np.median(heights):.1f} mm high by the grid"
        if len(heights) > 1 and np.ptp(heights) < 2 * _PULSE_MM:
            raise RecordError(
                f"the {cause}, which is no usual gain, so the scale is in doubt: "
                "use a picture of the original page, with its grid in focus"
            )
        warnings.append(f"The {cause}, which is no usual gain, and is not used.")
    counts = Counter(pulse.heights for pulse in usual)
    least = min(2, max(counts.values(), default=0))
    kept = [pulse for pulse in usual if counts[pulse.heights] >= least]
    if not printed and (others := {gain for p in kept for gain in p.heights} - {USUAL_GAIN}):
        if 2 * len(kept) <= len(pulses):  # a wrong gain would make a false alarm
            raise RecordError(
                "the calibration pulses differ, and no gain can be read: take the whole page"
            )
        warnings.append(f"No gain can be read; {min(others):g} mm/mV is taken from the pulses.")
    return kept


def _stands_beside(pulse: Pulse, row: Curve) -> bool:
    """Within a row, a square ST elevation has a pulse's shape."""
    is_within = row.left + 1 < pulse.left and pulse.right < row.right - 1
    return abs(pulse.foot - row.level) < _PULSE_REACH_MM and not is_within


def _gain_of(height_mm: float, expected: Sequence[float]) -> float:
    """Give 0 for none."""
    for gain in GAINS:
        if abs(height_mm - gain) < _PULSE_MM + _EXPECTED_SHARE * gain * (gain in expected):
            return gain
    return 0.0
