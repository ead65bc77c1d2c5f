"""What a record's beats and measurements show, before any task model is asked."""

from dataclasses import dataclass

from ecgdx.diagnosis import Timeline
from ecgdx.features.base import Subject
from ecgdx.findings.cautions import artificial
from ecgdx.findings.dangers import Dangers, dangers_in
from ecgdx.findings.holter.summary import LONG_S, timeline_of
from ecgdx.measurements import Measurements
from ecgdx.measuring.measure import measure


@dataclass(frozen=True, eq=False)
class Observations:
    """Only a `long` record has a `timeline`. An `artificial` one looks like no real ECG."""

    subject: Subject
    long: bool
    measurements: Measurements
    dangers: Dangers
    timeline: Timeline | None
    artificial: bool


def observe(subject: Subject) -> Observations:
    analysis, long = subject.analysis, subject.record.duration_s >= LONG_S
    has_leads = bool(subject.trace.leads)
    return Observations(
        subject=subject,
        long=long,
        measurements=subject.shared(measure),
        dangers=dangers_in(analysis, long),
        timeline=timeline_of(subject) if long and has_leads else None,
        artificial=has_leads and subject.shared(artificial) is not None,
    )
