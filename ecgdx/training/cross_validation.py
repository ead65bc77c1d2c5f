"""Cross-validation of the whole product: each fold is answered as `driver.py` would answer it.

The model that does so has no member, combiner, threshold or gate that was fitted to that fold.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from ecgdx.classifier import Classifier
from ecgdx.datasets.labelled import Entry, targets_of
from ecgdx.diagnosis import Diagnosis
from ecgdx.labels import indicator, scored_code
from ecgdx.learners import thresholds
from ecgdx.learners.combiners import Gate
from ecgdx.scoring.outcomes import Outcome
from ecgdx.statements import STATEMENTS
from ecgdx.support.parallel import chunks
from ecgdx.training.fold_loop import FoldResults, Run, fit_folds, save
from ecgdx.training.recipes import Recipe
from ecgdx.training.targets import unvalidated

_CONTRADICTED = 0.05  # the probability left for the given label
_CHUNK = 64


@dataclass(frozen=True)
class Suspect:
    record: str
    label: str
    probability: float
    predicted: str


@dataclass(frozen=True, eq=False)
class Validation:
    """`validated` is the part of PTB-XL that a cardiologist checked, if it is only a part."""

    whole: Outcome
    members: dict[str, Outcome]
    suspects: list[Suspect]
    statements: Outcome | None
    validated: Outcome | None


def cross_validate(entries: Sequence[Entry], recipe: Recipe, run: Run) -> Validation:
    folded = fit_folds(entries, recipe, run, ship=False)
    count, names = len(recipe.classes), np.array([entry.name for entry in folded.entries])
    diagnoses = _held_out_diagnoses(folded, recipe, run)
    answers = indicator((diagnosis.labels for diagnosis in diagnoses), recipe.classes)
    scores = np.array([[d.probabilities[name] for name in recipe.classes] for d in diagnoses])

    truth = folded.targets.values
    if not recipe.first_phase:
        truth = targets_of(folded.entries, recipe.classes, scored_code)

    def outcome(answers: np.ndarray, scores: np.ndarray) -> Outcome:
        return Outcome(names, recipe.classes, truth, answers, scores)

    staged = isinstance(recipe.combiner, Gate)  # a stage alone answers only some classes
    members = {
        member.name: outcome(
            _member_answers(folded, place, recipe), folded.predictions[:, place, :count]
        )
        for place, member in enumerate(recipe.members)
        if len(recipe.members) > 1 and member.learner.kind != "definitions" and not staged
    }
    whole, suspects = outcome(answers, scores), _suspects(folded, scores, recipe)
    by_cart = unvalidated(folded.entries)
    tabled = np.array([entry.annotation is not None for entry in folded.entries])
    validated = whole.rows(tabled & ~by_cart) if by_cart.any() else None
    return Validation(whole, members, suspects, _statements(folded, diagnoses), validated)


def _held_out_diagnoses(folded: FoldResults, recipe: Recipe, run: Run) -> list[Diagnosis]:
    found: dict[int, Diagnosis] = {}
    for fold in np.unique(folded.folds).tolist():
        with TemporaryDirectory() as folder:
            save(folded, recipe, Path(folder), run.seed, without=fold)
            classifier = Classifier(folder).open_all()
        rows = np.flatnonzero(folded.folds == fold).tolist()
        unseen = chunks((folded.entries[row] for row in rows), _CHUNK)
        answered = run.workers.map(_diagnose, unseen, classifier)
        found.update(zip(rows, chain.from_iterable(answered), strict=True))
    return [found[row] for row in sorted(found)]


def _diagnose(classifier: Classifier, entries: list[Entry]) -> list[Diagnosis]:
    return [classifier.classify(entry.read(), "challenge") for entry in entries]


def _statements(folded: FoldResults, diagnoses: list[Diagnosis]) -> Outcome | None:
    """Set the predicted statements beside the true ones, for the records that have them."""
    outputs = folded.targets.outputs
    if not set(STATEMENTS) <= set(outputs):
        return None
    columns = [outputs.index(name) for name in STATEMENTS]
    names = np.array([entry.name for entry in folded.entries])
    scores = np.array([[d.statements.get(name, 0.0) for name in STATEMENTS] for d in diagnoses])
    whole = Outcome(names, STATEMENTS, folded.targets.values[:, columns], scores >= 0.5, scores)
    return whole.rows(np.array([entry.annotation is not None for entry in folded.entries]))


def _member_answers(folded: FoldResults, member: int, recipe: Recipe) -> np.ndarray:
    """Decide from one member's predictions, with thresholds of its own from the other folds."""
    count, targets = len(recipe.classes), folded.targets
    scores = folded.predictions[:, member, :count]
    if recipe.task.exclusive:
        return np.asarray(scores.argmax(axis=1)[:, None] == np.arange(scores.shape[1]))
    answers = np.zeros(scores.shape, bool)
    for fold in np.unique(folded.folds):
        seen = [a[folded.folds != fold, :count] for a in (scores, targets.values, targets.weights)]
        limits = thresholds.challenge_thresholds(*seen, thresholds.f1_thresholds(*seen))  # type: ignore[call-arg]
        answers[folded.folds == fold] = scores[folded.folds == fold] >= limits
    return answers


def _suspects(folded: FoldResults, scores: np.ndarray, recipe: Recipe) -> list[Suspect]:
    """List the records whose given labels are all firmly contradicted, worst first."""
    given = np.where(folded.targets.values[:, : scores.shape[1]], scores, -1)
    support = given.max(axis=1)
    return [
        Suspect(
            folded.entries[row].name,
            recipe.classes[given[row].argmax()],
            round(float(support[row]), 4),
            recipe.classes[scores[row].argmax()],
        )
        for row in np.argsort(support, kind="stable")
        if 0 <= support[row] < _CONTRADICTED
    ]
