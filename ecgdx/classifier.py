"""Record to Diagnosis. Every command and script reaches the models through here."""

import os
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np

from ecgdx.diagnosis import Diagnosis
from ecgdx.errors import ModelError
from ecgdx.features.base import Subject
from ecgdx.features.quality import why_unreadable
from ecgdx.findings import holter
from ecgdx.findings.cautions import cannot_be_normal, cautions
from ecgdx.findings.measurements import measure
from ecgdx.interpretation.weights import shipped_weights
from ecgdx.labels import CODE, NOISY
from ecgdx.models.combination import Purpose
from ecgdx.models.fitted import Model
from ecgdx.models.tasks import TASKS, Task, excerpt, for_task, task_of, window_spans
from ecgdx.record import Record
from ecgdx.storage.model_folder import MANIFEST, SHIPPED, opening, read_manifest


@dataclass(frozen=True, eq=False)
class Assessment:
    """A diagnosis with the work behind it, for the report."""

    diagnosis: Diagnosis
    model: Model
    subject: Subject
    windows: holter.Windows | None


class Classifier:
    """A model folder: one subfolder for each task, each opened when it is first needed."""

    def __init__(self, folder: str | os.PathLike[str] | None = None) -> None:
        self.folder = SHIPPED if folder is None else Path(folder)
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

    def assess(self, record: Record, purpose: Purpose = "reading") -> Assessment:
        model = self.model(task_of(record))
        subject = Subject(for_task(record, model.task), model.interpreter)
        spans = window_spans(record, model.task)
        cause = why_unreadable(subject) if len(spans) == 1 or not subject.trace.leads else None
        windows = None if cause else _read_windows(model, subject, spans)
        if windows is None or windows.readable.mean() < holter.LEAST_READABLE:
            warning = f"The record is unreadable: {cause or 'hardly any of it shows clear beats'}."
            diagnosis = fallback(model.classes, *subject.trace.warnings, warning)
            return Assessment(diagnosis, model, subject, None)

        probabilities = holter.pooled(windows, model.task.exclusive)
        long, forced = record.duration_s >= holter.LONG_S, True
        if cannot_be_normal(subject, long):
            probabilities = _never_normal(probabilities, model.classes)
            purpose, forced = "reading", False  # no finding is guessed in its place
        answers = model.combination.decide(probabilities[None], purpose, forced=forced)[0]
        labels = tuple(model.classes[at] for at in np.argsort(-probabilities) if answers[at])
        fibrillating = not long and not {"A", CODE["AF"]}.isdisjoint(labels)
        diagnosis = Diagnosis(
            labels,
            dict(zip(model.classes, probabilities.tolist(), strict=True)),
            (*subject.trace.warnings, *cautions(subject, model.task, labels)),
            measurements=measure(subject.analysis, fibrillating=fibrillating),
            timeline=holter.timeline(windows, subject.analysis, record.fs) if long else None,
        )
        return Assessment(diagnosis, model, subject, windows)


def fallback(classes: tuple[str, ...], *warnings: str) -> Diagnosis:
    """The answer for a record that cannot be read: noisy, or no labels."""
    labels = tuple(name for name in classes if name == NOISY)
    probabilities = {name: float(name == NOISY) for name in classes}
    return Diagnosis(labels, probabilities, warnings, readable=False)


def _read_windows(model: Model, whole: Subject, spans: list[tuple[int, int]]) -> holter.Windows:
    members = np.zeros((len(spans), len(model.members), len(model.classes)))
    readable = np.zeros(len(spans), bool)
    for row, span in enumerate(spans):
        window = (
            whole if len(spans) == 1 else Subject(excerpt(whole.record, *span), model.interpreter)
        )
        readable[row] = why_unreadable(window) is None
        if readable[row]:
            members[row] = model.member_probabilities(window)
    probabilities = model.combination.combine(members)
    answers = model.combination.decide(probabilities, "reading")
    return holter.Windows(model.classes, np.array(spans), readable, members, probabilities, answers)


def _never_normal(probabilities: np.ndarray, classes: tuple[str, ...]) -> np.ndarray:
    """The models have seen no arrest and no test signal, so the evidence overrules them."""
    changed = np.where(np.isin(classes, ("N", CODE["NSR"])), 0, probabilities)
    return np.asarray(changed + (np.array(classes) == "O") * (probabilities - changed).sum())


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
    path = SHIPPED if folder is None else Path(folder).absolute()
    manifests = (task / MANIFEST for task in _task_folders(path).values())
    return _opened(path, tuple(manifest.stat().st_mtime_ns for manifest in manifests))


def classify(record: Record, model: str | os.PathLike[str] | None = None) -> Diagnosis:
    """Diagnose a record with the shipped weights, or with those in the folder `model`."""
    return opened(model).classify(record)
