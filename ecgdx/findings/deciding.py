"""Who decides a finding, and so when a rule fires."""

from dataclasses import replace

from ecgdx.diagnosis import BORDERLINE, NORMAL, Finding, worst
from ecgdx.findings.facts import Facts
from ecgdx.findings.rules.criterion import BEYOND_DOUBT, Seen
from ecgdx.findings.rules.rule import (
    ATRIA,
    AV,
    BEATS,
    ECTOPY,
    MODEL,
    RHYTHM,
    VENTRICLES,
    Rule,
)

LIKELY = 0.5

_LEAST_DOUBT = 0.3  # the single-lead model's, for a criterion alone to name a minor finding


def finding_of(rule: Rule, facts: Facts) -> Finding | None:
    if not rule.needs <= facts.leads:
        return None
    chance = _model_chance(rule, facts) if rule.model.outputs else None
    if rule.decided_by is MODEL:
        return _by_model(rule, facts, chance)
    return (_by_beats if rule.decided_by is BEATS else _by_measurement)(rule, facts, chance)


def _by_measurement(rule: Rule, facts: Facts, chance: float | None) -> Finding | None:
    """The model has a say only within the measurement's error of the limit.

    It has none for a child, who gets the benefit of that doubt.
    """
    seen = rule.criterion(facts)
    if facts.limits.child and rule.model.outputs and seen.sureness < BEYOND_DOUBT:
        return None
    if chance is None or seen.sureness >= BEYOND_DOUBT:
        return _without_the_model(rule, facts, seen)
    if seen.sureness <= 1 - BEYOND_DOUBT:
        return None
    return _with_the_model(rule, seen, chance)


def _by_model(rule: Rule, facts: Facts, chance: float | None) -> Finding | None:
    """The criterion gives the reason. Where it is not met, the finding is only possible."""
    if chance is None or chance < rule.model.with_criterion:
        return None
    if rule.kind in (ATRIA, VENTRICLES) and not facts.calibrated:
        return None
    return _with_the_model(rule, rule.criterion(facts), chance)


def _by_beats(rule: Rule, facts: Facts, chance: float | None) -> Finding | None:
    """The model breaks a tie, and may suspect what the beats have missed."""
    seen = rule.criterion(facts)
    if chance is None or seen.sureness >= BEYOND_DOUBT:
        return _without_the_model(rule, facts, seen)
    return _with_the_model(rule, seen, chance)


def _model_chance(rule: Rule, facts: Facts) -> float | None:
    """None where the model has no say."""
    if facts.timeline and rule.kind in (ECTOPY, AV):
        return None  # a long record's beats say more than a sample of its windows does
    output = facts.output_for(rule.model.outputs)
    return None if output is None else facts.opinion[output]


def _without_the_model(rule: Rule, facts: Facts, seen: Seen) -> Finding | None:
    """In one short lead, a minor finding is not set against a model that sees a normal rhythm."""
    if not seen.met:
        return None
    minor = rule.kind != RHYTHM and worst([rule.severity, seen.severity]) in (NORMAL, BORDERLINE)
    if minor and facts.doubt < _LEAST_DOUBT and not facts.timeline:
        return None
    return _finding(rule, seen, seen.sureness, possible=False)


def _with_the_model(rule: Rule, seen: Seen, chance: float) -> Finding | None:
    limits = rule.model
    if seen.met and chance >= limits.with_criterion:
        probability = chance if rule.decided_by is MODEL else max(chance, seen.sureness)
        return _finding(rule, seen, probability, possible=chance < limits.as_a_fact)
    if seen.met or chance < limits.without_criterion:
        return None
    admitted = replace(
        seen,
        reason=f"the model gives it {min(chance, 0.99):.0%}, though the criterion is not met: "
        f"{seen.reason}",
        severity=worst([seen.severity, BORDERLINE]),
    )
    return _finding(rule, admitted, chance, possible=True)


def _finding(rule: Rule, seen: Seen, probability: float, *, possible: bool) -> Finding:
    text = seen.text or rule.name
    return Finding(
        name=rule.name,
        probability=float(probability),
        reason=seen.reason,
        severity=worst([rule.severity, seen.severity]),
        text=f"possible {text}" if possible else text,
        leads=seen.leads,
        wave=seen.wave,
    )
