"""The one fold loop: fit the members, collect out-of-fold predictions, combine, and save."""

from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from importlib import metadata
from importlib.util import find_spec
from itertools import compress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ecgdx import features
from ecgdx.datasets.labelled import Entry, make_folds, scan, targets_of
from ecgdx.errors import EcgdxError
from ecgdx.interpretation.weights import shipped_weights
from ecgdx.labels import CODE, learned_code, scored_code
from ecgdx.learners.base import Examples
from ecgdx.learners.networks import Network
from ecgdx.learners.teijeiro import FourLstms
from ecgdx.models.combination import ELSEWHERE
from ecgdx.models.fitted import INTERPRETER_PREFIX
from ecgdx.storage import plain
from ecgdx.storage.model_folder import Files, write_folder
from ecgdx.support.files import make_folder
from ecgdx.support.parallel import Workers
from ecgdx.training import gate, recipes
from ecgdx.training.cache import Cache, unpack_array
from ecgdx.training.extraction import Table, extract, joined
from ecgdx.training.fits import HELD_OUT, Fit, run_fit
from ecgdx.training.recipes import Member, Recipe
from ecgdx.training.targets import Targets, all_targets, report_words, unvalidated
from ecgdx.version import __version__

DOWN_WEIGHT = 0.2
_LIBRARIES = ("numpy", "keras", "tensorflow-cpu", "xgboost-cpu", "lightgbm", "scikit-learn")


class _Slot(NamedTuple):
    member: Member
    fold: int | None  # None for all the records
    network: int = 0  # which of the distilled ones


@dataclass(frozen=True)
class Run:
    """A run says how to train. The labels of the `down_weighted` records count for less.

    The folders of records from `elsewhere` need no labels: only the gate learns from them.
    """

    seed: int = 0
    workers: Workers = field(default_factory=Workers)
    cache: Cache = field(default_factory=Cache.default)
    down_weighted: Collection[str] = ()
    say: Callable[[str], None] = print
    elsewhere: Sequence[Path] = ()


@dataclass(frozen=True, eq=False)
class FoldResults:
    """`predictions` is records x members x outputs, each from a model that did not see it.

    `in_folds` has each member's model without each fold, and `refitted` those of all records.
    """

    entries: list[Entry]
    targets: Targets
    folds: np.ndarray
    predictions: np.ndarray
    in_folds: dict[str, list[Files]]
    refitted: dict[str, list[Files]]
    gate_examples: gate.GateExamples | None  # for the gate, where there are two conventions


def require_training_libraries() -> None:
    if not all(map(find_spec, ("tensorflow", "xgboost", "lightgbm", "iterstrat"))):
        raise EcgdxError('training needs more libraries: pip install ".[train]"')


