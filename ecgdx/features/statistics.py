"""Statistics that give NaN, and no warning, when there is nothing to summarise."""

import numpy as np

from ecgdx.support.compiled import compiled


@compiled
def _quantile(values: np.ndarray, share: float) -> float:
    ordered = np.empty(len(values))
    count = 0
    for value in values:  # by insertion: windows hold a few dozen beats
        if np.isfinite(value):
            place = count
            while place and ordered[place - 1] > value:
                ordered[place] = ordered[place - 1]
                place -= 1
            ordered[place] = value
            count += 1
    if count == 0:
        return np.nan
    below = int(share * (count - 1))
    part = share * (count - 1) - below
    return float(ordered[below] * (1 - part) + ordered[min(below + 1, count - 1)] * part)


def quantile(values: np.ndarray, share: float) -> float:
    return _quantile(np.array(values, np.float64), share)


def median(values: np.ndarray) -> float:
    return quantile(values, 0.5)


def least(values: np.ndarray) -> float:
    return quantile(values, 0.0)


def most(values: np.ndarray) -> float:
    return quantile(values, 1.0)


def mad(values: np.ndarray) -> float:
    return median(np.abs(values - median(values)))


def mean(values: np.ndarray) -> float:
    known = values[np.isfinite(values)]
    return float(known.sum() / len(known)) if len(known) else np.nan


def std(values: np.ndarray) -> float:
    return float(np.sqrt(mean((values - mean(values)) ** 2)))


def moment(values: np.ndarray, order: int) -> np.ndarray:
    """Skewness (3) or kurtosis (4) along the last axis."""
    centred = values - values.mean(axis=-1, keepdims=True)
    square = centred * centred
    top = square * (centred if order == 3 else square)
    return np.asarray(top.mean(axis=-1) / (square.mean(axis=-1) ** (order / 2) + 1e-30))


def entropy(weights: np.ndarray) -> np.ndarray:
    """Shannon entropy in bits of the distribution along the last axis."""
    shares = weights / (weights.sum(axis=-1, keepdims=True) + 1e-30)
    return np.asarray(-(shares * np.log2(shares + 1e-30)).sum(axis=-1))


@compiled
def _template_matches(values: np.ndarray, length: int, tolerance: float) -> tuple[int, int]:
    shorter = longer = 0
    for first in range(len(values) - length):
        for second in range(first + 1, len(values) - length):
            same = 0
            while same <= length and abs(values[first + same] - values[second + same]) <= tolerance:
                same += 1
            shorter += same >= length
            longer += same > length
    return shorter, longer


def sample_entropy(values: np.ndarray, length: int, tolerance: float) -> float:
    """Smoothed by one match, so that it stays finite on a few beats."""
    shorter, longer = _template_matches(np.array(values, np.float64), length, float(tolerance))
    return float(np.log((shorter + 2) / (longer + 1))) if len(values) > length + 1 else np.nan
