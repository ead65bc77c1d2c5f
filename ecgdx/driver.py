"""The Challenges' commands: a folder to its outputs, and one 2017 record to its answer."""

import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from ecgdx import console
from ecgdx.batch import Job, Result, diagnose, diagnose_all
from ecgdx.challenge_files import output_row, output_text
from ecgdx.classifier import Classifier, fallback
from ecgdx.errors import EcgdxError, RecordError
from ecgdx.files import append_line, atomic_file, make_folder, write_atomically
from ecgdx.labels import CODES, NOISY, RHYTHMS
from ecgdx.parallel import Workers
from ecgdx.readers import find_records
from ecgdx.readers.wfdb_header import read_header
from ecgdx.tasks import SINGLE_LEAD, TWELVE_LEAD, Task

ANSWERS = "answers.txt"
_WFDB = (".hea", ".mat", ".dat")


def drive(arguments: Sequence[str]) -> int:
    if len(arguments) not in (2, 3):
        raise EcgdxError("usage: python driver.py [MODEL] INPUT OUTPUT")
    source, target = map(Path, arguments[-2:])
    if not source.is_dir():
        raise EcgdxError(f"{source} is not a folder")
    if next(_records(source), None) is None:
        raise EcgdxError(f"{source} holds no WFDB record")
    classifier = Classifier(arguments[0] if len(arguments) == 3 else None).open_all()
    make_folder(target)

    results = diagnose_all(Job(classifier, "challenge"), _records(source), Workers())
    results = console.with_progress(results, lambda: sum(1 for _ in _records(source)))
    counts: Counter[str] = Counter()
    with atomic_file(target / ANSWERS, unless_empty=True) as answers:
        for result, task in _with_tasks(results, classifier):
            name, failure = result.path.stem, result.failure
            diagnosis = result.diagnosis or fallback(RHYTHMS if task.exclusive else CODES)
            write_atomically(target / f"{name}.csv", output_text(name, *output_row(diagnosis)))
            if task.exclusive:
                answers(f"{name},{diagnosis.labels[0]}\n")
            if failure:
                console.say(failure)
            counts.update(records=1, fallbacks=bool(failure), served=task in classifier.tasks)
    console.say(
        f"{counts['records']} records: {counts['records'] - counts['fallbacks']} diagnosed, "
        f"{counts['fallbacks']} with a fallback output"
    )
    return 0 if counts["served"] else console.UNUSABLE


def _records(folder: Path) -> Iterator[Path]:
    """The folder's own records or, as in a download, those of its subfolders if it has none."""
    found = False
    for path in find_records([folder], recursive=False):
        if path.suffix.lower() in _WFDB:
            found = True
            yield path
    seen = set()
    for path in () if found else find_records([folder]):
        if path.suffix.lower() in _WFDB:
            if path.stem in seen:
                raise EcgdxError(f"{path}: another record has this name, and so the same output")
            seen.add(path.stem)
            yield path


def _with_tasks(results: Iterator[Result], classifier: Classifier) -> Iterator[tuple[Result, Task]]:
    """An unread record's task is its header's or, failing that, that of most of the others."""
    seen: Counter[Task] = Counter()
    unknown = []
    for result in results:
        if task := result.task or _announced_task(result.path):
            seen[task] += 1
            yield result, task
        else:
            unknown.append(result)
    usual = seen.most_common(1)[0][0] if seen else classifier.tasks[-1]
    yield from ((result, usual) for result in unknown)


def _announced_task(path: Path) -> Task | None:
    try:
        return SINGLE_LEAD if len(read_header(path).channels) == 1 else TWELVE_LEAD
    except RecordError:
        return None


def answer(arguments: Sequence[str]) -> None:
    """Append one record's label to answers.txt in the working directory."""
    if len(arguments) != 1:
        raise EcgdxError("usage: next.sh RECORD")
    path = Path(arguments[0])
    result = diagnose(Job(Classifier(), "challenge"), path)
    label = result.diagnosis.labels[0] if result.diagnosis and result.task == SINGLE_LEAD else NOISY
    if result.failure or result.task != SINGLE_LEAD:
        console.say(result.failure or f"{path}: the 2017 task takes a single lead")
    append_line(
        Path(ANSWERS), f"{path.stem if path.suffix.lower() in _WFDB else path.name},{label}"
    )


if __name__ == "__main__":
    console.run(lambda: answer(sys.argv[1:]))
