"""`classify`, `report` and `annotate`."""

import sys
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Exit, Option

from ecgdx.batch.jobs import Job, diagnose_all
from ecgdx.batch.journal import Journal
from ecgdx.batch.rows import FORMATS, Row, row_of
from ecgdx.classifier import Classifier
from ecgdx.commands.options import Fs, Gain, Jobs, Leads, ModelFolder, RecordPath, Scheduler, Unit
from ecgdx.errors import EcgdxError
from ecgdx.interpretation import interpret
from ecgdx.readers import find_records, read
from ecgdx.readers.options import Options
from ecgdx.support import console
from ecgdx.support.digests import digest
from ecgdx.support.files import atomic_file, followed, make_folder, write_atomically
from ecgdx.support.parallel import Workers
from ecgdx.version import __version__


def classify(
    paths: Annotated[
        list[Path], Argument(metavar="PATH...", help="ECG files, or folders of them.")
    ],
    model: ModelFolder = None,
    form: Annotated[
        Literal["table", "csv", "json"] | None,
        Option("--format", help="By default the output's suffix, else a table."),
    ] = None,
    output: Annotated[
        Path | None,
        Option("--output", "-o", help="Write here. Run again to resume a stopped batch."),
    ] = None,
    fs: Fs = None,
    unit: Unit = None,
    gain: Gain = None,
    leads: Leads = None,
    jobs: Jobs = 0,
    scheduler: Scheduler = None,
) -> None:
    """Diagnose ECG files and folders. Exits with 1 if any record failed.

    \b
    ecgdx classify examples
    ecgdx classify trace.txt --fs 300 --unit uV
    ecgdx classify log.csv --fs 250 --gain 200 --leads 3=II
    ecgdx classify archive --output labels.csv --jobs 8
    """
    Options.checked(fs, unit, gain, leads)
    if output and output.is_dir():
        raise EcgdxError(f"cannot write {output}: it is a folder")
    output = followed(output) if output else None

    def records() -> Iterator[Path]:
        return find_records(paths)

    if output and output.exists() and any(path.resolve() == output.resolve() for path in records()):
        raise EcgdxError(f"cannot write {output}: it is one of the inputs")
    passed_over: Counter[str] = Counter()
    found = _records_in(paths, passed_over)
    job = Job(Classifier(model).open_all(), fs=fs, unit=unit, gain=gain, leads=leads)
    render = FORMATS.get(form or (output.suffix[1:].lower() if output else ""), FORMATS["table"])
    statuses: Counter[str] = Counter()

    def rows(todo: Iterable[Path], done: int = 0) -> Iterator[Row]:
        results = diagnose_all(job, todo, Workers(jobs, scheduler))
        for result in console.with_progress(results, lambda: sum(1 for _ in records()) - done):
            # A table on the terminal shows the cause itself.
            if result.failure and (output or form in ("csv", "json") or not sys.stdout.isatty()):
                console.say(result.failure)
            yield row_of(result)

    def rendered(finished: Iterable[Row]) -> Iterator[str]:
        def counted() -> Iterator[Row]:
            for row in finished:
                statuses[row["status"]] += 1
                yield row

        return render(counted())

    def save(finished: Iterable[Row], path: Path) -> None:
        with atomic_file(path) as write:
            for text in rendered(finished):
                write(text)

    if output is None:
        for text in rendered(rows(found)):
            sys.stdout.write(text.encode(errors="replace").decode())
    elif output.exists() and not output.is_file():
        save(rows(found), output)
    else:
        checksums = [job.classifier.model(task).checksum for task in job.classifier.tasks]
        journal = Journal(output, digest(__version__, checksums, fs, unit, gain, leads))
        todo = journal.remaining(found)
        if journal.resumed:
            console.say(f"resuming after {journal.resumed} records")
        for row in rows(todo, journal.resumed):
            journal.add(row)
        journal.finish(lambda finished: save(finished, output))
    sys.stdout.flush()
    _conclude(passed_over, statuses.total() - statuses["ok"], statuses.total())


def _records_in(paths: list[Path], passed_over: Counter[str]) -> Iterator[Path]:
    found = find_records(paths, passed_over=passed_over)
    if (first := next(found, None)) is None:
        others = f"; {_summary(passed_over)}" if passed_over else ""
        raise EcgdxError(f"no ECG file was found in {', '.join(map(str, paths))}{others}")
    return chain([first], found)


def _conclude(passed_over: Counter[str], failed: int, records: int) -> None:
    if passed_over:
        console.say(_summary(passed_over))
    if failed:
        console.say(f"{failed} of {records} records failed")
        raise Exit(console.FAILED)


def _summary(passed_over: Counter[str]) -> str:
    kinds = sorted(passed_over.items(), key=lambda kind: (-kind[1], kind[0]))
    listed = [f"{count} {suffix or 'of other types'}" for suffix, count in kinds]
    files = "1 file was" if passed_over.total() == 1 else f"{passed_over.total()} files were"
    return f"{files} passed over as holding no ECG that can be read: {', '.join(listed)}"


def report(
    path: Annotated[
        Path, Argument(metavar="PATH", help="An ECG file, a WFDB record's stem, or a folder.")
    ],
    output: Annotated[
        Path, Option("--output", "-o", help="A .html, .pdf or .png file; for a folder, a folder.")
    ],
    model: ModelFolder = None,
    fs: Fs = None,
    unit: Unit = None,
    gain: Gain = None,
    leads: Leads = None,
    jobs: Jobs = 0,
) -> None:
    """Draw a record with its reading and the reasons for it. A folder also gets an index.

    \b
    ecgdx report examples/synthetic-af -o af.html
    ecgdx report archive -o reports --jobs 8
    """
    from ecgdx.report import folder, write_report

    if not path.is_dir() or (output.suffix and Path(f"{path}.hea").is_file()):
        record = read(path, fs=fs, unit=unit, gain=gain, leads=leads)
        write_report(Classifier(model).assess(record), output)
        return
    Options.checked(fs, unit, gain, leads)
    passed_over: Counter[str] = Counter()
    paths = list(_records_in([path], passed_over))
    job = Job(Classifier(model).open_all(), fs=fs, unit=unit, gain=gain, leads=leads)
    make_folder(output)
    listings = []
    written = folder.write_reports(job, paths, output, Workers(jobs))
    for listing in console.with_progress(written, lambda: len(paths), every=1):
        listings.append(listing)
        if listing.failure:
            console.say(listing.failure)
    write_atomically(output / folder.INDEX, folder.index_of(listings, path))
    print(console.printable(str(output / folder.INDEX)))
    _conclude(passed_over, sum(bool(listing.failure) for listing in listings), len(listings))


def annotate(
    path: RecordPath,
    output: Annotated[Path, Option("--output", "-o", metavar="DIR", help="Gets RECORD.ecgdx.")],
    fs: Fs = None,
    unit: Unit = None,
    gain: Gain = None,
    leads: Leads = None,
) -> None:
    """Write a record's beats, waves and rhythms as a WFDB annotation file.

    \b
    ecgdx annotate examples/synthetic-af -o output
    """
    from ecgdx.report.annotation import write_annotations

    record = read(path, fs=fs, unit=unit, gain=gain, leads=leads)
    print(console.printable(str(write_annotations(record, interpret(record), output))))
