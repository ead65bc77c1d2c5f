"""What a recipe's members learn: its classes and, with `all_labels`, all else that is known."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ecgdx.datasets.labelled import Entry, source_weights, targets_of
from ecgdx.labels import NEW_IN_2021, indicator, learned_code
from ecgdx.learners.thresholds import FEWEST_POSITIVES
from ecgdx.models.combination import ELSEWHERE, elsewhere
from ecgdx.statements import GROUPS, SAME_AS, STATEMENTS

_FEWEST_FOR_A_CODE = 20
_MOST_CODES = 80
_FEWEST_ELSEWHERE = 50
_FEWEST_FOR_A_WORD = 60


@dataclass(frozen=True, eq=False)
class Targets:
    """`values` and `weights` are records x outputs. A weight of 0 marks a target as unknown."""

    outputs: tuple[str, ...]
    values: np.ndarray
    weights: np.ndarray

    def __add__(self, other: "Targets") -> "Targets":
        return Targets(
            self.outputs + other.outputs,
            np.hstack([self.values, other.values]),
            np.hstack([self.weights, other.weights]),
        )

    def weights_for_combining(self, by_cart: np.ndarray) -> np.ndarray:
        """Statements follow the cardiologists. The Challenge scores a label whoever gave it."""
        unchecked = by_cart[:, None] & np.isin(self.outputs, (*STATEMENTS, *GROUPS))
        return np.where(unchecked, 0, self.weights)


def all_targets(entries: Sequence[Entry], classes: tuple[str, ...]) -> Targets:
    """Gather the classes, 2021's further ones, and the statements or else the unscored codes.

    With enough records from the smaller sources, each class comes again in their convention.
    """
    own = _codes(entries, classes)
    further = _codes(entries, tuple(label.code for label in NEW_IN_2021))
    if any(entry.annotation and entry.annotation.statements for entry in entries):
        further += _statements(entries)
    else:
        counts = Counter(c for entry in entries for c in {*map(learned_code, entry.labels)})
        common = (code for code, count in counts.items() if count >= _FEWEST_FOR_A_CODE)
        unscored = sorted(
            (code for code in common if code.isdigit() and code not in classes + further.outputs),
            key=lambda code: (-counts[code], code),
        )
        further += _codes(entries, tuple(unscored[:_MOST_CODES]))

    sources = [entry.source for entry in entries]
    is_elsewhere = (np.array(sources) != Counter(sources).most_common(1)[0][0])[:, None]
    if is_elsewhere.sum() < _FEWEST_ELSEWHERE:
        return own + further
    # A class that the largest source hardly uses has only the other sources' meaning.
    in_own_convention = ~is_elsewhere | (
        (own.values & ~is_elsewhere).sum(axis=0) < FEWEST_POSITIVES
    )
    return (
        Targets(classes, own.values, own.weights * in_own_convention)
        + further
        + Targets(tuple(map(elsewhere, classes)), own.values, own.weights * is_elsewhere)
        + Targets((ELSEWHERE,), is_elsewhere, own.weights.max(axis=1, keepdims=True))
    )


def report_words(entries: Sequence[Entry]) -> np.ndarray:
    """Mark the common words of the cardiologists' reports, as records x words."""
    reports = [entry.annotation.words if entry.annotation else frozenset() for entry in entries]
    counts = Counter(word for words in reports for word in words)
    common = sorted(word for word, count in counts.items() if count >= _FEWEST_FOR_A_WORD)
    return indicator(reports, tuple(common))


def unvalidated(entries: Sequence[Entry]) -> np.ndarray:
    """Mark the records with a cart's unchecked labels, if enough others have a cardiologist's."""
    marked = np.array([bool(e.annotation and not e.annotation.validated) for e in entries])
    return marked & (2 * marked.sum() < sum(e.annotation is not None for e in entries))


def _codes(entries: Sequence[Entry], codes: tuple[str, ...]) -> Targets:
    return Targets(codes, targets_of(entries, codes), source_weights(entries, codes))


def _statements(entries: Sequence[Entry]) -> Targets:
    """Gather the statements. A record without them settles those whose codes its source uses."""
    outputs = (*STATEMENTS, *GROUPS)
    tabled = np.array([entry.annotation is not None for entry in entries])
    targets = indicator(map(_stated, entries), outputs)
    weights = source_weights(entries, outputs, targets).clip(max=1)
    sources = np.array([entry.source for entry in entries])
    for source in set(sources[~tabled]):
        rows = (sources == source) & ~tabled
        weights[rows] *= targets[rows].any(axis=0)
    return Targets(outputs, targets, weights)


def _stated(entry: Entry) -> set[str]:
    if entry.annotation is None:
        return {name for name, codes in SAME_AS.items() if not set(codes).isdisjoint(entry.labels)}
    stated = set(entry.annotation.statements)
    return stated | {name for name, group in GROUPS.items() if not stated.isdisjoint(group)}
