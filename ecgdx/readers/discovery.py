"""Finding the records in files and folders."""

import os
import re
from collections.abc import Iterable, Iterator
from itertools import pairwise
from pathlib import Path

from ecgdx.errors import RecordError
from ecgdx.readers.decoding import decode
from ecgdx.readers.paths import SIGNAL_SUFFIXES, SUFFIXES, TEXT_SUFFIXES, with_suffix
from ecgdx.readers.text_cells import is_blank, is_number
from ecgdx.readers.wfdb_header import read_header
from ecgdx.readers.wfdb_signals import own_name

_NOT_RECORDS = re.compile(
    r"(?:reference|records|answers|sha\d+sums|md5sums|licen[cs]e|readme|patients|annotators|"
    r"authors|dependencies|requirements|changelog|labels|scores|weights|dx_mapping)(?![a-z])"
    r"|.*[-_](?:records|labels|scores)\.",
    re.IGNORECASE,
)
_SNIFF_BYTES = 8192

_Key = tuple[Path, str]


def find_records(paths: Iterable[Path], *, recursive: bool = True) -> Iterator[Path]:
    """Each record once: the paths in their own order, and a folder's content sorted by name.

    A path that is no folder is yielded as it is, so that reading it gives its record or its error.
    """
    # Records found in folders are not remembered, so memory does not grow with their number.
    walked: set[Path] = set()
    named: set[_Key] = set()
    for path in map(Path, paths):
        if _is_folder(path):
            yield from _walk(path, recursive, walked, named)
            continue
        file = _file_of(path)
        key = (_real(file.parent), file.name)
        if key not in named and not (key[0] in walked and _was_found(file)):
            named.add(key)
            yield path


def _walk(top: Path, recursive: bool, walked: set[Path], named: set[_Key]) -> Iterator[Path]:
    pending = [top]
    while pending:
        folder = pending.pop()
        if (real := _real(folder)) in walked:
            continue
        walked.add(real)
        files, folders = [], []
        try:
            with os.scandir(folder) as entries:
                for entry in entries:
                    if entry.name.startswith(".") or entry.name == "__MACOSX":
                        continue
                    if _is_folder(entry):
                        folders.append(entry.name)
                    elif _suffix(entry.name) in SUFFIXES:
                        files.append(entry.name)
        except OSError:
            yield folder  # reading it names the cause
            continue
        for name in _records(folder, sorted(files)):
            if (real, name) not in named:
                yield folder / name
        if recursive:
            pending += [folder / name for name in sorted(folders, reverse=True)]


def _records(folder: Path, names: list[str]) -> Iterator[str]:
    headers = [name for name in names if _suffix(name) == ".hea"]
    following = dict(pairwise(headers))
    stems = {name[:-4] for name in headers}
    segments: set[str] = set()
    claimed: set[str] | None = None
    for name in names:
        stem, suffix = name[:-4], _suffix(name)
        if suffix == ".hea":
            # Segments are named after their record, so most headers need not be opened.
            if following.get(name, "").startswith(stem):
                segments |= _parts(folder / name)
            if stem not in segments:
                yield name
        elif suffix in SIGNAL_SUFFIXES:
            if stem not in stems:
                if claimed is None:
                    claimed = {part for header in headers for part in _parts(folder / header)}
                if name not in claimed:
                    yield name
        elif suffix not in TEXT_SUFFIXES or _may_be_ecg(folder / name):
            yield name


def _parts(path: Path) -> set[str]:
    """The signal files or the segments that a header names."""
    try:
        header = read_header(path)
    except RecordError:
        return set()
    names = {c.file for c in header.channels} | {name for name, _ in header.segments}
    return {own_name(name) for name in names} - {path.stem}


def _may_be_ecg(path: Path) -> bool:
    """False for lists, prose and results. A damaged file stays, so that it gets its error."""
    if _NOT_RECORDS.match(path.name):
        return False
    try:
        if not path.is_file():
            return True
        with path.open("rb") as file:
            content = file.read(_SNIFF_BYTES)
    except OSError:
        return True
    text = decode(content)
    lines = [line for line in text.split("\n") if not is_blank(line)]
    if not lines or "\0" in text:
        return True
    if lines[0].startswith("#") and len(lines) == 4 and len(content) < _SNIFF_BYTES:
        return False  # a Challenge output
    if re.match(r"(?i)\"?(?:record|file|path|class)\"?(?:[,;\t]| +HR )", lines[0]):
        return False
    cells = ([c.strip("\"'") for c in re.split(r"[,;|\s]+", line)] for line in lines)
    numeric = sum(any(is_number(c) or c.lower() == "nan" for c in row) for row in cells)
    return 2 * numeric > len(lines) or bool(re.search(r"[µμ]V\W*$", text, re.MULTILINE))


def _file_of(path: Path) -> Path:
    """The file by which a folder would list this record."""
    try:
        if _suffix(path.name) in SIGNAL_SUFFIXES:
            return with_suffix(path.with_suffix(""), (".hea",)) or path
        return path if _suffix(path.name) in SUFFIXES else with_suffix(path, SUFFIXES) or path
    except (OSError, ValueError):
        return path


def _was_found(file: Path) -> bool:
    suffix = _suffix(file.name)
    listed = suffix in SUFFIXES and not file.name.startswith(".") and os.path.lexists(file)
    return listed and (suffix not in TEXT_SUFFIXES or _may_be_ecg(file))


def _is_folder(path: Path | os.DirEntry[str]) -> bool:
    try:
        return path.is_dir()
    except OSError:
        return False


def _real(folder: Path) -> Path:
    return Path(os.path.realpath(folder))


def _suffix(name: str) -> str:
    return name[-4:].lower()
