"""Who decides each of a model's outputs, and so the Challenge's classes.

The model does, except for what the rhythm or a measurement owns, and what no model was taught.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import compress

import numpy as np

from ecgdx.findings.cautions import beyond_the_leads
from ecgdx.findings.observations import Observations
from ecgdx.findings.opinion.by_measurement import settled
from ecgdx.findings.opinion.by_rhythm import one_label, rhythm_classes
from ecgdx.findings.opinion.windows import LEAST_READABLE
from ecgdx.interpretation.patterns import FLUTTER, VENTRICULAR_FIBRILLATION, VENTRICULAR_RHYTHMS
from ecgdx.labels import CODE, NOISY
from ecgdx.leads import STANDARD
from ecgdx.models.combination import Purpose
from ecgdx.models.fitted import Model
from ecgdx.rhythm.assessment import DANGEROUS

Probabilities = dict[str, float]  # by the name of the model's output

_VERY_LONG_PR_MS, _REPORTED_SHARE = 280, 0.7  # of such training records have the label
_BY_SPIKES = 0.95
_FOLLOWS_THE_RHYTHM = 3  # the first format version whose classes do
_BY_VOLTAGE = (
    *(CODE[name] for name in ("LQRSV", "STD", "STE")),
    *("LVOLT", "HVOLT", "VCLVH", "LVH", "RVH", "STD_", "STE_"),
)
NORMAL_OUTPUTS = ("N", "NORM", CODE["NSR"])


@dataclass(frozen=True)
class Opinion:
    """`labels` are the classes that were chosen, the likeliest first."""

    probabilities: Probabilities
    labels: tuple[str, ...]

    def among(self, names: Iterable[str]) -> Probabilities:
        return {name: self.probabilities[name] for name in names if name in self.probabilities}


def opinion_of(
    model: Model, answers: Probabilities, general: float, observed: Observations, purpose: Purpose
) -> Opinion:
    """`answers` are the model's own, with this share of the `general` convention.

    In a strip, the model's own classes stand for the Challenge, whose metric pays
    for guesses, and in a folder from before release 3, which answers as it always has.
    """
    rhythm = observed.rhythm
    own_classes = purpose == "challenge" or model.manifest["format_version"] < _FOLLOWS_THE_RHYTHM
    guessing = own_classes and not rhythm.long
    if model.task.exclusive:
        return _one_of_four(model, answers, observed, purpose, guessing=guessing)
    decided = answers | _by_measurement(answers, observed, general)
    untaught = _untaught(model, decided, observed, purpose)
    if purpose == "reading":
        untaught |= _withheld(observed)
    probabilities = {name: untaught.get(name, decided[name]) for name in answers}
    if untaught:  # no class is guessed in the place of one that was ruled out
        chosen = labels_of(model, probabilities, "reading", forced=False)
    else:
        chosen = labels_of(model, probabilities, purpose)
    if guessing:
        return Opinion(probabilities, chosen)
    owned = rhythm_classes(rhythm, whole_record=_beats_say_more(observed))
    if rhythm.long:
        owned |= dict.fromkeys(beyond_the_leads(observed.context.trace.leads), 0.0)
    owned |= {code: 0.0 for code in owned if code in NORMAL_OUTPUTS and code in untaught}
    owned = {code: owned[code] for code in model.classes if code in owned}
    labels = [code for code in model.classes if owned.get(code, code in chosen) >= 0.5]
    for code, confidence in owned.items():
        if rhythm.long or (code in labels and code not in chosen):
            probabilities[code] = confidence
    return Opinion(probabilities, tuple(sorted(labels, key=lambda code: -probabilities[code])))


def labels_of(
    model: Model, probabilities: Probabilities, purpose: Purpose, *, forced: bool = True
) -> tuple[str, ...]:
    """Choose the classes by the model's own thresholds, the likeliest first."""
    of_classes = np.array([[probabilities[name] for name in model.classes]])
    chosen = model.combination.decide(of_classes, purpose, forced=forced)[0]
    return tuple(sorted(compress(model.classes, chosen), key=lambda name: -probabilities[name]))


