"""Smooth curves through even samples, and a thin plate fitted to weighted values on a mesh."""

import numpy as np
from scipy.linalg import solveh_banded
from scipy.ndimage import gaussian_filter, map_coordinates

NOISE_MM = 0.016  # of a measurement whose weight is 1
OUTLIER_MM = 0.15
FLATTEST_MM = 0.007  # the least second difference that paper is taken to have
_SPLINE_REACH = 12  # samples, beyond which one has no sway


def spline(samples: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Interpolate by a natural cubic spline, without the slow import of scipy.interpolate."""
    extended = np.pad(samples, _SPLINE_REACH, mode="reflect", reflect_type="odd")
    return map_coordinates(extended, [places + _SPLINE_REACH])


def smooth(values: np.ndarray, weights: np.ndarray, stiffness: float | np.ndarray) -> np.ndarray:
    """Minimise the weighted squared errors plus `stiffness` times the squared curvature."""
    rows, columns = values.shape
    if columns > rows:  # the band is as wide as two rows
        return smooth(values.T, weights.T, np.transpose(stiffness)).T
    stiffness = np.broadcast_to(stiffness, values.shape)
    band = np.zeros((2 * columns + 3, rows, columns))
    band[0] = weights + 1e-9
    for stencil in ([[1, -2, 1]], [[1], [-2], [1]], np.sqrt(2) * np.array([[1, -1], [-1, 1]])):
        height, width = np.shape(stencil)
        local = stiffness[height // 3 : rows - height // 2, width // 3 : columns - width // 2]
        terms = list(np.ndenumerate(np.asarray(stencil)))
        for index, ((y, x), first) in enumerate(terms):
            places = np.s_[y : y + len(local), x : x + local.shape[1]]
            for (other_y, other_x), second in terms[index:]:
                band[(other_y - y) * columns + other_x - x][places] += first * second * local
    fitted = solveh_banded(
        band.reshape(len(band), -1), (weights * values).ravel(), lower=True, check_finite=False
    )
    return fitted.reshape(rows, columns)


def smooth_between_creases(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Smooth both coordinates, stiffly where the paper proves flat and loosely at its creases."""
    fitted = smooth_both(values, weights, 0.1)
    for _ in range(3):
        stiffness = NOISE_MM**2 / (_curvature(fitted) + FLATTEST_MM**2)
        agreeing = weights / (1 + ((values - fitted) / OUTLIER_MM) ** 2)
        fitted = smooth_both(values, agreeing, stiffness)
    return fitted


def smooth_both(
    values: np.ndarray, weights: np.ndarray, stiffness: float | np.ndarray
) -> np.ndarray:
    return np.dstack([smooth(values[..., axis], weights[..., axis], stiffness) for axis in (0, 1)])


def _curvature(fitted: np.ndarray) -> np.ndarray:
    """Give the mean squared second difference around each node."""
    down, across = np.diff(fitted[:, 1:-1], 2, axis=0), np.diff(fitted[1:-1], 2, axis=1)
    return gaussian_filter(np.pad(np.sum(down**2 + across**2, axis=2), 1, mode="edge"), 1)
