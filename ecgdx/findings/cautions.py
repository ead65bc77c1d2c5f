"""Warnings about what a diagnosis cannot be trusted for."""

from collections.abc import Iterator

import numpy as np

from ecgdx.features.base import Subject
from ecgdx.interpretation.patterns import ASYSTOLE, FLUTTER
from ecgdx.labels import CODE, NAMES, NOISY
from ecgdx.leads import INDEPENDENT
from ecgdx.models.tasks import Task
from ecgdx.signal.filters import RATE
from ecgdx.support.numeric import median

_NOISY_SHARE = 0.25
_SHORT_S = 6
_LASTING_ARREST_S = 10
_FAINTEST_WAVE = 0.015  # of the QRS
_QUIET = 0.5  # of the QRS; P waves may go on

# The leads on which a class is defined.
_NEEDS = {
    **dict.fromkeys(("LAD", "RAD", "LAnFB", "LQRSV"), frozenset({"I", "II"})),
    **dict.fromkeys(("RBBB", "IRBBB", "LBBB"), frozenset({"V1"})),
    **dict.fromkeys(("QAb", "TAb", "TInv", "STD", "STE"), frozenset(INDEPENDENT)),
}


def _arrests(subject: Subject) -> dict[str, float]:
    """The seconds of asystole and of ventricular flutter, which no training record has."""
    analysis = subject.analysis
    seconds: dict[str, float] = {}
    for name, start, end in analysis.episodes:
        if name == FLUTTER or (name == ASYSTOLE and _is_standstill(subject, int(start), int(end))):
            seconds[name] = seconds.get(name, 0) + (end - start) / RATE
    return seconds


def _is_standstill(subject: Subject, start: int, end: int) -> bool:
    """Not artefacts that hid the beats, nor a brief lead-off, which the trace has warned of."""
    analysis = subject.analysis
    height = np.ptp(analysis.lead[start + RATE : end - RATE // 2])
    lead_off = subject.trace.dead[start:end].mean() > 0.3 and end - start < 6 * RATE
    return bool(height < _QUIET * median(analysis.beats["qrs_mv"]) and not lead_off)


def _artificial(subject: Subject) -> str | None:
    """Why the signal looks like a test generator's or a faulty export, if it does."""
    leads, beats = subject.trace.signal[:, : 60 * RATE], subject.analysis.beats
    if len(leads) > 2 and np.abs(leads - leads[0]).max() < 0.01 * np.ptp(leads[0]):
        return "its leads are copies of one another"
    waves = (median(np.abs(np.nan_to_num(beats[name]))) for name in ("p_mv", "t_mv"))
    if len(leads) == 1 and max(waves) < _FAINTEST_WAVE * median(beats["qrs_mv"]):
        return "its beats have neither P nor T waves"
    return None


def cannot_be_normal(subject: Subject, long: bool) -> bool:
    """Hours of recording always hold a brief artefact, so there an arrest must last."""
    seconds = sum(subject.shared(_arrests).values())
    return seconds > (_LASTING_ARREST_S if long else 0) or bool(subject.shared(_artificial))


def cautions(subject: Subject, task: Task, labels: tuple[str, ...]) -> Iterator[str]:
    analysis = subject.analysis
    for name, seconds in subject.shared(_arrests).items():
        yield f"For {seconds:.3g} s the signal looks like {name}, or an artefact: see the trace."
    if cause := subject.shared(_artificial):
        yield f"This may not be a real ECG: {cause}."
    if (share := np.diff(analysis.noisy).sum() / len(analysis.lead)) > _NOISY_SHARE:
        yield f"{share:.0%} of the record is too noisy to explain."
    if NOISY in labels:
        yield "In this much noise, the measurements are unreliable too."
    if subject.record.duration_s < _SHORT_S:
        yield f"The record is under {_SHORT_S} s long, shorter than any used in training."
    if not task.exclusive and (missing := [n for n in INDEPENDENT if n not in subject.trace.leads]):
        hidden = [NAMES[CODE[name]] for name, needed in _NEEDS.items() if needed & set(missing)]
        yield f"Without {', '.join(missing)}, these may not show: {', '.join(hidden)}."
