"""Fitting combiners on out-of-fold predictions, records x members x classes."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from ecgdx.learners import thresholds
from ecgdx.models.combination import Combination, log_probability
from ecgdx.scoring import metrics
from ecgdx.support.numeric import softmax

State = dict[str, Any]

_FEWEST_FOR_STACKING = 40


class Combiner(Protocol):
    def fit(
        self,
        members: np.ndarray,
        targets: np.ndarray,
        weights: np.ndarray,
        outputs: tuple[str, ...] = (),
    ) -> State: ...


def _state(kind: str, weights: np.ndarray, bias: np.ndarray, decision: np.ndarray) -> State:
    return {
        "kind": kind,
        "weights": weights,
        "bias": bias,
        "reading": decision,
        "challenge": decision,
    }


def _with_factors(state: State, members: np.ndarray, targets: np.ndarray) -> State:
    factors = thresholds.class_factors(Combination(state, True).combine(members), targets)
    return state | {"reading": factors, "challenge": factors}


@dataclass(frozen=True)
class Lda:
    """Teijeiro's stacker takes three of each member's four probabilities, as they sum to one.

    `calibrated` stacks their logarithms, rescales the discriminants by a logistic regression,
    and tunes a factor for each class.
    """

    calibrated: bool = False

    def fit(
        self,
        members: np.ndarray,
        targets: np.ndarray,
        weights: np.ndarray,
        outputs: tuple[str, ...] = (),
    ) -> State:
        from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
        from sklearn.linear_model import LogisticRegression

        records, count, classes = members.shape
        labels, ones = targets.argmax(axis=1), np.ones(classes)
        seen = np.unique(labels)
        if records < _FEWEST_FOR_STACKING or len(seen) < 3 or np.bincount(labels)[seen].min() < 2:
            return _state(
                "log-linear", np.tile(np.eye(classes), (count, 1)) / count, 0 * ones, ones
            )
        inputs = (log_probability(members) if self.calibrated else members).reshape(records, -1)
        used = np.flatnonzero(
            (np.arange(count * classes) % classes < classes - 1) | self.calibrated
        )
        lda = LinearDiscriminantAnalysis("lsqr", shrinkage=1e-3).fit(inputs[:, used], labels)
        slopes, intercepts = lda.coef_.T, lda.intercept_
        if self.calibrated:
            rescale = LogisticRegression(max_iter=2000).fit(inputs @ slopes + intercepts, labels)
            slopes, intercepts = (
                slopes @ rescale.coef_.T,
                rescale.decision_function([intercepts])[0],
            )
        matrix, bias = np.zeros((count * classes, classes)), np.full(classes, -50.0)
        matrix[np.ix_(used, seen)], bias[seen] = slopes, intercepts
        if not self.calibrated:
            return _state("linear", matrix, bias, ones)
        return _with_factors(_state("log-linear", matrix, bias, ones), members, targets)


@dataclass(frozen=True)
class LogPool:
    """Each member's log-probabilities get a weight, and each class a bias.

    The weights are fitted to single networks, and the mean of the folds' deserves more. So
    `shrinkage` draws them towards counting alike, as they do unless `calibrated`.
    """

    calibrated: bool = True
    shrinkage: float = 300.0

    def fit(
        self,
        members: np.ndarray,
        targets: np.ndarray,
        weights: np.ndarray,
        outputs: tuple[str, ...] = (),
    ) -> State:
        from scipy.optimize import minimize

        records, count, classes = members.shape
        inputs, alike = (
            log_probability(members),
            np.r_[np.full(count, 1 / count), np.zeros(classes)],
        )
        penalties = np.r_[np.full(count, self.shrinkage), np.ones(classes)]

        def pooled(fitted: np.ndarray) -> np.ndarray:
            return softmax(fitted[:count] @ inputs + fitted[count:])

        def cost(fitted: np.ndarray) -> float:
            return float(penalties @ (fitted - alike) ** 2 - np.log(pooled(fitted)[targets]).sum())

        fitted, factors = alike, np.ones(classes)
        if self.calibrated and records >= _FEWEST_FOR_STACKING:
            fitted = minimize(cost, alike, method="L-BFGS-B").x
            factors = thresholds.expected_class_factors(pooled(fitted))
        matrix = np.kron(fitted[:count, None], np.eye(classes))
        return _state("log-linear", matrix, fitted[count:], factors)


@dataclass(frozen=True)
class Gate:
    """The first member tells noise, past a threshold. The second classifies only the rest."""

    def fit(
        self,
        members: np.ndarray,
        targets: np.ndarray,
        weights: np.ndarray,
        outputs: tuple[str, ...] = (),
    ) -> State:
        noise, rhythm = members[:, 0, -1], members[:, 1]
        passed = ~targets[:, -1]
        decision = thresholds.class_factors(rhythm[passed], targets[passed])
        decision[-1] = thresholds.gate(noise, (rhythm * decision).argmax(axis=1), targets)
        return _state("gate", np.zeros(0), np.zeros(0), decision)


@dataclass(frozen=True)
class SingleMember:
    """The only member's probabilities get a threshold for each class."""

    def fit(
        self,
        members: np.ndarray,
        targets: np.ndarray,
        weights: np.ndarray,
        outputs: tuple[str, ...] = (),
    ) -> State:
        decision = thresholds.f1_thresholds(members[:, 0], targets, weights)
        return _state("average", np.ones(members.shape[1:]), np.zeros(0), decision)


@dataclass(frozen=True)
class GeneticAverage:
    """AUTh's ensemble finds each class's weight and threshold by a genetic algorithm."""

    population: int = 60
    generations: int = 120

    def fit(
        self,
        members: np.ndarray,
        targets: np.ndarray,
        weights: np.ndarray,
        outputs: tuple[str, ...] = (),
    ) -> State:
        from pymoo.algorithms.soo.nonconvex.ga import GA
        from pymoo.optimize import minimize
        from pymoo.problems.functional import FunctionalProblem

        classes = members.shape[2]
        first, second = (np.ascontiguousarray(members[:, row]) for row in (0, 1))

        def loss(genes: np.ndarray) -> float:
            blended = second + (first - second) * genes[:classes]
            return -float(metrics.rewards(targets, blended >= genes[classes:]).mean())

        rng = np.random.default_rng(0)
        shape = (self.population, classes)
        start = np.hstack([rng.uniform(0.3, 0.7, shape), rng.uniform(0.08, 0.4, shape)])
        problem = FunctionalProblem(2 * classes, loss, xl=0.0, xu=1.0)
        search = GA(pop_size=self.population, sampling=start)
        genes = minimize(problem, search, ("n_gen", self.generations), seed=0).X.ravel()
        shares = np.stack([genes[:classes], 1 - genes[:classes]])
        reading = thresholds.f1_thresholds((members * shares).sum(axis=1), targets, weights)
        return _state("average", shares, np.zeros(0), reading) | {
            "challenge": genes[classes : 2 * classes]
        }
