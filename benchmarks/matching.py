"""Matching found events to annotated ones."""

import numpy as np

TOLERANCE_S = 0.15


def match(truth: np.ndarray, found: np.ndarray, fs: float) -> tuple[np.ndarray, np.ndarray]:
    """Indices of one-to-one pairs within the tolerance, nearest first. Both must be sorted."""
    if len(truth) == 0 or len(found) == 0:
        return np.array([], int), np.array([], int)
    near = (np.searchsorted(found, truth)[:, None] + [-2, -1, 0, 1]).clip(0, len(found) - 1)
    distance = np.abs(found[near] - truth[:, None])
    pairs: dict[int, int] = {}
    taken = set()
    for place in np.argsort(distance, axis=None, kind="stable").tolist():
        row, column = divmod(place, 4)
        if distance[row, column] > TOLERANCE_S * fs:
            break
        if row not in pairs and near[row, column] not in taken:
            pairs[row] = near[row, column]
            taken.add(near[row, column])
    return np.array(list(pairs), int), np.array(list(pairs.values()), int)


def f1(counts: np.ndarray) -> float:
    """From the numbers of matches, annotated events and found events."""
    hits, annotated, found = counts
    return float(2 * hits / (annotated + found))
