"""The Challenges' commands: a folder to its outputs, and one 2017 record to its answer."""

import os
import sys
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import NoReturn, cast

from ecgdx.batch.inputs import with_file_stems
from ecgdx.batch.jobs import Job, Result, diagnose
from ecgdx.batch.running import in_chunks
from ecgdx.classifier import Classifier, fallback
from ecgdx.diagnosis import Diagnosis
from ecgdx.errors import EcgdxError, RecordError
from ecgdx.labels import CODES, NOISY, RHYTHMS
from ecgdx.models.combination import Convention
from ecgdx.models.tasks import SINGLE_LEAD, TWELVE_LEAD, Task
from ecgdx.readers import Source, find_records, find_sources
from ecgdx.readers.formats import PICTURE
from ecgdx.readers.options import Options
from ecgdx.readers.picture_extra import NEEDS_EXTRA, can_read_pictures
from ecgdx.readers.wfdb.header import read_header
from ecgdx.scoring.challenge_files import column_name, output_row, output_text
from ecgdx.support import console
from ecgdx.support.files import append_line, atomic_file, make_folder, write_atomically
from ecgdx.support.parallel import Workers

ANSWERS = "answers.txt"
_WFDB = (".hea", ".mat", ".dat")
_USAGE = "usage: python driver.py [MODEL] INPUT OUTPUT"
_HELP = f"""{_USAGE}

Write the Challenges' output files for a folder of records.

  MODEL   A model folder or a paper's name. By default, the shipped models.
  INPUT   A folder of records, or a file of one or many.
  OUTPUT  The folder for each record's NAME.csv and, for single leads, {ANSWERS}.

ECGDX_CONVENTION chooses how twelve leads are labelled: auto, general or ptb-xl."""

Say = Callable[[str], None]
Named = tuple[Source | Path, str]  # a record, and the name of its output


def drive(arguments: Sequence[str]) -> int:
    if {"-h", "--help"}.intersection(arguments):
        print(_HELP)
        return 0
    if len(arguments) not in (2, 3):
        raise EcgdxError(_USAGE)
    source, target = map(Path, arguments[-2:])
    records = _named_records(source, target)
    convention = cast(Convention, os.environ.get("ECGDX_CONVENTION") or "auto")
    classifier = Classifier(arguments[0] if len(arguments) == 3 else None, convention).open_all()
    make_folder(target)

    work = partial(_named_results, Job(classifier, "challenge"))
    results = in_chunks(work, records(console.say), Workers())
    results = console.with_progress(results, lambda: sum(1 for _ in records(lambda _: None)))
    counts: Counter[str] = Counter()
    with atomic_file(target / ANSWERS, unless_empty=True) as answers:
        for name, result, task in _with_tasks(results, classifier):
            diagnosis = result.diagnosis or fallback(_classes(task, classifier))
            write_atomically(target / f"{name}.csv", output_text(name, *output_row(diagnosis)))
            if task.exclusive:
                answers(f"{name},{_answer(diagnosis)}\n")
            if failure := result.failure:
                console.say(failure)
            counts.update(
                records=1, fallbacks=int(bool(failure)), served=int(task in classifier.tasks)
            )
    if not counts:
        raise _none_found(source)
    console.say(
        f"{counts['records']} records: {counts['records'] - counts['fallbacks']} diagnosed, "
        f"{counts['fallbacks']} with a fallback output"
    )
    return 0 if counts["served"] else console.UNUSABLE


def _classes(task: Task, classifier: Classifier) -> tuple[str, ...]:
    if task in classifier.tasks and (head := classifier.model(task).head):
        return head.labels
    return RHYTHMS if task.exclusive else CODES


def _answer(diagnosis: Diagnosis) -> str:
    """Spell a record's labels for answers.txt. An adapted model may give several, or none."""
    return ";".join(map(column_name, diagnosis.labels)) if diagnosis.readable else NOISY


def _named_records(source: Path, target: Path) -> Callable[[Say], Iterator[Named]]:
    """Find the inputs and their outputs' names. Beside WFDB records, no other file is an input."""
    if not source.exists():
        raise EcgdxError(f"{source} is not a folder or a file")
    if source.is_dir() and next(wfdb_records(source), None):
        return lambda say: ((path, path.stem) for path in wfdb_records(source, say))
    files = [*find_records([source])]
    if not files:
        raise _none_found(source)
    folders = {
        each.parent.resolve() for each in files if each.suffix.lower() not in PICTURE.suffixes
    }
    if target.resolve() in folders:  # an output is named as a table of samples would be
        raise EcgdxError(f"cannot write to {target}: it holds the inputs")
    return lambda _: with_file_stems(find_sources([source], Options()))


def _none_found(source: Path) -> EcgdxError:
    hint = "" if can_read_pictures() else f"; {NEEDS_EXTRA}"
    return EcgdxError(f"{source} holds no WFDB record, and no other ECG{hint}")


def _named_results(job: Job, named: list[Named]) -> Iterator[tuple[str, Result]]:
    """Leave out the pictures that show no ECG."""
    for record, name in named:
        if shown := record if isinstance(record, Path) else record.loaded():
            yield name, diagnose(job, shown)


def wfdb_records(folder: Path, say: Say = lambda _: None) -> Iterator[Path]:
    """Yield the folder's records or, if it has no header, as in a download, its subfolders' too."""
    flat = any(path.suffix.lower() == ".hea" for path in folder.iterdir())
    seen = set()
    for path in find_records([folder], recursive=not flat):
        if path.suffix.lower() not in _WFDB:
            continue
        if path.stem in seen:
            say(f"{path}: left out, because an earlier record has its name and so its output")
            continue
        if not flat:  # one folder cannot repeat a name, and memory must not grow with it
            seen.add(path.stem)
        yield path


def _with_tasks(
    results: Iterator[tuple[str, Result]], classifier: Classifier
) -> Iterator[tuple[str, Result, Task]]:
    """An unread record's task is its header's or, failing that, that of most of the others."""
    seen: Counter[Task] = Counter()
    unknown = []
    for name, result in results:
        if task := result.task or _announced_task(result.path):
            seen[task] += 1
            yield name, result, task
        else:
            unknown.append((name, result))
    usual = seen.most_common(1)[0][0] if seen else classifier.tasks[-1]
    yield from ((name, result, usual) for name, result in unknown)


def _announced_task(path: Path) -> Task | None:
    try:
        return SINGLE_LEAD if len(read_header(path).channels) == 1 else TWELVE_LEAD
    except RecordError:
        return None


def answer_line(result: Result) -> str:
    """Format a line of the 2017 answers.txt. The cause of a fallback goes to stderr."""
    path, found = result.path, result.diagnosis if result.task == SINGLE_LEAD else None
    if result.failure or not found:
        console.say(result.failure or f"{path}: the 2017 task takes a single lead")
    name = path.stem if path.suffix.lower() in _WFDB else path.name
    return f"{name},{found.labels[0] if found else NOISY}"


def answer(arguments: Sequence[str]) -> None:
    """Append one record's label to answers.txt in the working directory."""
    if len(arguments) != 1:
        raise EcgdxError("usage: next.sh RECORD")
    result = diagnose(Job(Classifier(), "challenge"), Path(arguments[0]))
    append_line(Path(ANSWERS), answer_line(result))


def next_answer() -> NoReturn:
    """Do all that `next.sh` does, and exit."""
    console.run(lambda: answer(sys.argv[1:]))
