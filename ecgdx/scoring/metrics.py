"""Both Challenges' measures, on records x classes arrays."""

import numpy as np

from ecgdx.labels import CODE, NEW_IN_2021, SCORED, SCORED_CODES, reward_matrix

BETA = 2
_REWARDS = {len(scored): reward_matrix(scored) for scored in (SCORED, SCORED + NEW_IN_2021)}


def _ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    return np.asarray(np.divide(top, bottom, out=np.full(top.shape, np.nan), where=bottom != 0))


def macro(values: np.ndarray) -> float:
    """The mean over the classes where a measure is defined."""
    return float(np.nanmean(values)) if np.isfinite(values).any() else np.nan


def f1_per_class(truth: np.ndarray, answers: np.ndarray) -> np.ndarray:
    return _ratio(2.0 * (truth & answers).sum(axis=0), truth.sum(axis=0) + answers.sum(axis=0))


def score_2017(truth: np.ndarray, answers: np.ndarray) -> float:
    """The mean F1 of N, A and O."""
    return macro(f1_per_class(truth, answers)[:3])


def beta_per_class(truth: np.ndarray, answers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """F-beta and G-beta, with each record weighted by 1 / its number of true classes."""
    weights = 1 / truth.sum(axis=1).clip(1)
    hits, false, missed = (
        weights @ m for m in (truth & answers, ~truth & answers, truth & ~answers)
    )
    return (
        _ratio((1 + BETA**2) * hits, (1 + BETA**2) * hits + false + BETA**2 * missed),
        _ratio(hits, hits + false + BETA * missed),
    )


def areas_per_class(truth: np.ndarray, scores: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """AUROC by trapezoids and AUPRC by steps."""
    auroc, auprc = np.full((2, truth.shape[1]), np.nan)
    for column in np.flatnonzero(truth.any(axis=0)):
        order = np.argsort(-scores[:, column])
        ranked = scores[order, column]
        ends = np.append(np.flatnonzero(ranked[1:] != ranked[:-1]), len(order) - 1)
        hits = np.cumsum(truth[order, column])[ends]
        false, recall = ends + 1 - hits, np.append(0, hits / hits[-1])
        auprc[column] = np.diff(recall) @ (hits / (ends + 1))
        if false[-1]:
            auroc[column] = np.trapezoid(recall, np.append(0, false / false[-1]))
    return auroc, auprc


def rewards(truth: np.ndarray, answers: np.ndarray) -> np.ndarray:
    """What each record earns, over the 24 classes of 2020 or the 26 of 2021."""
    earned = ((truth @ _REWARDS[truth.shape[1]]) * answers).sum(axis=1)
    return np.asarray(earned / (truth | answers).sum(axis=1).clip(1))


def challenge_metric(truth: np.ndarray, answers: np.ndarray) -> float:
    """1 for the truth, and 0 for always answering sinus rhythm."""
    inactive = np.zeros(truth.shape, bool)
    inactive[:, SCORED_CODES.index(CODE["NSR"])] = True
    observed, best, idle = (rewards(truth, given).sum() for given in (answers, truth, inactive))
    return float((observed - idle) / (best - idle)) if best != idle else 0.0


def scores_2020(truth: np.ndarray, answers: np.ndarray, scores: np.ndarray) -> dict[str, float]:
    """The official scorer's seven figures."""
    auroc, auprc = areas_per_class(truth, scores)
    f_beta, g_beta = beta_per_class(truth, answers)
    return {
        "auroc": macro(auroc),
        "auprc": macro(auprc),
        "accuracy": float((truth == answers).all(axis=1).mean()),
        "f_measure": macro(f1_per_class(truth, answers)),
        "f_beta": macro(f_beta),
        "g_beta": macro(g_beta),
        "challenge_metric": challenge_metric(truth, answers),
    }


def calibration_error(confidence: np.ndarray, right: np.ndarray, bins: int = 10) -> float:
    """The expected gap between confidence and accuracy, over equal-width bins."""
    places = (confidence * bins).astype(int).clip(0, bins - 1)
    return float(np.abs(np.bincount(places, confidence - right)).sum() / len(confidence))
