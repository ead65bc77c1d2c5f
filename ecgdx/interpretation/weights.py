"""The interpretation's trained parts: the segmenter and two logistic regressions."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from ecgdx.storage import plain
from ecgdx.storage.model_folder import SHIPPED, opening, read_folder
from ecgdx.storage.runtime import OnnxNetwork

FOLDER = "interpreter"


@dataclass(frozen=True, eq=False)
class Weights:
    """Each regression is its coefficients followed by its intercept."""

    segmenter: Callable[[np.ndarray], np.ndarray]
    inversion: np.ndarray
    ventricular: np.ndarray

    @classmethod
    def from_files(cls, files: dict[str, bytes]) -> "Weights":
        regressions = plain.loads(files["regressions.pkl"])
        return cls(
            OnnxNetwork(files["segmenter.onnx"]),
            np.array(regressions["inversion"]),
            np.array(regressions["ventricular"]),
        )


@cache
def shipped_weights() -> Weights:
    _, files = read_folder(SHIPPED / FOLDER)
    with opening(SHIPPED / FOLDER):
        return Weights.from_files(files)
