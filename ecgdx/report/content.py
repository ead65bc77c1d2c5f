"""Everything that a report says, whatever its file format."""

from dataclasses import asdict, dataclass

import numpy as np

from ecgdx.classifier import Assessment
from ecgdx.diagnosis import Timeline
from ecgdx.findings.summary import clock, summary_lines
from ecgdx.labels import NAMES
from ecgdx.report import charts, paper, reasons
from ecgdx.signal.filters import RATE

DISCLAIMER = "Research software, not a medical device. Do not use it for diagnosis or treatment."
SCALE = "25 mm/s, 10 mm/mV"
WEIGHTS_NOTE = (
    "Numbers are each feature's contribution to the trees' log-odds: for (+) or against (−)."
)

# Adult ranges at rest, after the AHA/ACCF/HRS recommendations (2009).
_RANGES = (
    ("Heart rate", "heart_rate_bpm", "a minute", 60, 100),
    ("PR", "pr_ms", "ms", 120, 200),
    ("QRS", "qrs_ms", "ms", 60, 110),
    ("QTc", "qtc_ms", "ms", 350, 450),
)
_LONGEST_QTC_FEMALE = 460
_MOST_PROBABILITIES = 8


@dataclass(frozen=True)
class Measurement:
    name: str
    value: str
    normal: str
    flag: str  # "high", "low" or nothing


@dataclass(frozen=True)
class Content:
    title: str
    facts: str
    verdict: str
    warnings: list[str]
    observations: list[str]
    reasons: dict[str, list[reasons.Reason]]
    measurements: list[Measurement]
    probabilities: list[tuple[str, float, bool]]  # name, probability, whether it is a label
    traces: list[paper.Panel]
    charts: list[paper.Panel]


def content_of(assessment: Assessment) -> Content:
    diagnosis, record = assessment.diagnosis, assessment.subject.record
    analysis, timeline = assessment.subject.analysis, diagnosis.timeline
    facts = [
        f"{len(record.leads)} leads" if len(record.leads) > 1 else "One lead",
        clock(record.duration_s) if record.duration_s >= 120 else f"{record.duration_s:.3g} s",
        f"{record.fs:g} Hz",
        *([f"age {record.age:.0f}"] if record.age is not None else []),
        *([record.sex] if record.sex else []),
        f"model {assessment.model.manifest['recipe']}",
    ]
    verdict = (
        ", ".join(NAMES[label] for label in diagnosis.labels)
        if diagnosis.readable
        else "unreadable"
    )
    ranked = sorted(diagnosis.probabilities.items(), key=lambda item: -item[1])
    measurable = diagnosis.readable and len(analysis.beats) > 2
    return Content(
        title=record.name,
        facts=" · ".join(facts),
        verdict=verdict[:1].upper() + verdict[1:] or "No finding: see the warnings",
        warnings=[*diagnosis.warnings, *reasons.disagreements(assessment)],
        observations=_summary(timeline) + reasons.observations(assessment),
        reasons={
            NAMES[label]: found
            for label in diagnosis.labels
            if (found := reasons.reasons_for(assessment, label))
        },
        measurements=_measurements(assessment),
        probabilities=[
            (NAMES[code], probability, code in diagnosis.labels)
            for place, (code, probability) in enumerate(ranked)
            if diagnosis.readable and (place < _MOST_PROBABILITIES or code in diagnosis.labels)
        ],
        traces=_traces(assessment),
        charts=[charts.rr_plot(analysis), charts.median_beat(analysis)] if measurable else [],
    )


def _summary(timeline: Timeline | None) -> list[str]:
    lines = summary_lines(asdict(timeline)) if timeline else ()
    return [f"{line[0].upper()}{line[1:]}." for line in lines]


def _measurements(assessment: Assessment) -> list[Measurement]:
    rows = []
    for name, field, unit, low, high in _RANGES:
        if name == "QTc" and assessment.subject.record.sex == "female":
            high = _LONGEST_QTC_FEMALE
        value = getattr(assessment.diagnosis.measurements, field)
        flag = (
            "" if value is None or low <= round(value) <= high else "low" if value < low else "high"
        )
        shown = "not measurable" if value is None else f"{value:.0f} {unit}"
        rows.append(
            Measurement(name, f"{shown} ({flag})" if flag else shown, f"{low} to {high}", flag)
        )
    return rows


def _traces(assessment: Assessment) -> list[paper.Panel]:
    subject, timeline = assessment.subject, assessment.diagnosis.timeline
    seconds = subject.record.duration_s
    panels = [] if assessment.model.task.exclusive else [paper.twelve_leads(subject)]
    if timeline is None:
        starts = np.arange(0, max(0.1, min(seconds, 120) - 0.5), paper.STRIP_S)
        return panels + [paper.strip(subject, start) for start in starts]

    # The middle of each kind's longest episode, a ventricular beat, and the cleanest stretch.
    by_length = sorted(timeline.episodes, key=lambda episode: episode.end_s - episode.start_s)
    examples = {episode.name: (episode.start_s + episode.end_s) / 2 for episode in by_length}
    beats = subject.analysis.beats
    if timeline.ventricular_beats:
        examples["ventricular beat"] = (
            beats["time"][(beats["ventricular"] - beats["noise"]).argmax()] / RATE
        )
    calm = beats[~np.isin(beats["time"] / RATE // 30, _half_minutes(timeline))]
    if len(calm):
        examples["outside the episodes"] = calm["time"][calm["noise"].argmin()] / RATE
    panels.insert(0, charts.timeline_chart(timeline, seconds))
    for name, middle in sorted(examples.items(), key=lambda item: item[1]):
        start = float(np.clip(round(middle - paper.STRIP_S / 2), 0, seconds - paper.STRIP_S))
        panels.append(paper.strip(subject, start, f"{clock(start)}  {name}"))
    return panels


def _half_minutes(timeline: Timeline) -> list[int]:
    spans = ((int(e.start_s // 30), int(e.end_s // 30)) for e in timeline.episodes)
    return [half for first, last in spans for half in range(first, last + 1)]
