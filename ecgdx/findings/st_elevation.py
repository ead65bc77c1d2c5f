"""ST elevation: the guideline's limits, and telling an acute infarct from its harmless mimics.

The training records hold few acute infarcts, so the model's calm never excuses a marked elevation.
"""

from dataclasses import replace

import numpy as np

from ecgdx.diagnosis import ABNORMAL, NORMAL
from ecgdx.findings.facts import UNSEEN, Facts, Seen, listed
from ecgdx.findings.wave_criteria import SURE, at, contiguous, in_millivolts
from ecgdx.labels import CODE
from ecgdx.leads import STANDARD

_RIGHT_CHEST, _INFERIOR = frozenset({"V1", "V2", "V3", "V4"}), frozenset({"II", "III", "aVF"})
_MARKED, _HUGE_MV = 1.5, 0.5  # times the limit; whatever the T wave
_OF_THE_T_WAVE = 0.33  # early repolarisation lies under a tall one
_DISCORDANT, _DISCORDANT_IF_EXPLAINED = 0.15, 0.25  # of the S wave (Smith et al. 2012)


def _limits(f: Facts) -> np.ndarray:
    record, limits = f.subject.record, np.full(len(STANDARD), 0.1)
    young = record.age is not None and record.age < 40
    limits[7:9] = 0.15 if record.sex == "female" else 0.25 if young else 0.2
    return limits


def _level(f: Facts) -> np.ndarray:
    """The end of a QRS that is still falling is not the ST segment."""
    return np.asarray(np.minimum(f.waves.j, f.waves.st + 0.05))


def _elevated(f: Facts) -> Seen:
    level, w = _level(f), f.waves
    if not (leads := contiguous(f, level >= _limits(f))):
        return UNSEEN
    reason = f"the J point is raised by up to {at(level, *leads).max():.2f} mV in {listed(leads)}"
    if lowered := contiguous(f, (w.j <= -0.05) & (w.st <= -0.05)):
        reason += f", with ST depression in {listed(lowered)}"
    return Seen(SURE, reason, leads, "ST", severity=ABNORMAL if lowered else NORMAL)


def _is_secondary(f: Facts, leads: tuple[str, ...]) -> bool:
    """In proportion to the deep S waves of the right chest leads."""
    explained = f.chance("LVH") >= 0.4 or (f.measured.qrs_ms or 0) >= 120
    share = _DISCORDANT_IF_EXPLAINED if explained else _DISCORDANT * (f.chance("infarct") < 0.5)
    small = at(_level(f), *leads) < share * at(f.waves.depth, *leads)
    return _RIGHT_CHEST.issuperset(leads) and bool(small.all())


def _is_marked(f: Facts) -> bool:
    level = _level(f)
    plateau = (level >= _MARKED * _limits(f)) & (level >= _OF_THE_T_WAVE * f.waves.t_top)
    return bool(contiguous(f, plateau | (level >= _HUGE_MV)))


@in_millivolts
def acute(f: Facts) -> Seen:
    seen = _elevated(f)
    if not seen.met or _is_secondary(f, seen.leads):
        return UNSEEN
    if f.chance("AFLT", CODE["AFL"]) >= 0.4 > f.chance("infarct") and {*seen.leads} <= _INFERIOR:
        return UNSEEN  # flutter waves lift the baseline there
    reciprocal = seen.severity != NORMAL and f.chance("NORM") < 0.5
    if _is_marked(f) or reciprocal or f.chance("infarct") >= 0.3:
        return replace(seen, text=f"ST elevation in {listed(seen.leads)}, which may be acute")
    return UNSEEN


@in_millivolts
def early_repolarisation(f: Facts) -> Seen:
    seen = _elevated(f)
    reason = f"{seen.reason}, in a pattern that is usually harmless"
    return Seen(seen.sureness, reason, seen.leads, "ST")


@in_millivolts
def nonspecific(f: Facts) -> Seen:
    seen = _elevated(f)
    if not seen.met or _is_secondary(f, seen.leads):
        return UNSEEN
    return Seen(SURE, f"{seen.reason}, without other signs of an infarct", seen.leads, "ST")
