"""Small functions of arrays."""

import numpy as np


def runs(mask: np.ndarray) -> np.ndarray:
    """Start and stop of each run of True, one row a run."""
    edges = np.zeros(len(mask) + 2, bool)
    edges[1:-1] = mask
    return np.flatnonzero(edges[1:] != edges[:-1]).reshape(-1, 2)


def median(values: np.ndarray) -> float:
    """The median of the finite values, NaN if there are none. Quicker than NumPy's on few."""
    ordered = np.sort(values[np.isfinite(values)], axis=None)
    count = len(ordered)
    return float(ordered[count // 2] + ordered[(count - 1) // 2]) / 2 if count else np.nan


def sigmoid(logits: np.ndarray) -> np.ndarray:
    return np.asarray(0.5 + 0.5 * np.tanh(logits / 2))


def logit(probabilities: np.ndarray) -> np.ndarray:
    clipped = np.clip(probabilities, 1e-5, 1 - 1e-5)
    return np.asarray(np.log(clipped / (1 - clipped)))


def softmax(logits: np.ndarray) -> np.ndarray:
    odds = np.exp(logits - logits.max(axis=-1, keepdims=True))
    return np.asarray(odds / odds.sum(axis=-1, keepdims=True))


def rounded(value: float, digits: int = 1) -> float | None:
    return None if np.isnan(value) else round(float(value), digits)
