"""What a learner is given, and what it gives back."""

from dataclasses import dataclass, replace
from typing import ClassVar, Protocol

import numpy as np

from ecgdx.storage.model_folder import Files


@dataclass(frozen=True, eq=False)
class Examples:
    """Each record has one input. Targets and weights (0 for unknown) are records x classes.

    A network also learns the `auxiliary` targets, and then drops their outputs.
    They are unknown for a record that has none. The `unvalidated` records have a cart's labels,
    which no cardiologist has checked.
    """

    inputs: list[np.ndarray]
    targets: np.ndarray
    weights: np.ndarray
    features: tuple[str, ...]
    classes: tuple[str, ...]
    exclusive: bool
    auxiliary: np.ndarray | None = None
    unvalidated: np.ndarray | None = None

    def __len__(self) -> int:
        return len(self.inputs)

    def rows(self, chosen: np.ndarray) -> "Examples":
        chosen = np.arange(len(self))[chosen]
        return replace(
            self,
            inputs=[self.inputs[row] for row in chosen],
            targets=self.targets[chosen],
            weights=self.weights[chosen],
            auxiliary=None if self.auxiliary is None else self.auxiliary[chosen],
            unvalidated=None if self.unvalidated is None else self.unvalidated[chosen],
        )

    def with_augmented(self, augmented: list[list[np.ndarray]], chosen: np.ndarray) -> "Examples":
        """Take the chosen records and their `augmented` versions, which share a record's weight."""
        rows, versions = np.arange(len(self))[chosen], (self.inputs, *augmented)
        repeated = self.rows(np.tile(rows, len(versions)))
        inputs = [version[row] for version in versions for row in rows]
        return replace(repeated, inputs=inputs, weights=repeated.weights / len(versions))


class Learner(Protocol):
    """A learner is a frozen dataclass of its settings. `predictors.load` opens what it fits."""

    kind: ClassVar[str]

    @property
    def bagged(self) -> bool:
        """Tell whether the folds' models ship together, or one is fitted again on everything."""

    def fit(self, examples: Examples, seed: int) -> Files: ...