def fit_folds(entries: Sequence[Entry], recipe: Recipe, run: Run, *, ship: bool) -> FoldResults:
    """Fit each member in each fold and, with `ship`, those not bagged on all records too."""
    require_training_libraries()
    offered = [entry for entry in entries if entry.task == recipe.task]
    rows, targets = _labelled(offered, recipe, run)
    entries = [offered[row] for row in rows]
    folds = make_folds(entries, targets.values, recipe.folds, run.seed)
    gate_examples = None
    if ELSEWHERE in targets.outputs:
        is_elsewhere = targets.values[:, targets.outputs.index(ELSEWHERE)]
        gate_examples = gate.gather(
            entries, is_elsewhere, run.elsewhere, run.workers, run.seed, run.say
        )
    elif run.elsewhere:
        run.say(f"{recipe.name} learns one convention here, so it has no use for --elsewhere")

    def table_of(version: int) -> Table:
        """Extract for every record, so that recipes share the cache whichever they leave out."""
        whole = extract(offered, recipe.families, run.cache, run.workers, run.say, version)
        return {name: [values[row] for row in rows] for name, values in whole.items()}

    table, *augmented_tables = map(table_of, range(recipe.augmentation_factor))
    auxiliary = report_words(entries) if recipe.all_labels else np.zeros(0)
    by_cart = unvalidated(entries) & recipe.all_labels
    examples = {
        member: Examples(
            joined(table, member.families),
            targets.values,
            targets.weights,
            feature_names(member),
            targets.outputs,
            recipe.task.exclusive,
            auxiliary if auxiliary.size else None,
            by_cart if by_cart.any() else None,
        )
        for member in recipe.members
    }
    augmented = {m: [joined(each, m.families) for each in augmented_tables] for m in recipe.members}
    predictions = np.zeros((len(entries), len(recipe.members), len(targets.outputs)))
    in_folds: dict[str, list[Files]] = {member.name: [] for member in recipe.members}
    refitted: dict[str, list[Files]] = {member.name: [] for member in recipe.members}

    def fit(slots: list[_Slot]) -> None:
        fits: dict[_Slot, Fit] = {}
        for slot in slots:
            member, fold, network = slot
            learner, known = member.learner, examples[member]
            if fold is not None:
                if isinstance(learner, FourLstms | Network):
                    learner = learner.for_fold()
                seen = known.with_augmented(augmented[member], folds != fold)
                unseen = known.rows(folds == fold)
                fits[slot] = Fit(learner, seen, unseen.inputs, 1000 * run.seed + fold)
                continue
            if isinstance(learner, Network):
                learner, known = learner.for_distillation(
                    known, predictions[:, recipe.members.index(member)]
                )
            everything = known.with_augmented(augmented[member], folds >= 0)
            fits[slot] = Fit(learner, everything, [], 1000 * run.seed + network)
        for (member, fold, _), files in _finish(fits, run).items():
            held_out = unpack_array(files.pop(HELD_OUT))
            if fold is not None:
                predictions[folds == fold, recipe.members.index(member)] = held_out
            (refitted if fold is None else in_folds)[member.name].append(files)

    for slots in _stages(recipe.members, int(folds.max()) + 1, ship):
        fit(slots)
    return FoldResults(entries, targets, folds, predictions, in_folds, refitted, gate_examples)


def _stages(members: tuple[Member, ...], folds: int, ship: bool) -> list[list[_Slot]]:
    """Order the fits. Distilled networks need their folds first, and run beside all the rest."""
    teachers, distilled, others = [], [], []
    for member in members:
        in_folds = [_Slot(member, fold) for fold in range(folds)]
        if ship and isinstance(member.learner, Network) and not member.learner.bagged:
            teachers += in_folds
            distilled += [_Slot(member, None, n) for n in range(member.learner.distilled_networks)]
        else:
            others += in_folds
            others += [_Slot(member, None)] if ship and not member.learner.bagged else []
    return [slots for slots in (teachers, distilled + others) if slots]


def _labelled(entries: Sequence[Entry], recipe: Recipe, run: Run) -> tuple[list[int], Targets]:
    """Choose the rows that the recipe learns from, with their targets and weights."""
    code = scored_code if recipe.official_labels else learned_code
    truth = targets_of(entries, recipe.classes, code)
    if recipe.first_phase:  # its Normal is a normal ECG, not any in sinus rhythm
        truth[:, recipe.classes.index(CODE["NSR"])] &= [len({*e.labels}) == 1 for e in entries]
    rows = np.flatnonzero(truth.any(axis=1) | recipe.all_records).tolist()
    chosen, truth = [entries[row] for row in rows], truth[rows]
    if not truth.any():
        raise EcgdxError(f"no {recipe.task.name} record has a label that {recipe.name} learns")
    if (truth == truth[0]).all():
        raise EcgdxError("every record has the same labels, so there is nothing to tell apart")
    targets = Targets(recipe.classes, truth, np.ones(truth.shape, np.float32))
    if recipe.all_labels:
        targets = all_targets(chosen, recipe.classes)
    targets.weights[[entry.name in run.down_weighted for entry in chosen]] *= DOWN_WEIGHT
    return rows, targets


def _finish(fits: dict[_Slot, Fit], run: Run) -> dict[_Slot, Files]:
    keys = {slot: fit.key() for slot, fit in fits.items()}
    done = {slot: run.cache.get(key) or {} for slot, key in keys.items()}
    todo = [slot for slot in fits if not done[slot]]
    run.say(f"fitting {len(todo)} models; {len(fits) - len(todo)} more are in the cache")
    for slot, files in run.workers.map(
        _fit, ((slot, fits[slot]) for slot in todo), ordered=False, bulky=True
    ):
        run.cache.put(keys[slot], files)
        done[slot] = files
        part = "all records" if slot.fold is None else f"fold {slot.fold + 1}"
        run.say(f"fitted {slot.member.name}, {part}")
    return done


