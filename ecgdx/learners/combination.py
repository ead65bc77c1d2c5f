"""A fitted combiner at prediction time: members' probabilities to one set, and that to labels."""

from typing import Any, Literal

import numpy as np

from ecgdx.errors import ModelError
from ecgdx.signals import logit, sigmoid, softmax

Purpose = Literal["reading", "challenge"]  # thresholds for F1, or for the Challenge metric


def log_probability(probabilities: np.ndarray) -> np.ndarray:
    return np.asarray(np.log(probabilities + 1e-4))


class Combination:
    """`weights` and `bias` mean what `kind` says. `reading` and `challenge` are the decisions:
    a factor for each class's probability where classes are exclusive, else a threshold.
    """

    def __init__(self, state: dict[str, Any], exclusive: bool) -> None:
        self.kind, self.exclusive = state["kind"], exclusive
        self.weights, self.bias = np.array(state["weights"]), np.array(state["bias"])
        self.decisions = {purpose: np.array(state[purpose]) for purpose in ("reading", "challenge")}

    def combine(self, members: np.ndarray) -> np.ndarray:
        """Records x members x classes to records x classes."""
        if self.kind in ("linear", "log-linear"):
            inputs = members if self.kind == "linear" else log_probability(members)
            return softmax(inputs.reshape(len(members), -1) @ self.weights + self.bias)
        if self.kind == "logit-blend":
            return sigmoid((logit(members) * self.weights).sum(axis=1) + self.bias)
        if self.kind == "average":
            return np.asarray((members * self.weights).sum(axis=1))
        if self.kind == "cascade":  # the first member gives the last class, the second the rest
            noise = members[:, 0, -1:]
            return np.hstack([members[:, 1, :-1] * (1 - noise), noise])
        raise ModelError(f"it has a combiner of the unknown kind {self.kind!r}; upgrade ecgdx")

    def decide(self, probabilities: np.ndarray, purpose: Purpose) -> np.ndarray:
        """Records x classes. A record that passes no threshold gets its likeliest class."""
        decision, classes = self.decisions[purpose], np.arange(probabilities.shape[1])
        if self.exclusive:
            return np.asarray((probabilities * decision).argmax(axis=1)[:, None] == classes)
        passed = probabilities >= decision
        likeliest = probabilities.argmax(axis=1)[:, None] == classes
        return np.asarray(passed | (likeliest & ~passed.any(axis=1, keepdims=True)))
