"""A feature is declared once, with its meaning. A family extracts its features together."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any, TypeVar

import numpy as np

from ecgdx.interpretation.analysis import Analysis, analyse
from ecgdx.interpretation.atria.table import Atria
from ecgdx.interpretation.atrial_events import atria_of
from ecgdx.interpretation.pacing.beats import NO_SPIKES
from ecgdx.interpretation.pacing.removal import without_spikes
from ecgdx.interpretation.pacing.spikes import spike_times_s
from ecgdx.interpretation.weights import Weights, shipped_weights
from ecgdx.quality.screening import Screening, screen
from ecgdx.record import Record
from ecgdx.signal.trace import Trace, trace_of
from ecgdx.signal.usable import UsableLeads, usable_leads

Shared = TypeVar("Shared")


class RecordContext:
    """One record, or one window of a long one, and what is derived from it on first use."""

    def __init__(
        self, record: Record, interpreter: Weights | None = None, spikes_s: np.ndarray = NO_SPIKES
    ) -> None:
        """`spikes_s` are the times of the pacing spikes that were removed from the record."""
        self.spikes_s = spikes_s
        self.record, self.interpreter = record, interpreter or shipped_weights()
        self.misplaced: frozenset[str] = frozenset()  # leads whose electrodes seem to be swapped
        self._shared: dict[object, Any] = {}

    @cached_property
    def screening(self) -> Screening:
        return screen(self.record)

    def screened(self) -> "RecordContext":
        """Give the record without the leads and stretches that show no heart."""
        return self._screened or self

    @cached_property
    def _screened(self) -> "RecordContext | None":
        kept = self.screening
        other = None if kept.record is self.record else RecordContext(kept.record, self.interpreter)
        context = other or self
        context.usable, context.trace, context.misplaced = kept.usable, kept.trace, kept.misplaced
        return other

    @cached_property
    def usable(self) -> UsableLeads:
        return usable_leads(self.record)

    @cached_property
    def trace(self) -> Trace:
        return trace_of(self.usable)

    @cached_property
    def analysis(self) -> Analysis:
        return analyse(self.trace, self.interpreter, self.spikes_s)

    @cached_property
    def atria(self) -> Atria:
        return atria_of(self.trace, self.analysis)

    def without_spikes(self) -> "RecordContext":
        """What is measured. The task models learned from records with their pacing spikes."""
        return self._without_spikes or self

    @cached_property
    def _without_spikes(self) -> "RecordContext | None":
        spikes_s = spike_times_s(self.usable, self.analysis.beats)
        if len(spikes_s) == 0:
            return None
        if self.analysis.maps is None:  # a long record's is too large to hold twice
            del self.analysis
        other = RecordContext(without_spikes(self.record, spikes_s), self.interpreter, spikes_s)
        other.misplaced = self.misplaced
        return other

    def seen_as(self, record: Record, interpreter: Weights) -> "RecordContext":
        """Another view of the record, which shares what work it can."""
        if record is self.record and interpreter is self.interpreter:
            return self
        other = RecordContext(record, interpreter)
        if record is self.record:
            other.usable, other.trace = self.usable, self.trace
        return other

    def shared(self, make: Callable[["RecordContext"], Shared]) -> Shared:
        """`make(self)`, computed once for all the families that need it."""
        if make not in self._shared:
            self._shared[make] = make(self)
        return self._shared[make]


@dataclass(frozen=True)
class Feature:
    """`unit` is how a value is shown; "%" marks a share of 1.

    Saved models find features by name, so a corrected one gets a new name and `replaces` the old,
    which stays for those models alone.
    """

    name: str
    meaning: str
    unit: str = ""
    compute: Callable[[Any], Any] | None = None
    replaces: str = ""

    def show(self, value: float) -> str:
        if np.isnan(value):
            return "not measurable"
        if self.unit == "%":
            return f"{value:.0%}"
        number = f"{value:.0f}" if abs(value) >= 20 else f"{round(value, 3) + 0:.2g}"
        return f"{number}{'' if self.unit == '°' else ' '}{self.unit}".strip()


@dataclass(frozen=True, eq=False)
class Family:
    """`extract` gives a vector, or steps x channels, with one feature on the last axis.

    If the features each `compute` their own value or column, it gives their shared source instead.
    A family with a `rate` resamples the record itself, and is given that rate too. One with a
    `view` sees the subject through it. Training holds a `bulky` one in half precision.
    """

    name: str
    features: tuple[Feature, ...]
    extract: Callable[..., Any]
    rate: int = 0
    view: Callable[[RecordContext], RecordContext] | None = None
    bulky: bool = False
    columns: tuple[int, ...] | None = None

    @np.errstate(all="ignore")  # NaN stands for what cannot be measured
    def __call__(self, context: RecordContext) -> np.ndarray:
        values = self._values(context.shared(self.view) if self.view else context)
        if values.ndim == 2 and len(values) == 0:
            return np.full((1, len(self.features)), np.nan, np.float32)
        values[np.isinf(values)] = np.nan
        return values

    def _values(self, context: RecordContext) -> np.ndarray:
        if self.features[0].compute:
            source = context.shared(self.extract)
            return np.array([f.compute(source) for f in self.features if f.compute], np.float32).T
        values = self.extract(context, self.rate) if self.rate else self.extract(context)
        return np.asarray(values if self.columns is None else values.take(self.columns, axis=-1))

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(feature.name for feature in self.features)

    @property
    def current(self) -> "Family":
        """What a new model learns from."""
        return only(self, frozenset(self.names) - {f.replaces for f in self.features})


@cache
def only(family: Family, names: frozenset[str]) -> Family:
    """The family cut to these features. Members that want the same ones share the work."""
    columns = tuple(place for place, name in enumerate(family.names) if name in names)
    if len(columns) == len(family.features):
        return family
    return replace(family, features=tuple(family.features[c] for c in columns), columns=columns)


def age_and_sex(record: Record, unknown: float = np.nan) -> tuple[float, float]:
    """Years, and 1 for female or 0 for male."""
    female = {"female": 1.0, "male": 0.0}.get(record.sex or "", unknown)
    return unknown if record.age is None else record.age, female
