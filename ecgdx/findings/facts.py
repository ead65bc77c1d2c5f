"""What the rules of the reading may ask about a record, and the form of their answers."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ecgdx.diagnosis import NORMAL, SEVERITIES, Measurements, Timeline
from ecgdx.features.base import Subject
from ecgdx.features.complexes import Complexes
from ecgdx.findings.dangers import Dangers
from ecgdx.findings.measurements import explained_intervals
from ecgdx.interpretation.analysis import Analysis
from ecgdx.labels import learned_code
from ecgdx.leads import STANDARD
from ecgdx.signal.filters import RATE
from ecgdx.statements import SAME_AS
from ecgdx.support.numeric import median


@dataclass(frozen=True)
class Seen:
    """A criterion applied to a record. `reason` has the measurements, whether it is met or not.

    `text` stands in for the finding's name, and `severity` may raise the rule's.
    """

    sureness: float
    reason: str
    leads: tuple[str, ...] = ()
    wave: str = ""
    text: str = ""
    severity: str = NORMAL

    @property
    def met(self) -> bool:
        return self.sureness >= 0.5


UNSEEN = Seen(0.0, "")


def worst(severities: Iterable[str]) -> str:
    return max(severities, key=SEVERITIES.index)


def above(value: float | None, limit: float, uncertainty: float) -> float:
    """How sure it is that a measurement reaches a limit; 0 if there is none."""
    if value is None or math.isnan(value):
        return 0.0
    return 0.5 + 0.5 * math.tanh((value - limit) / uncertainty / 2)


def below(value: float | None, limit: float, uncertainty: float) -> float:
    return above(None if value is None else -value, -limit, uncertainty)


def listed(leads: Iterable[str]) -> str:
    """Such as "II, III and aVF", or "I and V4 to V6"."""
    rows, parts = sorted(map(STANDARD.index, set(leads))), []
    for row in rows:
        in_a_row = row >= 7 and row - 1 in rows and row + 1 in rows
        parts.append("to" if in_a_row else STANDARD[row])
    text = ", ".join(parts)
    while ", to, to" in text:
        text = text.replace(", to, to", ", to")
    return " and ".join(text.replace(", to,", " to").rsplit(", ", 1))


def signed(value: float, form: str = ".0f") -> str:
    return format(value, form).replace("-", "−")


def counted(number: int, noun: str) -> str:
    return f"one {noun}" if number == 1 else f"{number:,} {noun}s"


@dataclass(frozen=True, eq=False)
class Facts:
    """`window` is the stretch whose shapes are read, and `leads` those that can be trusted in it.

    `opinion` has all of the model's answers, and `labels` the classes that it chose.
    """

    subject: Subject
    window: Subject | None
    leads: frozenset[str]
    opinion: dict[str, float]
    labels: tuple[str, ...]
    measured: Measurements
    dangers: Dangers
    timeline: Timeline | None

    @property
    def analysis(self) -> Analysis:
        return self.subject.analysis

    @property
    def calibrated(self) -> bool:
        return self.subject.trace.calibrated

    @property
    def waves(self) -> Complexes:
        assert self.window is not None
        return self.window.shared(Complexes)

    @cached_property
    def rr_ms(self) -> np.ndarray:
        times = self.analysis.beats["time"]
        return np.asarray(np.diff(times)[explained_intervals(self.analysis)] * 1000 / RATE)

    @cached_property
    def irregularity(self) -> float:
        """The typical change of RR, as a share of it."""
        return median(np.abs(np.diff(self.rr_ms))) / median(self.rr_ms)

    @cached_property
    def timing(self) -> str:
        if len(self.rr_ms) < 2:
            return "too few beats to time"
        beats, rate = self.analysis.beats, f"{self.measured.heart_rate_bpm:.0f} a minute"
        with_p = f"a P wave before {np.isfinite(beats['p_peak']).sum():,} of {len(beats):,} beats"
        if self.timeline:
            return f"a mean of {rate}; {with_p}"
        low, high = self.rr_ms.min(), self.rr_ms.max()
        intervals = f"RR {low:.0f} to {high:.0f} ms" if high - low > 15 else f"RR {low:.0f} ms"
        return f"{rate}, {intervals}; {with_p}"

    @cached_property
    def recorded_s(self) -> float:
        return float(max(1, len(self.analysis.lead) - np.diff(self.analysis.gaps).sum()) / RATE)

    @cached_property
    def p_share(self) -> float:
        """Of the beats that are neither ectopic nor lost in noise."""
        beats = self.analysis.beats
        usual = ~self.analysis.ventricular & ~beats["premature"] & (beats["noise"] < 0.5)
        return float(np.isfinite(beats["p_peak"][usual]).sum() / max(1, usual.sum()))

    @property
    def doubt(self) -> float:
        """The single-lead model's probability of anything but a normal rhythm; else 1."""
        return 1 - self.opinion.get("N", 0.0) - self.opinion.get("~", 0.0)

    def output_for(self, names: Iterable[str]) -> str | None:
        """The model's output for the first of these that it has learned, under any code."""
        for name in names:
            if name in self.opinion:
                return name
            if known := [c for c in map(learned_code, SAME_AS.get(name, ())) if c in self.opinion]:
                return max(known, key=self.opinion.__getitem__)
        return None

    def chance(self, *names: str) -> float:
        return self.opinion.get(self.output_for(names) or "", 0.0)
