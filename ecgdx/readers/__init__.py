"""Files to records, one module a format."""

import os
from pathlib import Path

from ecgdx.errors import RecordError
from ecgdx.readers.discovery import find_records
from ecgdx.readers.edf import read_edf
from ecgdx.readers.options import Options
from ecgdx.readers.paths import SIGNAL_SUFFIXES, SUFFIXES, TEXT_SUFFIXES, naming, with_suffix
from ecgdx.readers.text import read_table
from ecgdx.readers.wfdb import read_wfdb
from ecgdx.record import Record

__all__ = ["find_records", "read"]


def read(
    path: str | os.PathLike[str], *, fs: float | None = None, unit: str | None = None
) -> Record:
    """Read an ECG: a WFDB record (stem, .hea, .mat, .dat), .edf, .csv, .tsv or .txt.

    `fs` in Hz and `unit` ("V", "mV", "uV") supply what the file does not state.
    Every failure is a RecordError that starts with the path.
    """
    with naming(path):
        options = Options.checked(fs, unit)
        file = _locate(Path(path))
        suffix = file.suffix.lower()
        if suffix in TEXT_SUFFIXES:
            return read_table(file, options)
        return read_edf(file, options) if suffix == ".edf" else read_wfdb(file, options)


def _locate(path: Path) -> Path:
    """The file to open: the header, for any part of a WFDB record."""
    suffix = path.suffix.lower()
    if suffix in SIGNAL_SUFFIXES and (header := with_suffix(path.with_suffix(""), (".hea",))):
        return header
    if suffix not in SUFFIXES or not path.is_file():
        path = with_suffix(path, SUFFIXES) or path
        suffix = path.suffix.lower()
    if path.is_dir():
        os.scandir(path).close()  # a folder that cannot be listed has a better error to give
        raise RecordError("this is a folder, not a record")
    path.stat()
    if suffix in SIGNAL_SUFFIXES:
        raise RecordError(f"the header {path.stem}.hea is missing")
    if suffix not in SUFFIXES:
        raise RecordError(f"the file type is not one of {', '.join(SUFFIXES)}")
    return path
