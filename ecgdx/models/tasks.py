"""The two tasks, which one a record belongs to, and the windows in which a long one is read."""

import math
from dataclasses import dataclass

import numpy as np

from ecgdx.leads import independent_leads
from ecgdx.record import Record


@dataclass(frozen=True)
class Task:
    """`exclusive` tasks give a record exactly one class. Past `whole_s` it is read in windows."""

    name: str
    exclusive: bool
    window_s: float
    whole_s: float
    overlap_s: float


SINGLE_LEAD = Task("single-lead", exclusive=True, window_s=30, whole_s=65, overlap_s=0)
TWELVE_LEAD = Task("twelve-lead", exclusive=False, window_s=10, whole_s=10.5, overlap_s=3)
TASKS = {task.name: task for task in (SINGLE_LEAD, TWELVE_LEAD)}


def task_of(record: Record) -> Task:
    """Two independent standard leads make a twelve-lead record, however many are missing."""
    _, standard = independent_leads(record.signal[:, :1], record.leads)
    return TWELVE_LEAD if len(standard) > 1 else SINGLE_LEAD


def window_spans(record: Record, task: Task) -> list[tuple[int, int]]:
    """Evenly spread windows that cover the record, in its own samples."""
    length = record.signal.shape[1]
    if record.duration_s <= task.whole_s:
        return [(0, length)]
    size = round(task.window_s * record.fs)
    steps = math.ceil((length - size) / (size - task.overlap_s * record.fs))
    starts = (round(step * (length - size) / steps) for step in range(steps + 1))
    return [(start, start + size) for start in starts]


def excerpt(record: Record, start: int, stop: int) -> Record:
    signal = record.signal[:, start:stop]
    return Record(signal, record.fs, record.leads, record.age, record.sex, warnings=record.warnings)


def for_task(record: Record, task: Task) -> Record:
    """For the single-lead task, one lead: I, else II, else the first that is live."""
    if task != SINGLE_LEAD or len(record.leads) == 1:
        return record
    live = np.fmax.reduce(record.signal, axis=1) > np.fmin.reduce(record.signal, axis=1)
    row = min(
        range(len(live)),
        key=lambda row: (not live[row], record.leads[row] != "I", record.leads[row] != "II"),
    )
    name = record.leads[row]
    warnings = (*record.warnings, f"Of {len(live)} leads, only {name} was used.")
    return Record(
        record.signal[row],
        record.fs,
        [name],
        record.age,
        record.sex,
        name=record.name,
        warnings=warnings,
    )


def first_window(record: Record, task: Task) -> Record:
    """What training sees of a record."""
    return excerpt(for_task(record, task), *window_spans(record, task)[0])
