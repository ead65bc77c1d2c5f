"""EDF and EDF+, through edfio."""

import math
import re
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING
from warnings import catch_warnings

import numpy as np

from ecgdx.errors import RecordError
from ecgdx.readers.channels import ecg_rows, fastest, safe_names
from ecgdx.readers.gaps import open_gaps
from ecgdx.readers.options import Options
from ecgdx.readers.paths import checked_size
from ecgdx.readers.units import millivolts
from ecgdx.record import Record
from ecgdx.support.limits import MAX_BINARY_BYTES, check_size

if TYPE_CHECKING:
    from edfio import Edf, EdfSignal

_BLOCK_SAMPLES = 2**20
_DAMAGED = "the EDF header is damaged"


class _Layout:
    """Where the data records lie. edfio trims a short file to fit and keeps no onsets."""

    def __init__(self, path: Path) -> None:
        size = checked_size(path, MAX_BINARY_BYTES)
        with path.open("rb") as file:
            fixed = file.read(256)
            if fixed[:8].strip(b" \0") != b"0":
                raise RecordError("this is not an EDF file")
            self.start, claimed, count = int(fixed[184:192]), int(fixed[236:244]), int(fixed[252:])
            if count < 1 or self.start != 256 * (count + 1):
                raise RecordError(_DAMAGED)
            if size < self.start:
                raise RecordError("the file is truncated inside its header")
            fields = file.read(256 * count)
        self.path = path
        self.has_pauses = fixed[192:197] == b"EDF+D"
        self.labels = [fields[16 * at : 16 * at + 16].strip() for at in range(count)]
        self.widths = [2 * int(fields[216 * count + 8 * at :][:8]) for at in range(count)]
        if min(self.widths) < 1:
            raise RecordError(_DAMAGED)
        held = (size - self.start) // sum(self.widths)
        if claimed > held:
            raise RecordError(
                f"the file is truncated: it holds {held} of the {claimed} data records "
                "that its header claims"
            )
        self.records = claimed if claimed > 0 else held  # -1 while still being recorded
        if not self.records:
            raise RecordError("the signal is empty")

    def gaps(self, per_record: int, fs: float) -> list[tuple[int, int]]:
        """Where samples are missing between data records, and how many."""
        if not self.has_pauses:
            return []
        index = self.labels.index(b"EDF Annotations")
        offset, stride = self.start + sum(self.widths[:index]), sum(self.widths)
        gaps, first, missing = [], 0.0, 0
        with self.path.open("rb") as file:
            for record in range(self.records):
                file.seek(offset + record * stride)
                onset = re.match(rb"[+-]\d+(\.\d*)?", file.read(min(self.widths[index], 40)))
                if not onset:
                    raise RecordError(f"data record {record + 1} has no start time")
                first = first if record else float(onset[0])
                late = round((float(onset[0]) - first) * fs) - record * per_record - missing
                if late < -1:
                    raise RecordError(f"data record {record + 1} overlaps the one before")
                if late > 1:
                    gaps.append((record * per_record, late))
                    missing += late
        return gaps


def read_edf(path: Path, options: Options) -> Record:
    import edfio

    try:
        layout = _Layout(path)
        with catch_warnings(action="ignore"), np.errstate(all="ignore"):
            edf = edfio.read_edf(path.absolute(), lazy_load_data=True, header_encoding="latin-1")
            return _record(edf, layout, options)
    except RecordError:
        raise
    except (ValueError, ArithmeticError, LookupError, UnboundLocalError):
        raise RecordError(_DAMAGED) from None  # edfio parses each field when it is first used


def _record(edf: "Edf", layout: _Layout, options: Options) -> Record:
    warnings: list[str] = []
    rows = ecg_rows([s.label for s in edf.signals], [s.physical_dimension for s in edf.signals])
    rows = fastest(rows, [s.samples_per_data_record for s in edf.signals], warnings)
    channels = [edf.signals[row] for row in rows]
    per_record = channels[0].samples_per_data_record
    fs = options.rate(per_record / edf.data_record_duration, warnings)
    check_size(len(channels), layout.records * per_record, fs)
    signal = np.empty((len(channels), layout.records * per_record), np.float32)
    for channel, row in zip(channels, signal, strict=True):
        _fill(row, channel, fs)
    sizes = options.scales([millivolts(c.physical_dimension) for c in channels], signal, warnings)
    signal *= np.array(sizes, np.float32)[:, None]
    signal = open_gaps(signal, layout.gaps(per_record, fs), fs, warnings)
    leads = safe_names([channel.label for channel in channels])
    return Record(signal, fs, leads, *_age_and_sex(edf), name=layout.path.stem, warnings=warnings)


def _fill(row: np.ndarray, channel: "EdfSignal", fs: float) -> None:
    """Physical values in blocks: edfio's own are float64, for the whole channel at once."""
    digital = channel.digital_max - channel.digital_min
    physical = channel.physical_max - channel.physical_min
    if not digital or not physical or not math.isfinite(physical):
        raise RecordError("an ECG channel has no calibration: its range is empty")
    for start in range(0, len(row), _BLOCK_SAMPLES):
        stop = min(start + _BLOCK_SAMPLES, len(row))
        counts = channel.get_digital_slice(start / fs, stop / fs).astype(float)
        row[start:stop] = (counts - channel.digital_min) * physical / digital + channel.physical_min


def _age_and_sex(edf: "Edf") -> tuple[int | None, str | None]:
    age = sex = None
    if edf.reserved.startswith("EDF+"):  # plain EDF has free text here
        with suppress(ValueError, LookupError):  # "X" stands for withheld
            sex = edf.patient.sex
            born, day = edf.patient.birthdate, edf.startdate
            age = day.year - born.year - ((day.month, day.day) < (born.month, born.day))
    return age, sex
