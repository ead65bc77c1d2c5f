"""Files to records, one module a format."""

import os
from pathlib import Path

from ecgdx.readers.wfdb import read_wfdb
from ecgdx.record import Record


def read(
    path: str | os.PathLike[str], *, fs: float | None = None, unit: str | None = None
) -> Record:
    """Read an ECG file."""
    return read_wfdb(Path(path).with_suffix(".hea"))
