"""The leads that a report draws: which they are, how they are laid out, and their samples."""

from functools import cached_property

import numpy as np

from ecgdx.features.base import RecordContext
from ecgdx.leads import LIMB, STANDARD, all_twelve
from ecgdx.measuring.stretch import diagnostic_stretch
from ecgdx.record import Record
from ecgdx.signal.missing import missing_as_nan
from ecgdx.support.numeric import median
from ecgdx.support.spill import one_by_one, sampled

SHEET_S = 10
SHORTEST_COLUMN_S = 2

_FEWEST_FOR_COLUMNS = 8
_COVERED = 0.8  # of a column, for a lead to count as recorded there
_SAMPLED_SHEETS = 60


class LeadsShown:
    """The record's leads. A twelve-lead ECG's are in standard order, with the limb leads derived.

    An implausible gain is rescaled, as it was for measuring. The `context` is the `record` without
    its pacing spikes.
    """

    def __init__(self, record: Record, context: RecordContext) -> None:
        trace = context.trace
        self.fs, self.length = record.fs, record.signal.shape[1]
        self.duration_s, self.calibrated = record.duration_s, trace.calibrated
        self._record, self._context = record, context
        self._live = missing_as_nan(context.record.signal, record.fs)
        self.twelve_lead = len(set(record.leads) & set(STANDARD)) >= _FEWEST_FOR_COLUMNS
        usual = "II" if "II" in record.leads else record.leads[0]
        measured = trace.leads[trace.main] if trace.leads else usual

        names = list(record.leads)
        if self.twelve_lead and len(set(names) & set(LIMB)) >= 2:
            names += [name for name in LIMB if name not in names]
        elif measured not in names:
            names.append(measured)
        self._derived = [STANDARD.index(name) for name in names[len(record.leads) :]]
        self._order = list(range(len(names)))
        if self.twelve_lead:
            places = {name: place for place, name in enumerate(STANDARD)}
            self._order.sort(key=lambda row: places.get(names[row], len(STANDARD)))
        self.names = tuple(names[row] for row in self._order)
        self.main = self.names.index(measured)

    def filtered(self, first: int, stop: int, *, spikes: bool = True) -> np.ndarray:
        """The diagnostic signal: leads x samples in mV. NaN is what was not recorded.

        Pacing spikes would bend its baseline, so they are put back afterwards.
        """
        signal = diagnostic_stretch(self._live, self.fs, self._context.analysis, first, stop)
        recorded = self._record.signal[:, first:stop]
        signal = np.where(np.isfinite(recorded), np.nan_to_num(signal), np.nan)  # flat stays flat
        if spikes and len(self._context.spikes_s):
            with np.errstate(invalid="ignore"):
                signal += recorded - self._context.record.signal[:, first:stop]
        if (left_out := np.isnan(self._context.record.signal[:, first:stop])).any():
            signal = np.where(left_out, recorded - self._offsets_mv, signal)  # shown unfiltered
        return self._arranged(signal)

    def recorded(self, first: int, stop: int) -> np.ndarray:
        """The same with no filter. Only each lead's constant offset is taken away."""
        return self._arranged(self._record.signal[:, first:stop] - self._offsets_mv)

    def stretch(
        self, start_s: float, seconds: float, *, spikes: bool = True
    ) -> tuple[np.ndarray, np.ndarray]:
        """What the record has of these seconds, filtered, and each sample's time from `start_s`."""
        first = min(max(0, round(start_s * self.fs)), self.length - 1)
        stop = max(first + 1, round((start_s + seconds) * self.fs))
        signal = self.filtered(first, stop, spikes=spikes)
        return signal, (first + np.arange(signal.shape[1])) / self.fs - start_s

    def _arranged(self, signal: np.ndarray) -> np.ndarray:
        signal = np.where(np.isfinite(signal), signal, np.nan)
        if self._derived:
            twelve = all_twelve(signal, self._record.leads, np.nan)
            signal = np.vstack([signal, twelve[self._derived]])
        return np.asarray(signal[self._order] * np.float32(self._context.trace.rescaled_by))

    @cached_property
    def _offsets_mv(self) -> np.ndarray:
        leads = sampled(self._record.signal, 2**16)
        return np.array([[np.nan_to_num(median(lead))] for lead in leads], np.float32)

    @cached_property
    def usual_extents_mv(self) -> np.ndarray:
        """For each lead, how far it goes below and above zero in nine sheets out of ten."""
        starts = np.arange(0, self.duration_s, SHEET_S)
        starts = starts[:: len(starts) // _SAMPLED_SHEETS + 1]
        extents = [extents_of(self.stretch(start, SHEET_S)[0]) for start in one_by_one(starts)]
        return np.asarray(np.quantile(extents, 0.9, axis=0, method="higher"))

    @property
    def sheet_s(self) -> float:
        """The time that the columns of a twelve-lead layout share between them."""
        return min(SHEET_S, self.duration_s)

    @cached_property
    def rhythm_lead(self) -> int | None:
        """The lead for a strip beneath the columns. A printout may have none that is whole."""
        cover = np.isfinite(self.stretch(0, self.sheet_s)[0]).mean(axis=1)
        place = self.main if cover[self.main] >= _COVERED * cover.max() else int(cover.argmax())
        return place if cover[place] >= _COVERED or self.duration_s > 2 * SHEET_S else None

    @cached_property
    def columns(self) -> int:
        """Four as on a cart, or fewer if the record is too short for them.

        A printout has each lead in one column only, so it gets the layout that it came from.
        """
        if not self.twelve_lead:
            return 1
        signal, seconds = self.stretch(0, self.sheet_s)
        known = {name: np.isfinite(lead) for name, lead in zip(self.names, signal, strict=True)}
        for columns in (4, 2):
            if self.sheet_s / columns < SHORTEST_COLUMN_S:
                continue
            column_of_sample = seconds * columns // self.sheet_s
            covered = [
                known[name][column_of_sample == column].mean() >= _COVERED * known[name].mean()
                for row in lead_rows(columns)
                for column, name in enumerate(row)
                if name in known
            ]
            if np.mean(covered) >= _COVERED:
                return columns
        return 1


def lead_rows(columns: int) -> list[tuple[str, ...]]:
    """The twelve leads, down each column in turn."""
    rows = len(STANDARD) // columns
    return [STANDARD[row::rows] for row in range(rows)]


def extents_of(signal: np.ndarray) -> np.ndarray:
    """How far each lead goes below and above zero: leads x 2."""
    below, above = (np.fmax.reduce(sign * signal, axis=-1, initial=0) for sign in (-1, 1))
    return np.stack([below, above], axis=-1)
