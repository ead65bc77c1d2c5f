"""The tracer's two networks: what each takes and gives, for training and reading alike.

The page network maps a whole page. The row network follows one row, given its level.
"""

from functools import cache
from typing import NamedTuple

import cv2
import numpy as np
from scipy.special import expit

from ecgdx.readers.images.straightening import PX_PER_MM
from ecgdx.storage.model_folder import SHIPPED, opening, read_folder
from ecgdx.storage.runtime import OnnxNetwork

FOLDER = "tracer"
MAP_PX_PER_MM = 2
# Each network's coarsest cell, down and across, in pixels of its input.
_PAGE_CELL, _BAND_CELL = (64, 64), (128, 32)


class Maps(NamedTuple):
    """The page network's probabilities, at `MAP_PX_PER_MM`.

    `level` is a ridge along each row. `upright` holds only where there is a row or text, and
    `label` only in `text`. `pulse` is the area under a calibration pulse.
    """

    level: np.ndarray
    trace: np.ndarray
    text: np.ndarray
    label: np.ndarray
    pulse: np.ndarray
    upright: np.ndarray


class Band(NamedTuple):
    """The row network's answer for each millimetre of height and each column of pixels.

    `height` are the logits of a softmax down the column, beside a logit of 0 for no trace there.
    `offset_mm` is how far below that millimetre's middle the trace is, and `seam` is the logit that
    the lead changes.
    """

    height: np.ndarray
    offset_mm: np.ndarray
    seam: np.ndarray


def ink_of(image: np.ndarray) -> np.ndarray:
    """Give the share of each colour that ink takes from the paper, which shadows do not change."""
    small = cv2.resize(image, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
    paper = cv2.morphologyEx(small, cv2.MORPH_CLOSE, np.ones((11, 11), np.uint8))
    paper = cv2.resize(cv2.blur(cv2.max(paper, (24,) * 4), (5, 5)), image.shape[1::-1])
    ink = cv2.divide(image, paper, scale=-1, dtype=cv2.CV_32F)
    ink += 1
    return ink


def page_input(ink: np.ndarray) -> np.ndarray:
    return cv2.resize(ink, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)


def band_input(ink: np.ndarray, level_px: float) -> np.ndarray:
    """Add a channel that says how far each pixel is from the level of the row to follow."""
    below = (np.arange(len(ink), dtype=np.float32) + 0.5 - np.float32(level_px)) / PX_PER_MM
    place = np.sign(below) * np.sqrt(abs(below) / 40)
    return cv2.merge([ink, np.repeat(place[:, None], ink.shape[1], axis=1)])


def maps_of(small_ink: np.ndarray) -> Maps:
    """Run the page network on a `page_input`."""
    height, width = (side // 2 for side in small_ink.shape[:2])
    logits = _shipped()["page"](_padded(small_ink, _PAGE_CELL)[None])[0, :height, :width]
    return Maps(*np.moveaxis(expit(logits), 2, 0))


def band_of(ink: np.ndarray, level_px: float) -> Band:
    height, width = -(-len(ink) // PX_PER_MM), ink.shape[1]
    outputs = _shipped()["row"](band_input(_padded(ink, _BAND_CELL), level_px)[None])
    return Band(*np.moveaxis(outputs[0, :height, :width], 2, 0))


def _padded(ink: np.ndarray, cell: tuple[int, int]) -> np.ndarray:
    below, beside = (-side % size for side, size in zip(ink.shape, cell, strict=False))
    return cv2.copyMakeBorder(ink, 0, below, 0, beside, cv2.BORDER_CONSTANT)


@cache
def _shipped() -> dict[str, OnnxNetwork]:
    files = read_folder(SHIPPED / FOLDER)[1]
    with opening(SHIPPED / FOLDER):
        return {name: OnnxNetwork(files[f"{name}.onnx"]) for name in ("page", "row")}