def _fit(_: None, job: tuple[_Slot, Fit]) -> tuple[_Slot, Files]:
    return job[0], run_fit(job[1])


def feature_names(member: Member) -> tuple[str, ...]:
    return tuple(n for family in member.families for n in features.family(family).current.names)


def train(entries: Sequence[Entry], recipe: Recipe, folder: Path, run: Run) -> None:
    """Write the model to the folder of its task inside `folder`."""
    save(fit_folds(entries, recipe, run, ship=True), recipe, folder / recipe.task.name, run.seed)
    run.say(f"saved {recipe.name} in {folder / recipe.task.name}")


def save(
    folded: FoldResults, recipe: Recipe, folder: Path, seed: int, without: int | None = None
) -> None:
    """Fit the combiner and the gate, and write a model: of everything, or `without` one fold."""
    targets, seen = folded.targets, folded.folds != without
    weights = targets.weights_for_combining(unvalidated(folded.entries))
    state = recipe.combiner.fit(
        folded.predictions[seen], targets.values[seen], weights[seen], targets.outputs
    )
    models = {
        name: (folded.refitted[name] or bag) if without is None else [bag[without]]
        for name, bag in folded.in_folds.items()
    }
    files = {"combiner.pkl": plain.dumps(state)} | {
        f"{name}-{place}.{suffix}": content
        for name, bag in models.items()
        for place, model in enumerate(bag)
        for suffix, content in model.items()
    }
    interpreter = shipped_weights()
    files |= {INTERPRETER_PREFIX + name: content for name, content in interpreter.files.items()}
    facts: dict[str, Any] = {
        "recipe": recipe.name,
        "task": recipe.task.name,
        "classes": recipe.classes,
        "outputs": targets.outputs,
        "by_definition": list(compress(targets.outputs, state.get("by_definition", []))),
        "truncates": recipe.truncates,
        "seed": seed,
        "folds": int(folded.folds.max() + 1),
        "training_data": _summary(folded),
        "versions": library_versions(),
        "interpreter": {"files": list(interpreter.files)},
        "members": [
            {
                "name": member.name,
                "kind": member.learner.kind,
                "settings": repr(member.learner),
                "models": len(models[member.name]),
                "families": member.families,
                "features": feature_names(member),
            }
            for member in recipe.members
        ],
    }
    if folded.gate_examples:
        fitted = gate.fit(folded.gate_examples, seed, np.flatnonzero(~seen).tolist())
        files |= {f"gate-0.{suffix}": body for suffix, body in fitted.items()}
        facts["gate"] = gate.describe(folded.gate_examples)
    write_folder(folder, facts, files)


def _summary(folded: FoldResults) -> dict[str, Any]:
    counts = zip(folded.targets.outputs, folded.targets.values.sum(axis=0).tolist(), strict=True)
    return {
        "records": len(folded.entries),
        "patients": len({entry.patient for entry in folded.entries}),
        "sources": Counter(entry.source for entry in folded.entries).most_common(20),
        "examples": {name: count for name, count in counts if ELSEWHERE not in name},
    }


def library_versions() -> dict[str, str]:
    installed = {
        found.name.lower().replace("_", "-"): found.version for found in metadata.distributions()
    }
    return {"ecgdx": __version__} | {
        name: installed[name] for name in _LIBRARIES if name in installed
    }


def recipes_for(
    entries: Sequence[Entry], name: str | None, settings: Mapping[str, str]
) -> list[Recipe]:
    """Return the named recipe, or the default of each task that the records belong to."""
    tasks = sorted({entry.task.name for entry in entries})
    return [recipes.recipe(each, settings) for each in ([name] if name else tasks)]


def train_folder(
    data: Path, folder: Path, name: str | None, settings: Mapping[str, str], run: Run
) -> None:
    if name:
        recipes.recipe(name, settings)  # a wrong name must not wait for the scan
    entries = scan(data, run.say)
    make_folder(folder)
    for recipe in recipes_for(entries, name, settings):
        train(entries, recipe, folder, run)
