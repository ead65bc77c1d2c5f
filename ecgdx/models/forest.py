"""Any ensemble of trees as flat arrays, so that prediction imports no boosting library."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ecgdx.errors import ModelError
from ecgdx.support.compiled import compiled

LEAF = -1


@dataclass
class ForestBuilder:
    """A node sends `value <= threshold` left. Its `value` is what its records score on average."""

    outputs: int
    bias: list[float] = field(default_factory=list)
    _columns: dict[str, list[Any]] = field(default_factory=dict)

    def add(self, output: int, **tree: Any) -> None:
        """One tree for one output: lists of feature, threshold, left, right, nan_left and value."""
        first = len(self._columns.get("feature", []))
        tree["left"], tree["right"] = (np.add(tree[side], first) for side in ("left", "right"))
        for name, values in (tree | {"root": [first], "output": [output]}).items():
            self._columns.setdefault(name, []).extend(np.asarray(values).tolist())

    def state(self) -> dict[str, Any]:
        return {"bias": self.bias or [0.0] * self.outputs, **self._columns}


class Forest:
    def __init__(self, state: dict[str, Any], features: int) -> None:
        def column(name: str, kind: type) -> np.ndarray:
            return np.array(state.get(name, []), kind)

        self.bias, self._features = column("bias", np.float64), features
        root, output = column("root", np.int32), column("output", np.int32)
        self._nodes = nodes = np.empty(
            len(state.get("feature", [])),
            np.dtype(
                [(name, "i4") for name in ("feature", "left", "right", "nan_left")]
                + [("threshold", "f8"), ("value", "f8")]
            ),
        )
        for name in nodes.dtype.names or ():
            nodes[name] = state.get(name, [])
        self._trees = np.stack([root, output], axis=1)
        # Compiled code checks no bounds, so a stranger's trees are checked here.
        splits = np.flatnonzero(nodes["feature"] != LEAF)
        ranges = [
            (nodes["feature"][splits], 0, features),
            (nodes["left"][splits], splits + 1, len(nodes)),
            (nodes["right"][splits], splits + 1, len(nodes)),
            (root, 0, len(nodes)),
            (output, 0, len(self.bias)),
        ]
        if not all(((low <= values) & (values < high)).all() for values, low, high in ranges):
            raise ModelError("its trees are damaged")

    def scores(self, inputs: np.ndarray) -> np.ndarray:
        return self._walk(inputs, 0)[0]

    def contributions(self, inputs: np.ndarray) -> np.ndarray:
        """Outputs x features: how far each feature's splits moved each score (Saabas's method)."""
        return self._walk(inputs, self._features)[1]

    def _walk(self, inputs: np.ndarray, credited: int) -> tuple[np.ndarray, np.ndarray]:
        scores, credit = self.bias.copy(), np.zeros((len(self.bias), credited))
        values = np.array(inputs, np.float32).astype(np.float64).reshape(self._features)
        _descend(self._nodes, self._trees, values, scores, credit)
        return scores, credit


@compiled
def _descend(
    nodes: np.ndarray, trees: np.ndarray, inputs: np.ndarray, scores: np.ndarray, credit: np.ndarray
) -> None:
    for tree in range(len(trees)):
        at, output = trees[tree, 0], trees[tree, 1]
        while nodes[at].feature != LEAF:
            node = nodes[at]
            value = inputs[node.feature]
            goes_left = node.nan_left != 0 if np.isnan(value) else value <= node.threshold
            at = node.left if goes_left else node.right
            if credit.shape[1]:
                credit[output, node.feature] += nodes[at].value - node.value
        scores[output] += nodes[at].value
