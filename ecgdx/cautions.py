"""Warnings about what a diagnosis cannot be trusted for."""

from collections.abc import Iterator

import numpy as np

from ecgdx.features.base import Subject
from ecgdx.interpret.patterns import ASYSTOLE, FLUTTER
from ecgdx.labels import CODE, NAMES
from ecgdx.leads import INDEPENDENT
from ecgdx.signals import RATE
from ecgdx.tasks import Task

_NOISY_SHARE = 0.25
_SHORT_S = 6

# The leads on which a class is defined.
_NEEDS = {
    **dict.fromkeys(("LAD", "RAD", "LAnFB", "LQRSV"), frozenset({"I", "II"})),
    **dict.fromkeys(("RBBB", "IRBBB", "LBBB"), frozenset({"V1"})),
    **dict.fromkeys(("QAb", "TAb", "TInv", "STD", "STE"), frozenset(INDEPENDENT)),
}


def arrests(subject: Subject) -> dict[str, float]:
    """The seconds of asystole and of ventricular flutter, which no training record has."""
    seconds: dict[str, float] = {}
    for name, start, end in subject.analysis.episodes:
        # A short, perfectly flat stretch is a lead off, which the trace has warned of.
        flat = subject.trace.dead[int(start) : int(end)].mean() > 0.3 and end - start < 6 * RATE
        if name == FLUTTER or (name == ASYSTOLE and not flat):
            seconds[name] = seconds.get(name, 0) + (end - start) / RATE
    return seconds


def cautions(subject: Subject, task: Task) -> Iterator[str]:
    analysis = subject.analysis
    for name, seconds in arrests(subject).items():
        yield f"For {seconds:.3g} s the signal looks like {name}, or an artefact: see the trace."
    if (share := np.diff(analysis.noisy).sum() / len(analysis.lead)) > _NOISY_SHARE:
        yield f"{share:.0%} of the record is too noisy to explain."
    if subject.record.duration_s < _SHORT_S:
        yield f"The record is under {_SHORT_S} s long, shorter than any used in training."
    if not task.exclusive and (missing := [n for n in INDEPENDENT if n not in subject.trace.leads]):
        hidden = [NAMES[CODE[name]] for name, needed in _NEEDS.items() if needed & set(missing)]
        yield f"Without {', '.join(missing)}, these may not show: {', '.join(hidden)}."
