"""Record to Diagnosis. Every command and script reaches the models through here."""

import os
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import compress
from pathlib import Path

import numpy as np

from ecgdx.diagnosis import Diagnosis
from ecgdx.errors import ModelError
from ecgdx.features.base import Subject
from ecgdx.features.mending import mended
from ecgdx.features.quality import why_unreadable
from ecgdx.findings import holter
from ecgdx.findings.cautions import artificial, cautions, danger_warnings
from ecgdx.findings.dangers import dangers_in
from ecgdx.findings.electrodes import electrode_fault
from ecgdx.findings.facts import Facts
from ecgdx.findings.measurements import measure, with_axes
from ecgdx.findings.overruling import (
    Opinion,
    never_normal,
    with_dangers,
    with_long_pr,
    with_other_leads,
    with_timeline,
    without_voltage,
)
from ecgdx.findings.reading import Reading, read
from ecgdx.findings.windows import LEAST_READABLE, Windows, most_typical, pooled
from ecgdx.interpretation.table import within
from ecgdx.interpretation.weights import Weights, shipped_weights
from ecgdx.labels import CODE, NOISY
from ecgdx.leads import LIMB
from ecgdx.models.combination import Purpose
from ecgdx.models.fitted import Model
from ecgdx.models.tasks import TASKS, Task, excerpt, for_task, task_of, window_spans
from ecgdx.record import Record
from ecgdx.signal.filters import RATE
from ecgdx.signal.pulses import only_pulses
from ecgdx.statements import STATEMENTS
from ecgdx.storage.model_folder import MANIFEST, located, opening, read_manifest

_MOST_WINDOWS = 120


@dataclass(frozen=True, eq=False)
class Assessment:
    """A diagnosis with the work behind it, for the report.

    `subject` has every lead and today's interpreter. `shown` is what the model's windows were cut
    from: its own leads, with the interpreter that it was trained with.
    """

    diagnosis: Diagnosis
    model: Model
    subject: Subject
    shown: Subject
    windows: Windows | None = None
    opinion: Opinion = field(default_factory=dict)
    reading: Reading | None = None

    def window(self, row: int) -> Subject:
        assert self.windows is not None
        return _window(self.shown, *self.windows.spans[row])


class Classifier:
    """A model folder: one subfolder for each task, each opened when it is first needed."""

    def __init__(self, folder: str | os.PathLike[str] | None = None) -> None:
        self.folder = located(folder)
        self._folders = _task_folders(self.folder)
        self._models: dict[str, Model] = {}

    @property
    def tasks(self) -> list[Task]:
        return [TASKS[name] for name in self._folders]

    def open_all(self) -> "Classifier":
        """Fail now, and not half way through a batch, if anything is damaged."""
        shipped_weights()
        for task in self.tasks:
            self.model(task)
        return self

    def model(self, task: Task) -> Model:
        if task.name not in self._folders:
            raise ModelError(f"the model folder {self.folder} has no {task.name} model")
        if task.name not in self._models:
            self._models[task.name] = Model(self._folders[task.name])
        return self._models[task.name]

    def classify(self, record: Record, purpose: Purpose = "reading") -> Diagnosis:
        return self.assess(record, purpose).diagnosis

    def assess(
        self, record: Record, purpose: Purpose = "reading", interpreter: Weights | None = None
    ) -> Assessment:
        """`interpreter` stands in for the shipped one, for cross-validation."""
        task = task_of(record, by_name=purpose == "challenge")
        model = self.model(task if task.name in self._folders else task_of(record, by_name=True))
        subject = Subject(record, interpreter)
        shown = subject.seen_as(for_task(record, model.task), model.interpreter)
        warnings = list(subject.trace.warnings)
        if shown.record is not record:
            used = shown.record.leads[0]
            warnings.append(f"Of {len(record.leads)} leads, only {used} was used by the model.")

        def unreadable(cause: str, *more: str) -> Assessment:
            said = (*warnings, f"The record is unreadable: {cause}.", *more)
            return Assessment(fallback(model.classes, *said), model, subject, shown)

        if only_pulses(record.signal, record.fs):
            return unreadable("it holds calibration pulses, and no ECG")
        analysis, long = subject.analysis, record.duration_s >= holter.LONG_S
        dangers = dangers_in(analysis, long)
        timeline = holter.timeline(analysis) if long and subject.trace.leads else None
        spans = _spans(subject, model.task, long)
        if len(spans) > 1 and model.manifest.get("truncates"):
            spans = spans[:1]
            warnings.append(f"The model reads only the first {model.task.window_s:g} s.")
        windows = _read_windows(model, shown, spans)
        if windows.readable.mean() >= LEAST_READABLE:
            probabilities = pooled(windows, model.task.exclusive)
        elif dangers.lasting:
            probabilities = np.zeros(len(model.answered))
        else:
            whole = len(windows.spans) == 1 or not subject.trace.leads
            cause = why_unreadable(shown.shared(mended)) if whole else None
            return unreadable(
                cause or "hardly any of it shows clear beats", *danger_warnings(dangers)
            )

        opinion = dict(zip(model.answered, probabilities.tolist(), strict=True))
        if timeline and timeline.readable_s >= LEAST_READABLE * record.duration_s:
            opinion = with_timeline(
                opinion, model.task.exclusive, analysis, timeline, subject.trace.leads
            )
        elif shown.record is not record:
            opinion = with_other_leads(opinion, analysis)
        measurements = measure(analysis)
        opinion = with_long_pr(opinion, measurements.pr_ms)
        if not record.calibrated:
            opinion = without_voltage(opinion)
        fake = subject.shared(artificial)
        opinion = with_dangers(never_normal(opinion) if fake else opinion, dangers, long)
        overruled = fake or dangers.lasting or (dangers.episodes and not long)
        labels = _labels(model, opinion, None if overruled else purpose)
        if not long and not {"A", CODE["AF"]}.isdisjoint(labels):
            measurements = replace(measurements, pr_ms=None)

        window, leads, fault = None, frozenset[str](), None
        if windows.readable.any() and not model.task.exclusive and not fake:
            window = _window(shown, *windows.spans[most_typical(windows)])
            fault = electrode_fault(window, record)
            leads = frozenset(window.trace.leads) - set(LIMB if fault else ())
            measurements = measurements if fault else with_axes(measurements, window)
        facts = Facts(subject, window, leads, opinion, labels, measurements, dangers, timeline)
        reading = read(facts, trusted=not (fake or fault))
        warnings += [*danger_warnings(dangers), *cautions(subject, model.task, labels)]
        diagnosis = Diagnosis(
            labels,
            {name: opinion[name] for name in model.classes},
            (*warnings, fault) if fault else tuple(warnings),
            measurements=measurements,
            timeline=timeline,
            statements={name: opinion[name] for name in STATEMENTS if name in opinion},
            verdict=reading.verdict,
            findings=reading.findings,
        )
        seen = windows if windows.readable.any() else None
        return Assessment(diagnosis, model, subject, shown, seen, opinion, reading)


