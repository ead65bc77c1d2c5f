"""Waves that an amplifier or a converter has cut off."""

import numpy as np

from ecgdx.support.compiled import compiled

_SHORTEST_S = 0.005
_FINEST_MV = 0.003
_LOWEST_RAIL_MV = 0.25  # from the baseline; a small wave has a flat top if the steps are coarse


def times_clipped(signal: np.ndarray, fs: float) -> np.ndarray:
    """Leads x 2: how often each stays at its highest value, and how often at its lowest."""
    leads = np.ascontiguousarray(signal)
    rails = np.array([np.fmax.reduce(leads, axis=1), np.fmin.reduce(leads, axis=1)])
    return _at_the_rails(leads, rails, max(2, round(_SHORTEST_S * fs)))


@compiled
def _at_the_rails(leads: np.ndarray, rails: np.ndarray, shortest: int) -> np.ndarray:
    counts = np.zeros((len(leads), 2), np.int64)
    for row in range(len(leads)):
        lead = leads[row]
        for side, rail in enumerate(rails[:, row]):
            repeats, later = 0, lead[shortest - 1 :]
            for at in range(len(later)):
                repeats += (lead[at] == rail) & (later[at] == rail)
            if repeats:
                counts[row, side] = _plateaus(lead, rail, shortest)
    return counts


@compiled
def _plateaus(lead: np.ndarray, rail: float, shortest: int) -> int:
    step, total, known = np.inf, 0.0, 0
    for at, value in enumerate(lead):
        change = abs(value - lead[at - 1])
        step = change if _FINEST_MV < change < step else step
        if value == value:
            total, known = total + value, known + 1
    if abs(rail - total / max(1, known)) < _LOWEST_RAIL_MV:
        return 0
    count = length = 0
    for at in range(2, len(lead) - 1):
        if lead[at] == rail:
            length += 1
            continue
        if length >= shortest:
            before, after = lead[at - length - 2], lead[at + 1]
            # Two samples away, a rounded peak that only the converter flattened is so near.
            rounded = 1.5 * step * (1 + 4 / (length - 1)) ** 2
            count += min(abs(before - rail), abs(after - rail)) > rounded
        length = 0
    return count
