"""WFDB records: a header with a .mat or .dat signal file."""

from pathlib import Path

import numpy as np

from ecgdx.errors import RecordError
from ecgdx.readers.wfdb_header import Header, read_header
from ecgdx.record import Record

_INVALID = -32768
_MILLIVOLTS = {"mv": 1.0, "uv": 1e-3, "v": 1e3}


def read_wfdb(path: Path) -> Record:
    header = read_header(path)
    first = header.channels[0]
    if first.format != 16:
        raise RecordError(f"WFDB format {first.format} is not supported")
    counts = np.fromfile(path.with_name(first.file), "<i2", offset=first.offset)
    return from_counts(counts.reshape(-1, len(header.channels)).T, header, path.stem)


def from_counts(counts: np.ndarray, header: Header, name: str) -> Record:
    """The record that these ADC counts, leads x samples, stand for."""
    signal = np.empty(counts.shape, np.float32)
    for row, channel in enumerate(header.channels):
        signal[row] = counts[row]
        signal[row] -= channel.baseline
        signal[row] *= np.float32(_MILLIVOLTS[channel.unit.lower()] / channel.gain)
        signal[row, counts[row] == _INVALID] = np.nan
    leads = [channel.name for channel in header.channels]
    return Record(signal, header.fs, leads, header.age, header.sex, name=name)
