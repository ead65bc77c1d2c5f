"""The last steps of every reader but WFDB's: from stored values to a Record."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from ecgdx.readers.channels.counters import signal_rows
from ecgdx.readers.channels.gaps import Gap, check_gaps, open_gaps
from ecgdx.readers.channels.scaling import settle_scale
from ecgdx.readers.channels.selection import Selection, arrange, select
from ecgdx.readers.options import Options
from ecgdx.record import Record
from ecgdx.support.limits import check_size
from ecgdx.support.spill import large_copy, pieces


@dataclass
class Draft:
    """What a reader has learnt of a file so far."""

    name: str
    options: Options
    warnings: list[str] = field(default_factory=list)
    age: float | None = None
    sex: str | None = None
    start_time: str | None = None

    def select(self, names: Sequence[str], units: Sequence[str]) -> Selection:
        return select(names, units, self.options.leads, self.warnings)

    def rate(self, stated: float | None) -> float:
        return self.options.rate(stated, self.warnings)

    def finish(
        self,
        signal: np.ndarray,
        selection: Selection,
        fs: float,
        sizes: Sequence[float | None],
        gaps: Sequence[Gap] = (),
    ) -> Record:
        """`signal` is the selected channels in float32, and is changed in place.

        `sizes` are their millivolts per stored value, where the file states them.
        """
        check_size(len(signal), signal.shape[1], fs)
        with np.errstate(all="ignore"):
            factors = np.array([[size or 1] for size in sizes], np.float32)
            for block in (signal[:, piece] for piece in pieces(signal.shape[1])):
                block *= factors
                block[np.isinf(block)] = np.nan
            if not selection.sure and len(kept := signal_rows(signal)) < len(signal):
                signal, selection = large_copy(signal, list(kept)), selection.only(kept)
                sizes = [sizes[row] for row in kept]
            calibrated = settle_scale(signal, sizes, fs, self.options, self.warnings)
            signal, leads = arrange(signal, selection, fs, self.warnings)
        signal = open_gaps(signal, gaps, fs, self.warnings)
        notes = dict.fromkeys(self.warnings)
        return Record(
            signal,
            fs,
            leads,
            self.age,
            self.sex,
            name=self.name,
            warnings=[*notes],
            calibrated=calibrated,
            start_time=stated_time(self.start_time),
        )


def side_by_side(rows: Sequence[np.ndarray], starts: Sequence[int], fs: float) -> np.ndarray:
    """Leads that may cover different times, as one signal with NaN where a lead is absent."""
    length = max(start + len(row) for start, row in zip(starts, rows, strict=True))
    longest = max(map(len, rows))
    check_gaps(len(rows), longest, length - longest, fs)
    signal = np.full((len(rows), length), np.nan, np.float32)
    with np.errstate(all="ignore"):
        for target, start, row in zip(signal, starts, rows, strict=True):
            target[start : start + len(row)] = row
    return signal


def stated_time(time_of_day: str | None) -> str | None:
    """Writers put midnight, to the second, where the time is unknown or withheld."""
    return time_of_day if time_of_day and time_of_day.strip("0:.") else None


def age_on(day: date, born: date) -> int:
    """In whole years, so that the birth date cannot be worked out from it."""
    before_birthday = (day.month, day.day) < (born.month, born.day)
    return day.year - born.year - before_birthday
