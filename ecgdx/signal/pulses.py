"""Telling a train of calibration pulses from a heart."""

import numpy as np

from ecgdx.support.numeric import runs

_EDGE_S = 0.012
_SHORTEST_TOP_S = 0.018
_CALM = 0.04  # of an edge's height
_SAMPLE_S = 20


def only_pulses(signal: np.ndarray, fs: float) -> bool:
    """Whether every lead that moves only steps up and down, at the start, middle and end."""
    size = round(_SAMPLE_S * fs)
    starts = {max(0, round(share * (signal.shape[1] - size))) for share in (0, 0.5, 1)}
    pieces = (lead[start : start + size] for lead in signal for start in starts)
    moving = (
        known for piece in pieces if np.any((known := piece[np.isfinite(piece)]) != known[:1])
    )
    first = next(moving, None)
    return first is not None and _steps(first, fs) and all(_steps(each, fs) for each in moving)


def _steps(lead: np.ndarray, fs: float) -> bool:
    lag = max(1, round(_EDGE_S * fs))
    change = lead[lag:] - lead[:-lag]
    height = np.abs(change).max(initial=0)
    edges = runs(np.abs(change) > height / 2)
    rising = change[edges[:, 0]] > 0
    if len(edges) < 2 or (rising[1:] == rising[:-1]).any():
        return False
    # A QRS turns at once, where a pulse stays on its new level.
    levels = [np.abs(change[a:b]) for a, b in zip(edges[:-1, 1], edges[1:, 0], strict=True)]
    if min(map(len, levels)) < _SHORTEST_TOP_S * fs or np.diff(edges).max() > 2 * lag:
        return False
    steady = all(np.median(level) < _CALM * height for level in levels)
    inner = np.hstack([level[lag:-lag] for level in levels])
    return bool(steady and len(inner) and np.quantile(inner, 0.98) < 2 * _CALM * height)
