"""Following one row of trace across a straightened page, to a fraction of a pixel."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import convolve1d, maximum_filter1d
from scipy.special import expit, softmax

from ecgdx.readers.images.networks import Band, band_of
from ecgdx.readers.images.straightening import PX_PER_MM
from ecgdx.support.numeric import runs
from ecgdx.support.peaks import peaks

_REACH_MM = 46  # above and below the row's level
_STEP_COST = 0.12  # in log-probability, for each millimetre from one column to the next
_BRIDGED_MM, _SHORTEST_MM, _OVERRUN_MM = 1.0, 2.0, 4
_SEAM = 0.25  # probability
_BLUR = 0.05  # the network hedges by about this share towards each neighbour, which blunts a tip


@dataclass(frozen=True, eq=False)
class Row:
    """One line of trace through all its columns, in millimetres of the page with y up.

    `y` is NaN where no trace is drawn. `lost` is where a trace is drawn but could not be followed.
    The lead seems to change at the `seams`.
    """

    x: np.ndarray
    y: np.ndarray
    lost: np.ndarray
    seams: tuple[float, ...]


def follow(ink: np.ndarray, trusted: np.ndarray, level_px: float, near: np.ndarray) -> Row | None:
    """Follow the row at this level. Its stretches must reach the columns that are `near` it."""
    top = max(0, round(level_px) - _REACH_MM * PX_PER_MM)
    band = band_of(ink[top : round(level_px) + _REACH_MM * PX_PER_MM], level_px - top)
    shares = softmax(np.vstack([np.zeros(band.height.shape[1]), band.height]), axis=0)
    drawn = _drawn(shares[0] < 0.5, near)
    if not drawn.any():
        return None
    span = slice(drawn.argmax(), len(drawn) - drawn[::-1].argmax())
    band, drawn = Band(*(part[:, span] for part in band)), drawn[span]
    seen, columns = shares[0, span] < 0.5, np.arange(len(trusted[0]))[span]
    shares = softmax(band.height, axis=0)
    below, agreeing = _heights(shares, band.offset_mm, seen)
    below = np.interp(columns, columns[seen], below[seen]) + top / PX_PER_MM
    below = convolve1d(below, [-_BLUR, 1 + 2 * _BLUR, -_BLUR])
    on_grid = trusted[(below * PX_PER_MM).astype(int).clip(0, len(trusted) - 1), columns]
    x = (columns + 0.5) / PX_PER_MM
    return Row(
        x=x,
        y=np.where(drawn, len(ink) / PX_PER_MM - below, np.nan),
        lost=drawn & ((seen & (agreeing < 0.5)) | ~on_grid),
        seams=_seams(x, (shares * expit(band.seam)).sum(axis=0)),
    )


def _seams(x: np.ndarray, probability: np.ndarray) -> tuple[float, ...]:
    found = x[peaks(probability, _SEAM, 8 * PX_PER_MM)]
    return tuple(
        float(np.average(x, weights=probability**2 * (abs(x - peak) < 0.8)))
        for peak in found[(x[0] < found) & (found < x[-1])]
    )


def _drawn(seen: np.ndarray, near: np.ndarray) -> np.ndarray:
    """Close the breaks that a label or a fold makes, and drop specks and other rows' ends."""
    seen = seen & maximum_filter1d(near, 2 * _OVERRUN_MM * PX_PER_MM)
    drawn = seen.copy()
    for start, stop in runs(~seen):
        drawn[start:stop] = (
            start > 0 and stop < len(seen) and stop - start <= _BRIDGED_MM * PX_PER_MM
        )
    for start, stop in runs(drawn):
        drawn[start:stop] = stop - start >= _SHORTEST_MM * PX_PER_MM and near[start:stop].any()
    return drawn


def _heights(
    shares: np.ndarray, offsets_mm: np.ndarray, seen: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Give each column's mean height near the likeliest path, and the share near it."""
    path = _likeliest_path(np.log(shares + 1e-5) * seen)
    steps = abs(np.diff(path, prepend=path[0], append=path[-1]))
    slack = 2.5 + maximum_filter1d(np.maximum(steps[:-1], steps[1:]), 3)
    cells = np.arange(len(shares))[:, None]
    near, heights = shares * (abs(cells - path) <= slack) + 1e-12, cells + 0.5 + offsets_mm
    return np.average(heights, axis=0, weights=near), near.sum(axis=0)


def _likeliest_path(scores: np.ndarray) -> np.ndarray:
    """Viterbi's, so that one column does not jump to a crossing row or a letter."""
    cells = np.arange(len(scores))
    costs = (_STEP_COST * abs(cells[:, None] - cells)).astype(np.float32)
    totals = np.array(scores.T, np.float32)
    for column in range(1, len(totals)):
        totals[column] += (totals[column - 1] - costs).max(axis=1)
    path = [totals[-1].argmax()]
    for before in totals[-2::-1]:
        path.append((before - costs[path[-1]]).argmax())
    return np.array(path[::-1])
