"""Diagnosing many files, where no one of them can stop the rest."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from ecgdx.classifier import Assessment, Classifier
from ecgdx.diagnosis import Diagnosis
from ecgdx.errors import ModelError, RecordError, describe
from ecgdx.models.combination import Purpose
from ecgdx.models.tasks import Task, task_of
from ecgdx.readers import read
from ecgdx.support.parallel import Workers, chunks

_CHUNK = 8


@dataclass(frozen=True, eq=False)
class Job:
    classifier: Classifier
    purpose: Purpose = "reading"
    fs: float | None = None
    unit: str | None = None
    gain: float | None = None
    leads: str | None = None


@dataclass(frozen=True)
class Result:
    """A diagnosis, or an `error` that starts with the path. `task` is None for an unread file."""

    path: Path
    task: Task | None
    diagnosis: Diagnosis | None
    error: str = ""

    @property
    def failure(self) -> str:
        """Why there is no real answer; empty if there is one."""
        if self.diagnosis and not self.diagnosis.readable:
            return f"{self.path}: {self.diagnosis.warnings[-1]}"
        return self.error


def diagnose(job: Job, path: Path, then: Callable[[Assessment], None] | None = None) -> Result:
    """`then` does more with the assessment, and its failure is the record's."""
    task = None
    try:
        record = read(path, fs=job.fs, unit=job.unit, gain=job.gain, leads=job.leads)
        task = task_of(record, by_name=job.purpose == "challenge")
        assessment = job.classifier.assess(record, job.purpose)
        if then:
            then(assessment)
        return Result(path, task, assessment.diagnosis)
    except RecordError as error:
        return Result(path, task, None, describe(error) if task is None else f"{path}: {error}")
    except ModelError as error:
        if task in job.classifier.tasks:
            raise  # damaged, and so no use to any other record
        return Result(path, task, None, f"{path}: {error}")
    except Exception as error:
        return Result(path, task, None, f"{path}: {describe(error)}")


def diagnose_all(job: Job, paths: Iterable[Path], workers: Workers) -> Iterator[Result]:
    """In the order of `paths`. The first is done here, so that workers find compiled code."""
    remaining = iter(paths)
    for path in remaining:
        yield diagnose(job, path)
        break
    for results in workers.map(_diagnose_chunk, chunks(remaining, _CHUNK), job, fork=True):
        yield from results


def _diagnose_chunk(job: Job, paths: list[Path]) -> list[Result]:
    return [diagnose(job, path) for path in paths]
