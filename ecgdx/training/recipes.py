"""Each system as a list of members and a combiner."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from ecgdx.errors import EcgdxError
from ecgdx.features import BRIEF_SUMMARY, SUMMARY, TWELVE_LEAD_SUMMARY
from ecgdx.labels import CODES, FIRST_PHASE, RHYTHMS, SCORED_CODES, learned_code
from ecgdx.learners import combiners
from ecgdx.learners.auth import AuthCrnn, AuthLightGBM
from ecgdx.learners.base import Learner
from ecgdx.learners.blend import Blend
from ecgdx.learners.boosting import LightGBM, XGBoost
from ecgdx.learners.cardiolux import PcaCnn
from ecgdx.learners.definitions import Definitions
from ecgdx.learners.networks import Network, StandardisedNetwork
from ecgdx.learners.rusboost import EncodedRusBoost, RusBoost
from ecgdx.learners.teijeiro import FourLstms
from ecgdx.models.tasks import SINGLE_LEAD, TWELVE_LEAD, Task


@dataclass(frozen=True)
class Member:
    name: str
    families: tuple[str, ...]
    learner: Learner


@dataclass(frozen=True)
class Recipe:
    """With `all_labels`, a recipe learns all that the records tell: see `targets`.

    `all_records` keeps those that have none of the classes. `official_labels` does not join the
    unscored codes for ventricular ectopy to the scored one. `first_phase` classes are scored as
    they are learned, because that phase's PVC is the unscored code. One that `truncates` reads only
    the start of a long record. The members learn from `augmentation_factor` versions of each
    record: the record itself, and synthetic ones.
    """

    task: Task
    classes: tuple[str, ...]
    members: tuple[Member, ...]
    combiner: combiners.Combiner
    folds: int
    augmentation_factor: int = 1
    all_labels: bool = False
    all_records: bool = True
    official_labels: bool = False
    first_phase: bool = False
    truncates: bool = False
    name: str = ""

    @property
    def families(self) -> list[str]:
        return list(dict.fromkeys(name for member in self.members for name in member.families))


def single_lead() -> Recipe:
    trees = XGBoost(300, 5, 0.05, colsample=0.3, min_child_weight=3.0, l2=5.0)
    beats = StandardisedNetwork("beat_lstm", "beat_batches", 5, final_epochs=8)
    teijeiro = StandardisedNetwork("four_lstms", "beat_batches", 6, batch_size=64, final_epochs=9)
    strip = Network("single_lead_crnn", "single_lead_batches", 11, final_epochs=18)
    members = (
        Member("xgboost", (*BRIEF_SUMMARY, "atria"), trees),
        Member("lstm", ("per-beat", "atria-per-beat", "waveforms"), beats),
        Member("crnn", ("annotated-signal",), strip),
        Member("teijeiro", ("per-beat-regular", "shape-tags-regular"), teijeiro),
    )
    return Recipe(
        SINGLE_LEAD, RHYTHMS, members, combiners.LogPool(), folds=5, augmentation_factor=3
    )


def teijeiro_2017() -> Recipe:
    trees = XGBoost(60, 6, 0.2, gamma=1.0, colsample=0.9, min_child_weight=20.0)
    members = (
        Member("lstm", ("per-beat", "shape-tags"), FourLstms()),
        Member("xgboost", SUMMARY[:2], trees),
    )
    return Recipe(SINGLE_LEAD, RHYTHMS, members, combiners.Lda(), folds=6)


def teijeiro_2018() -> Recipe:
    trees = XGBoost(100, 5, 0.1, gamma=2.0, min_child_weight=7.0)
    members = (
        Member("lstm", ("per-beat-regular", "shape-tags-regular"), FourLstms()),
        Member("xgboost", ("teijeiro-regular",), trees),
    )
    return Recipe(SINGLE_LEAD, RHYTHMS, members, combiners.Lda(), folds=6)


def rusboost(autoencoder: bool = False) -> Recipe:
    rhythm = Member("rhythm", ("rusboost-rhythm",), RusBoost("rhythm"))
    if autoencoder:
        rhythm = Member("rhythm", ("rusboost-rhythm", "excerpts"), EncodedRusBoost("rhythm"))
    members = (Member("noise", ("rusboost-noise",), RusBoost("noise")), rhythm)
    return Recipe(SINGLE_LEAD, RHYTHMS, members, combiners.Gate(), folds=5)


def twelve_lead() -> Recipe:
    beat = StandardisedNetwork(
        "median_beat_cnn",
        "median_beat_batches",
        epochs=16,
        learning_rate=5e-3,
        weight_decay=0.15,
        batch_size=128,
        bfloat16=True,
        coarse=True,
        final_epochs=24,
    )
    strip = Network(
        "twelve_lead_crnn",
        "twelve_lead_batches",
        epochs=24,
        learning_rate=5e-3,
        weight_decay=0.1,
        batch_size=64,
        bfloat16=True,
        final_epochs=80,
    )
    summary = (*TWELVE_LEAD_SUMMARY, "atria")
    members = (
        Member("crnn", ("annotated-leads",), strip),
        Member("beat-cnn", ("median-waves", *summary), beat),
        Member("lightgbm", summary, LightGBM(220)),
        Member("definitions", summary, Definitions()),
    )
    return Recipe(
        TWELVE_LEAD, CODES, members, Blend(), folds=4, augmentation_factor=2, all_labels=True
    )


def auth(rate: int = 500) -> Recipe:
    if not 100 <= rate <= 1000:
        raise EcgdxError(f"the setting rate must be from 100 to 1000, not {rate}")
    members = (
        Member("crnn", (f"auth-signal@{rate}",), AuthCrnn()),
        Member("lightgbm", (f"auth-features@{rate}",), AuthLightGBM()),
    )
    return Recipe(
        TWELVE_LEAD,
        SCORED_CODES,
        members,
        combiners.GeneticAverage(),
        folds=10,
        all_records=False,
        official_labels=True,
        truncates=True,
    )


def cardiolux(wavelet: bool = False) -> Recipe:
    classes = tuple(map(learned_code, FIRST_PHASE))
    members = (Member("cnn", ("cardiolux-wavelet" if wavelet else "cardiolux",), PcaCnn()),)
    return Recipe(
        TWELVE_LEAD,
        classes,
        members,
        combiners.SingleMember(),
        folds=10,
        all_records=False,
        first_phase=True,
    )


RECIPES: dict[str, Callable[..., Recipe]] = {
    build.__name__.replace("_", "-"): build
    for build in (single_lead, teijeiro_2017, teijeiro_2018, rusboost, twelve_lead, auth, cardiolux)
}

# The names that earlier releases gave to settings, which keep working.
_FORMER_NAMES = {
    "takes": "augmentation_factor",
    "pupils": "distilled_networks",
    "distilled": "soft_target_share",
    "abroad": "general_odds_factor",
}


def recipe(name: str, settings: Mapping[str, str] | None = None) -> Recipe:
    """Build the named recipe with changed settings: "epochs" of all members, or "crnn.epochs"."""
    if name not in RECIPES:
        raise EcgdxError(f"there is no recipe {name!r}; choose from {', '.join(RECIPES)}")
    given = {_current_name(typed): (typed, text) for typed, text in (settings or {}).items()}
    known = set()

    def changed(values: dict[str, Any], owner: str = "") -> dict[str, Any]:
        changes = {}
        for field, value in values.items():
            for key in (field, f"{owner}.{field}") if isinstance(value, int | float) else ():
                known.add(key)
                if key in given:
                    changes[field] = _parse(*given[key], value)
        return changes

    def adjusted(part: Any, owner: str) -> Any:
        values = {field.name: getattr(part, field.name) for field in fields(part)}
        return replace(part, **changed(values, owner))

    options = inspect.signature(RECIPES[name]).parameters
    base = RECIPES[name](**changed({key: option.default for key, option in options.items()}))
    result = replace(
        base,
        name=name,
        members=tuple(replace(m, learner=adjusted(m.learner, m.name)) for m in base.members),
        combiner=adjusted(base.combiner, "combiner"),
        **changed({"folds": base.folds, "augmentation_factor": base.augmentation_factor}),
    )
    if unknown := [typed for key, (typed, _) in given.items() if key not in known]:
        former = {now: f" (or {before})" for before, now in _FORMER_NAMES.items()}
        choices = ", ".join(key + former.get(key, "") for key in sorted(known) if "." not in key)
        raise EcgdxError(f"{name} has no setting {unknown[0]!r}; choose from {choices}")
    if result.folds < 2:
        raise EcgdxError("the setting folds must be 2 or more")
    return result


def _current_name(key: str) -> str:
    member, dot, setting = key.rpartition(".")
    return member + dot + _FORMER_NAMES.get(setting, setting)


def _parse(key: str, text: str, default: float) -> float:
    try:
        if isinstance(default, bool):
            return {"true": True, "false": False}[text.lower()]
        value = type(default)(text)
    except (KeyError, ValueError):
        value = -1
    if not value >= 0 or (value == 0 and isinstance(default, int) and default):
        raise EcgdxError(
            f"the setting {key} needs a value like {str(default).lower()}, not {text!r}"
        )
    return value
