"""Where the interpretation knows better than the task model: dangers, and long records' rhythms."""

import numpy as np

from ecgdx.diagnosis import Timeline
from ecgdx.findings.cautions import beyond_the_leads
from ecgdx.findings.dangers import Dangers
from ecgdx.findings.windows import DECIDING_SHARE
from ecgdx.interpretation.analysis import Analysis
from ecgdx.interpretation.patterns import FIBRILLATION, NAMES, REGULAR
from ecgdx.labels import CODE, NOISY
from ecgdx.leads import INDEPENDENT
from ecgdx.support.numeric import sigmoid

Opinion = dict[str, float]  # a probability for each of the model's outputs

_CLINICAL_AF_S = 360  # the usual limit for device-detected fibrillation
_SINUS_SHARE = 0.25  # of the beats, for a sinus rhythm to be named
_FREQUENT_ECTOPY = 0.02  # of the beats: one in a typical strip of the 2017 Challenge
_VERY_LONG_PR_MS, _REPORTED_SHARE = 280, 0.7  # of such training records have the label
_WITH_P_WAVES = 0.7  # of the beats
_BY_VOLTAGE = (
    *(CODE[name] for name in ("LQRSV", "STD", "STE")),
    *("LVOLT", "HVOLT", "VCLVH", "LVH", "RVH", "STD_", "STE_"),
)
_SURE_BEATS = 3
_SINUS_CLASSES = dict(zip(("NSR", "SB", "STach"), REGULAR, strict=True))
_NEED_P_WAVES = ("NSR", "SB", "STach", "SA", "IAVB", "LPR")


def never_normal(opinion: Opinion) -> Opinion:
    changed = {
        name: 0.0 if name in ("N", "NORM", CODE["NSR"]) else p for name, p in opinion.items()
    }
    return changed | ({"O": opinion["O"] + opinion.get("N", 0)} if "O" in opinion else {})


def with_other_leads(opinion: Opinion, analysis: Analysis) -> Opinion:
    """The model read one lead of several, and the others may show fibrillation that it hides."""
    fibrillating = analysis.beats["rhythm"] == NAMES.index(FIBRILLATION)
    af = float(analysis.beats["fibrillation"] @ fibrillating / max(1, len(fibrillating)))
    if af <= max(0.5, opinion.get("A", 1)):
        return opinion
    return {
        name: af if name == "A" else p * (1 - af) / (1 - opinion["A"])
        for name, p in opinion.items()
    }


def without_voltage(opinion: Opinion) -> Opinion:
    return {name: 0.0 if name in _BY_VOLTAGE else p for name, p in opinion.items()}


def with_long_pr(opinion: Opinion, pr_ms: float | None) -> Opinion:
    """Older models take a P wave this far from its QRS for a part of the T wave."""
    if CODE["IAVB"] not in opinion or (pr_ms or 0) < _VERY_LONG_PR_MS:
        return opinion
    return opinion | {CODE["IAVB"]: max(opinion[CODE["IAVB"]], _REPORTED_SHARE)}


def with_dangers(opinion: Opinion, dangers: Dangers, long: bool) -> Opinion:
    """One lead's label is "O". Twelve leads that show little else support no class at all."""
    if not dangers.lasting:
        return never_normal(opinion) if dangers.episodes and not long else opinion
    if "O" in opinion:
        return {name: float(name == "O") for name in opinion}
    return dict.fromkeys(opinion, 0.0) if dangers.ventricular_share > 0.5 else never_normal(opinion)


def with_timeline(
    opinion: Opinion,
    exclusive: bool,
    analysis: Analysis,
    timeline: Timeline,
    leads: tuple[str, ...],
) -> Opinion:
    """Rhythm and ectopy come from every beat; the model adds what the leads at hand can show."""
    beats = analysis.beats
    fibrillating = beats["rhythm"] == NAMES.index(FIBRILLATION)
    burden, af = timeline.af_burden, 0.0
    if burden >= DECIDING_SHARE["A"] or burden * timeline.readable_s >= _CLINICAL_AF_S:
        af = max(0.6, float(beats["fibrillation"][fibrillating].mean()))
    if exclusive:
        ectopic = timeline.ventricular_beats + timeline.supraventricular_beats
        other = 1 - opinion.get("N", 0) / (1.001 - opinion.get(NOISY, 0))
        other = max(other, 0.9 * (ectopic >= _FREQUENT_ECTOPY * len(beats)))
        read = {"A": af, "O": (1 - af) * other, "N": (1 - af) * (1 - other)}
        return {name: read.get(name, 0.0) for name in opinion}

    read = dict.fromkeys(beyond_the_leads(leads), 0.0) | {CODE["AF"]: af}
    if len(leads) < len(INDEPENDENT) and np.isfinite(beats["p_peak"]).mean() > _WITH_P_WAVES:
        read[CODE["AFL"]] = 0.0  # in few leads, the model takes any fast atrial run for flutter
    sinus = beats["rhythm"][beats["rhythm"] < len(REGULAR)]
    for name, rhythm in _SINUS_CLASSES.items():
        share = np.sum(sinus == NAMES.index(rhythm)) / max(1, len(sinus))
        read[CODE[name]] = float(share >= _SINUS_SHARE) * max(0.9, float(share))
    if burden > 1 - _SINUS_SHARE:
        read |= {CODE[name]: 0.0 for name in _NEED_P_WAVES}
    elif any((opinion | read).get(CODE[name], 0) > 0.5 for name in ("PR", "AFL")):
        read = {code: p for code, p in read.items() if code not in map(CODE.get, _SINUS_CLASSES)}
    for name, chosen in (("PVC", analysis.ventricular), ("PAC", analysis.supraventricular)):
        odds = np.sort(beats["ectopic_odds"][chosen & (beats["noise"] < 0.2)])
        read[CODE[name]] = float(sigmoid(odds[-_SURE_BEATS])) if len(odds) >= _SURE_BEATS else 0.0
    return {name: read.get(name, probability) for name, probability in opinion.items()}