def fallback(classes: tuple[str, ...], *warnings: str) -> Diagnosis:
    """The answer for a record that cannot be read: noisy, or no labels."""
    labels = tuple(name for name in classes if name == NOISY)
    probabilities = {name: float(name == NOISY) for name in classes}
    return Diagnosis(labels, probabilities, warnings, readable=False)


def _window(whole: Subject, start: int, stop: int) -> Subject:
    if stop - start == whole.record.signal.shape[1]:
        return whole.shared(mended)
    return mended(Subject(excerpt(whole.record, start, stop), whole.interpreter))


def _spans(subject: Subject, task: Task, long: bool) -> list[tuple[int, int]]:
    """Not those in gaps. A long record's rhythm comes from its beats, so a sample will do."""
    spans = window_spans(subject.record, task)
    if len(spans) == 1:
        return spans
    starts, stops = np.transpose(spans) * RATE / subject.record.fs
    lost = within(np.linspace(starts, stops, 5), subject.trace.gaps).mean(axis=0)
    spans = list(compress(spans, lost < 0.5)) or spans
    return spans[:: -(-len(spans) // _MOST_WINDOWS)] if long else spans


def _read_windows(model: Model, whole: Subject, spans: list[tuple[int, int]]) -> Windows:
    members = np.zeros((len(spans), len(model.members), len(model.outputs)))
    readable = np.zeros(len(spans), bool)
    for row, span in enumerate(spans):
        window = _window(whole, *span)
        readable[row] = why_unreadable(window) is None
        if readable[row]:
            members[row] = model.member_probabilities(window)
    probabilities = model.combination.combine(members)
    answers = model.combination.decide(probabilities, "reading")
    return Windows(model.answered, np.array(spans), readable, members, probabilities, answers)


def _labels(model: Model, opinion: Opinion, purpose: Purpose | None) -> tuple[str, ...]:
    """Without a purpose the model was overruled, and no finding is guessed in its place."""
    probabilities = np.array([opinion[name] for name in model.classes])
    answers = model.combination.decide(
        probabilities[None], purpose or "reading", forced=bool(purpose)
    )[0]
    return tuple(model.classes[at] for at in np.argsort(-probabilities) if answers[at])


def _task_folders(folder: Path) -> dict[str, Path]:
    if (folder / MANIFEST).is_file():  # one task's own folder
        with opening(folder):
            return {TASKS[read_manifest(folder)["task"]].name: folder}
    found = {name: folder / name for name in TASKS if (folder / name / MANIFEST).exists()}
    if not found:
        cause = f"it holds no {MANIFEST} for any task" if folder.is_dir() else "no such folder"
        raise ModelError(f"cannot open the model {folder}: {cause}")
    return found


@lru_cache(maxsize=4)
def _opened(folder: Path, _modified: tuple[int, ...]) -> Classifier:
    return Classifier(folder)


def opened(folder: str | os.PathLike[str] | None = None) -> Classifier:
    """The folder's classifier, kept until the folder is trained again."""
    path = located(folder).absolute()
    manifests = (task / MANIFEST for task in _task_folders(path).values())
    return _opened(path, tuple(manifest.stat().st_mtime_ns for manifest in manifests))


def classify(record: Record, model: str | os.PathLike[str] | None = None) -> Diagnosis:
    """Diagnose a record with the shipped weights, or those of `model`: a folder or a paper."""
    return opened(model).classify(record)
