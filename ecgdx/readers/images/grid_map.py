"""Fitting a smooth map from the paper to the picture, to a fraction of a pixel."""

from dataclasses import dataclass

import cv2
import numpy as np
from scipy.ndimage import (
    binary_dilation,
    binary_fill_holes,
    distance_transform_edt,
    gaussian_filter1d,
)

from ecgdx.readers.images.grid_ink import Ink
from ecgdx.readers.images.grid_squares import vertex
from ecgdx.readers.images.smoothing import smooth_between_creases, smooth_both, spline

STEP_MM = 2.5  # between the map's nodes
SAMPLES = 15  # to a step
SHIFTS_MM = np.linspace(-0.45, 0.45, 19)
SUPPLE = 0.02  # the stiffness while the lines are being found
MISPRINT_MM = 0.07  # half a dot at 200 dpi
TRUSTED_MM = 0.2
TRUSTED_WITHIN_MM, TRUSTED_BEYOND_MM = 20, 4  # from lines that are seen, and from the grid


@dataclass(frozen=True, eq=False)
class GridMap:
    """Where the picture shows each node of the paper. Even nodes lie on the heavy lines."""

    pixels: np.ndarray  # rows x columns x 2
    error_mm: np.ndarray  # rows x columns: how far off a node may be


def between_nodes(
    pixels: np.ndarray, x_mm: np.ndarray, y_mm: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Give the picture's x and y for every pair of these distances from the first node."""
    down, across = (
        np.transpose([spline(node, mm / STEP_MM) for node in np.eye(count)])
        for count, mm in zip(pixels.shape[:2], (y_mm, x_mm), strict=True)
    )
    x, y = (_single(down @ pixels[..., axis]) @ _single(across.T) for axis in (0, 1))
    return x, y


def _single(values: np.ndarray) -> np.ndarray:
    return np.where(np.abs(values) < 1e-9, 0, values).astype(np.float32)  # subnormals are slow


def fit_map(ink: Ink, crossings: np.ndarray, margin: int) -> GridMap:
    """Fit the map to the lines around `crossings`, and extend it by `margin` squares."""
    crossings = np.pad(crossings, ((1, 1), (1, 1), (0, 0)), constant_values=np.nan)
    found = np.full((2 * len(crossings) - 1, 2 * crossings.shape[1] - 1, 2), np.nan)
    found[::2, ::2] = crossings
    seen = np.isfinite(found[..., 0])
    ruled = binary_fill_holes(binary_dilation(seen, np.ones((3, 3))))
    flat = _nodes(seen.shape)
    view = cv2.findHomography(flat[seen], found[seen])[0]
    # The bends are what the perspective leaves, in millimetres. Each way has its own lines.
    measured = cv2.perspectiveTransform(np.nan_to_num(found), np.linalg.inv(view)) - flat
    weights = np.dstack([seen, seen]) * 1.0
    for _ in range(3):
        bends = smooth_both(measured, weights, SUPPLE)
        shifts, weights = _measure_lines(ink, cv2.perspectiveTransform(flat + bends, view), ruled)
        slopes = np.stack(np.gradient(flat + bends, STEP_MM, axis=(1, 0)), axis=3)
        measured = bends + np.einsum("rcij,rcj->rci", slopes, shifts)
        weights /= 1 + (shifts / TRUSTED_MM) ** 2
    measured[..., 0] -= _misprints(bends[..., 0])
    measured[..., 1] -= _misprints(bends[..., 1].T)[:, None]
    bends = smooth_between_creases(measured, weights)
    agrees = (weights > 0.15) & (np.abs(measured - bends) < TRUSTED_MM)
    pad = 2 * margin - 2
    wide = _nodes((len(flat) + 2 * pad, flat.shape[1] + 2 * pad)) - pad * STEP_MM
    drawn = _as_drawn(flat, cv2.perspectiveTransform(flat + bends, view), agrees.all(axis=2), wide)
    if drawn is not None:
        return GridMap(drawn, np.zeros(wide.shape[:2]))
    pixels = cv2.perspectiveTransform(wide + _extended(bends, pad), view)
    return GridMap(pixels, _likely_error(bends, agrees, np.pad(ruled, pad)))


def _nodes(shape: tuple[int, ...]) -> np.ndarray:
    return np.indices(shape)[::-1].transpose(1, 2, 0) * STEP_MM


def _extended(bends: np.ndarray, pad: int) -> np.ndarray:
    """Carry the bends into the margins, where they fade to those of the neighbourhood."""
    around = ((pad, pad), (pad, pad), (0, 0))
    padded = np.pad(bends, around, mode="edge")
    outside = np.pad(np.zeros(bends.shape), around, mode="linear_ramp", end_values=4).clip(0, 1)
    return padded + outside * (cv2.GaussianBlur(padded, (0, 0), 2) - padded)


def _measure_lines(
    ink: Ink, pixels: np.ndarray, ruled: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Measure how far the lines lie from each node in x and y, in millimetres, and how surely."""
    y_mm, x_mm = (
        (np.arange(count * SAMPLES) - SAMPLES // 2) * STEP_MM / SAMPLES for count in ruled.shape
    )
    x, y = between_nodes(ink.own_pixels(pixels), x_mm, y_mm)
    page = cv2.remap(ink.darkness, x, y, cv2.INTER_LINEAR)
    blocks = page.reshape(len(ruled), SAMPLES, -1, SAMPLES)
    x_shifts, x_weights = _match_profiles(blocks.mean(axis=1), ruled)
    down = (blocks @ np.full(SAMPLES, 1 / SAMPLES, np.float32)).transpose(2, 0, 1)
    y_shifts, y_weights = _match_profiles(down, ruled.T)
    return np.dstack([x_shifts, y_shifts.T]), np.dstack([x_weights, y_weights.T])


def _match_profiles(profiles: np.ndarray, ruled: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Slide the page's usual profile over each node's. A trace lowers the fit's weight."""
    shifts, weights = np.zeros(ruled.shape), np.zeros(ruled.shape)
    profiles = profiles / _contrast(profiles, ruled)[..., None]
    for row in (0, 1):
        parts = [np.s_[row::2, column::2] for column in (0, 1)]
        usual = np.concatenate([np.median(profiles[part][ruled[part]], axis=0) for part in parts])
        repeated = np.tile(usual, 3)
        for column, part in enumerate(parts):
            places = np.arange(SAMPLES) + (2 + column) * SAMPLES
            shapes = spline(repeated, places - SHIFTS_MM[:, None] * SAMPLES / STEP_MM)
            steepness = np.sum(np.gradient(shapes, SHIFTS_MM, axis=0)[len(shapes) // 2] ** 2)
            shapes -= shapes.mean(axis=1, keepdims=True)
            own = profiles[part] - profiles[part].mean(axis=2, keepdims=True)
            overlap, energy = own @ shapes.T, np.sum(shapes**2, axis=1) + 1e-12
            gains = np.clip(overlap / energy, 0.4, 1.6)
            misfit = np.sum(own**2, axis=2)[..., None] - 2 * gains * overlap + gains**2 * energy
            best = np.argmin(misfit, axis=2)[..., None]
            inner = best.clip(1, len(SHIFTS_MM) - 2)
            before, at, after = (np.take_along_axis(misfit, inner + k, 2) for k in (-1, 0, 1))
            shift = SHIFTS_MM[inner] + vertex(-before, -at, -after) * (SHIFTS_MM[1] - SHIFTS_MM[0])
            gain = np.take_along_axis(overlap / energy, best, 2).clip(0, 1)
            noise = at.clip(0) + np.median(at[ruled[part]]) + 0.05 * energy.mean() + 1e-12
            weight = (best == inner) * gain**2 * steepness / noise
            shifts[part], weights[part] = shift[..., 0], weight[..., 0] * ruled[part]
    return shifts, weights / (np.quantile(weights[ruled], 0.75) + 1e-12)


def _contrast(profiles: np.ndarray, ruled: np.ndarray) -> np.ndarray:
    """Give the strength of the lines around each node, which is less where they are blurred."""
    spread = profiles.std(axis=2) * ruled
    total, count = (cv2.GaussianBlur(each * 1.0, (0, 0), 2) for each in (spread, ruled))
    return np.maximum(total / (count + 1e-6), spread[ruled].mean() / 3 + 1e-6)


def _misprints(bends: np.ndarray) -> np.ndarray:
    """Find how far whole upright lines lie from their places: a printer rounds lines to its dots.

    They are believed as far as the two halves of the lines agree, for a crease seldom does.
    What is too large for a misprint is a fold along the lines.
    """
    padded = np.pad(bends, ((0, 0), (12, 12)), mode="reflect", reflect_type="odd")
    ripples = bends - gaussian_filter1d(padded, 3)[:, 12:-12]
    one, other = (np.median(half, axis=0) for half in np.array_split(ripples, 2))
    ripple = np.median(ripples, axis=0).clip(-MISPRINT_MM, MISPRINT_MM)
    is_fold = np.maximum(np.abs(one), np.abs(other)) > 1.5 * MISPRINT_MM
    ripple[binary_dilation(is_fold, iterations=4)] = 0
    noise = np.median(np.abs(one - other)) / 2
    return ripple * max(1 - (1.3 * noise) ** 2 / (np.median(np.abs(ripple)) ** 2 + 1e-12), 0)


def _as_drawn(
    flat: np.ndarray, pixels: np.ndarray, agrees: np.ndarray, wide: np.ndarray
) -> np.ndarray | None:
    """Give an even map if the lines follow the pixels' rows and columns, as a program draws them.

    Such lines are rounded to whole pixels, and the traces are not.
    """
    if agrees.sum() < 9:
        return None
    even = np.empty(wide.shape)
    for axis in (0, 1):
        mm, px = flat[agrees, axis], pixels[agrees, axis]
        scale, start = np.polyfit(mm, px, 1)
        line = np.unique(mm, return_inverse=True)[1]
        wobble = px - (np.bincount(line, px) / np.bincount(line))[line]
        uneven_mm = (px - start) / scale - mm
        if np.quantile(np.abs(wobble), 0.9) > 0.15 or np.quantile(np.abs(uneven_mm), 0.9) > 0.15:
            return None
        even[..., axis] = start + scale * wide[..., axis]
    return even


def _likely_error(bends: np.ndarray, agrees: np.ndarray, ruled: np.ndarray) -> np.ndarray:
    """Judge each node by its distance from lines that agree, and by the paper's roughness."""
    pad = (len(ruled) - len(bends)) // 2
    # Where the grid could not be followed further, there may well be a crease.
    errors = [distance_transform_edt(~ruled) * STEP_MM / TRUSTED_BEYOND_MM * TRUSTED_MM]
    for axis in (0, 1):
        distance = distance_transform_edt(~np.pad(agrees[..., axis], pad))
        bend = bends[..., axis]
        roughness = np.pad(np.abs(bend - cv2.blur(bend, (3, 3)))[1:-1, 1:-1], pad + 1, mode="edge")
        errors.append(2.5 * cv2.GaussianBlur(roughness, (0, 0), 1.5) * distance**1.5)
        errors.append(distance * STEP_MM / TRUSTED_WITHIN_MM * TRUSTED_MM)
    return np.max(errors, axis=0)
