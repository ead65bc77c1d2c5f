"""What a learner is given, and what it gives back."""

from dataclasses import dataclass, replace
from typing import ClassVar, Protocol

import numpy as np

from ecgdx.storage.model_folder import Files


@dataclass(frozen=True, eq=False)
class Examples:
    """One input for each record, with records x classes targets and weights (0 for unknown).

    `hints` are further targets, for a learner that gains from being asked more than it must answer.
    They are unknown for a record that has none.
    """

    inputs: list[np.ndarray]
    targets: np.ndarray
    weights: np.ndarray
    features: tuple[str, ...]
    classes: tuple[str, ...]
    exclusive: bool
    hints: np.ndarray | None = None

    def __len__(self) -> int:
        return len(self.inputs)

    def rows(self, chosen: np.ndarray) -> "Examples":
        chosen = np.arange(len(self))[chosen]
        return replace(
            self,
            inputs=[self.inputs[row] for row in chosen],
            targets=self.targets[chosen],
            weights=self.weights[chosen],
            hints=None if self.hints is None else self.hints[chosen],
        )


class Learner(Protocol):
    """A frozen dataclass whose fields are its settings. `predictors.load` opens what it fits."""

    kind: ClassVar[str]

    @property
    def bagged(self) -> bool:
        """Whether the folds' models ship together, or one is fitted again on everything."""

    def fit(self, examples: Examples, seed: int) -> Files: ...
