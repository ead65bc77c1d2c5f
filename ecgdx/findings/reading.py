"""From the facts to one reading: the rules are applied, and the worst finding gives the verdict."""

from dataclasses import dataclass, replace

from ecgdx.diagnosis import ABNORMAL, BORDERLINE, CRITICAL, NORMAL, SEVERITIES, UNREADABLE, Finding
from ecgdx.findings import rules
from ecgdx.findings.facts import Facts, worst
from ecgdx.findings.rules import Rule
from ecgdx.findings.territories import with_territories
from ecgdx.findings.wording import capitalised
from ecgdx.labels import NOISY

_BEYOND_DOUBT = 0.995
_LEAST_DOUBT = 0.3  # the single-lead model's, for a criterion alone to name a finding
_LIKELY = 0.5
_HARDLY_NORMAL = 0.1
_CHILD_YEARS, _CHILD_RATES = 12, 1.5
_RHYTHM_ONLY = "With fewer than twelve leads, the verdict speaks of the rhythm only"
_NO_STATEMENTS = "This model has not learned infarcts or hypertrophy, so it never says normal"


@dataclass(frozen=True)
class Reading:
    """`outputs` has, by a finding's name, the model's output that it rests on."""

    verdict: str
    findings: tuple[Finding, ...]
    outputs: dict[str, str]
    scope: str


def read(facts: Facts, *, trusted: bool = True) -> Reading:
    """A record that is not `trusted` never passes as normal."""
    if NOISY in facts.labels:
        return Reading(UNREADABLE, (), {}, "")
    facts = replace(facts, opinion=with_territories(facts.opinion))
    rhythm = next((rule, found) for rule in rules.RHYTHMS if (found := _apply(rule, facts)))
    others = [(rule, found) for rule in rules.FINDINGS if (found := _apply(rule, facts))]
    (_, first), *rest = kept = _unhidden([rhythm, *_giving_way_to_alarms(others)])
    # The 2017 labellers' "other" is often no more than a slow rate.
    slow = BORDERLINE if "O" in facts.labels and first.name == "sinus bradycardia" else NORMAL
    first = replace(first, severity=worst([first.severity, _by_rate(facts), slow]))
    findings = [first, *(found for _, found in rest)]
    if worst(found.severity for found in findings) == NORMAL:
        findings += _unspecified(facts)

    whole = rules.ALL.issubset(facts.subject.trace.leads)
    taught = "NORM" in facts.opinion or "N" in facts.opinion
    scope = "" if whole and taught else _NO_STATEMENTS if whole else _RHYTHM_ONLY
    if scope:
        findings[0] = replace(first, reason=f"{first.reason}. {scope}")
    verdict = worst(found.severity for found in findings)
    if not (trusted and taught):
        verdict = worst([verdict, BORDERLINE])
    if not trusted and facts.chance("infarct") >= _LIKELY:
        verdict = worst([verdict, ABNORMAL])
    outputs = {rule.name: name for rule, _ in kept if (name := facts.output_for(rule.evidence))}
    return Reading(verdict, tuple(map(_as_sentence, findings)), outputs, scope)


def _apply(rule: Rule, facts: Facts) -> Finding | None:
    if not rule.needs <= facts.leads:
        return None
    # A long record's beats say more of its rhythm than a sample of its windows does.
    by_beats = facts.timeline is not None and rule.kind in (rules.ECTOPY, rules.AV) and rule.alone
    output = None if by_beats else facts.output_for(rule.evidence)
    chance = None if output is None else facts.opinion[output]
    if not rule.alone and (chance is None or chance < min(rule.if_met, rule.unmet)):
        return None
    seen = rule.criterion(facts)
    severity, reason = worst([rule.severity, seen.severity]), seen.reason
    if chance is not None and chance >= (rule.if_met if seen.met else rule.unmet):
        probability = chance if rule.if_met or not seen.met else max(chance, seen.sureness)
        if not seen.met:
            if rule.kind in (rules.ATRIA, rules.VENTRICLES) and not facts.calibrated:
                return None
            opinion = "is sure of it" if chance >= _LIKELY else f"gives it {chance:.0%}"
            reason = f"the model {opinion}, though the criterion is not met: {reason}"
            severity = worst([severity, BORDERLINE])
    elif rule.alone and seen.met and (chance is None or seen.sureness >= _BEYOND_DOUBT):
        minor = rule.kind != rules.RHYTHM and SEVERITIES.index(severity) <= 1
        if minor and facts.doubt < _LEAST_DOUBT and not facts.timeline:
            return None
        probability = seen.sureness
    else:
        return None
    doubtful = float(probability) < _LIKELY and (rule.kind == rules.INFARCT or not seen.met)
    text = "possible " * doubtful + (seen.text or rule.name)
    return Finding(rule.name, float(probability), reason, severity, text, seen.leads, seen.wave)


def _giving_way_to_alarms(found: list[tuple[Rule, Finding]]) -> list[tuple[Rule, Finding]]:
    """Without the unlikely findings that would hide a critical one."""
    alarms = {n for rule, f in found if f.severity == CRITICAL for n in (rule.name, rule.kind)}
    return [
        (rule, finding)
        for rule, finding in found
        if finding.probability >= _LIKELY
        or finding.severity == CRITICAL
        or alarms.isdisjoint(rule.hides)
    ]


def _unhidden(found: list[tuple[Rule, Finding]]) -> list[tuple[Rule, Finding]]:
    """A finding that is itself hidden hides nothing."""
    kept: list[tuple[Rule, Finding]] = []
    for rule, finding in found:
        hidden = {name for earlier, _ in kept for name in (earlier.name, *earlier.hides)}
        if hidden.isdisjoint((rule.name, rule.kind)):
            kept = [pair for pair in kept if pair[0].name not in rule.hides or pair is kept[0]]
            kept.append((rule, finding))
    return kept


def _by_rate(facts: Facts) -> str:
    rate, age = facts.measured.heart_rate_bpm, facts.subject.record.age
    if rate is None:
        return NORMAL
    faster = _CHILD_RATES if age is not None and age < _CHILD_YEARS else 1
    passed = (s for low, high, s in rules.RATE_LIMITS if not low <= round(rate) <= high * faster)
    return next(passed, NORMAL)


def _unspecified(facts: Facts) -> list[Finding]:
    rule, normal = rules.UNSPECIFIED, facts.opinion.get("NORM", 1.0)
    if normal < _HARDLY_NORMAL and rules.ALL.issubset(facts.leads):
        reason = f"the model gives a normal ECG {normal:.0%}, but no criterion is met"
        return [Finding(rule.name, 1 - normal, reason, rule.severity, rule.name)]
    return [found] if (found := _apply(rule, facts)) else []


def _as_sentence(finding: Finding) -> Finding:
    return replace(finding, reason=f"{capitalised(finding.reason)}.")