def _one_of_four(
    model: Model,
    answers: Probabilities,
    observed: Observations,
    purpose: Purpose,
    *,
    guessing: bool,
) -> Opinion:
    paced = observed.context.analysis.beats["paced"]  # the model takes spikes for noise
    if _beats_say_more(observed) or np.count_nonzero(paced) > len(paced) / 2:
        answers = _with_label(answers, NOISY, 0.0)
    if observed.rhythm.is_lasting(*DANGEROUS):
        answers = {name: float(name == "O") for name in answers}
    elif _untaught(model, answers, observed, purpose):
        answers = answers | {"N": 0.0, "O": answers["O"] + answers["N"]}
    (chosen,) = labels_of(model, answers, purpose)
    if guessing or not (own := one_label(answers, chosen, observed.rhythm)):
        return Opinion(answers, (chosen,))
    label, confidence = own
    refused = {} if chosen == label else {chosen: 0.0}
    return Opinion(_with_label(answers | refused, label, confidence), (label,))


def _with_label(answers: Probabilities, label: str, probability: float) -> Probabilities:
    """Set one probability, and scale the others to fill the rest."""
    others = {name: p + 1e-9 for name, p in answers.items() if name != label}
    factor = (1 - probability) / sum(others.values())
    return {name: factor * others[name] if name in others else probability for name in answers}


def _beats_say_more(observed: Observations) -> bool:
    """The model reads only a sample of a long record."""
    timeline, duration_s = observed.timeline, observed.context.record.duration_s
    return timeline is not None and timeline.readable_s >= LEAST_READABLE * duration_s


def _by_measurement(
    answers: Probabilities, observed: Observations, general: float
) -> Probabilities:
    """PTB-XL's cardiologists leave much unsaid, so only the `general` convention follows limits."""
    decided = {
        name: answers[name] + general * (probability - answers[name])
        for name, probability in (settled(answers, observed) if general else {}).items()
    }
    # Older models take a P wave this far from its QRS for a part of the T wave.
    if CODE["IAVB"] in answers and (observed.measurements.pr_ms or 0) >= _VERY_LONG_PR_MS:
        decided[CODE["IAVB"]] = max(answers[CODE["IAVB"]], _REPORTED_SHARE)
    if observed.context.analysis.beats["paced"].any():
        decided |= dict.fromkeys((CODE["PR"], "PACE"), _BY_SPIKES)
    if not observed.context.record.calibrated:
        decided |= dict.fromkeys(_BY_VOLTAGE, 0.0)
    return decided


def _withheld(observed: Observations) -> Probabilities:
    """Rule out the classes that rest on leads which the quality step distrusts."""
    screening = observed.screening
    distrusted = STANDARD if screening.artificial else screening.misplaced
    return dict.fromkeys(beyond_the_leads({*STANDARD} - {*distrusted}), 0.0)


def _untaught(
    model: Model, decided: Probabilities, observed: Observations, purpose: Purpose
) -> Probabilities:
    """No task model has been taught the dangerous rhythms, or signals that are no ECG.

    But a wide tachycardia may be a conducted one after all, and the model knows those. So its
    statements stand, and so do the Challenge's guesses in a strip.
    """
    rhythm = observed.rhythm
    if rhythm.underlying.name in (FLUTTER, VENTRICULAR_FIBRILLATION):
        return dict.fromkeys(decided, 0.0)
    dangerous = rhythm.is_lasting(*DANGEROUS) if rhythm.long else rhythm.of(*DANGEROUS)
    ruled_out = [*NORMAL_OUTPUTS] if observed.screening.artificial or dangerous else []
    if rhythm.underlying.name in VENTRICULAR_RHYTHMS and (purpose == "reading" or rhythm.long):
        ruled_out += model.classes
    return dict.fromkeys(ruled_out, 0.0)
