"""A record made fit for analysis: its usable leads in the common band, and what was wrong."""

import statistics
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress

import numpy as np

from ecgdx.record import Record
from ecgdx.signal.filters import RATE, band_limit, swings
from ecgdx.signal.usable import UsableLeads, usable_leads
from ecgdx.support.spans import NO_SPANS, spans_where, total_length
from ecgdx.support.spill import along_leads, large_full, pieces, release

# The largest lead's peak-to-peak amplitude in any real ECG, and a typical one.
PLAUSIBLE_MV = (0.05, 25.0)
TYPICAL_MV = 2.0

MOSTLY = 0.9  # of the time that the fullest lead covers

_GAP_S = 0.1  # a shorter one can hide no beat, and is bridged
_SPAN = 2 * RATE


@dataclass(frozen=True, eq=False)
class Trace:
    """`signal` is leads x samples at RATE, in mV; it has no rows if every lead is flat.

    Standard leads are reduced to the independent ones. A lead is zero where it is not `present`,
    and `gaps` are the starts and stops of stretches without any. `calibrated` is False if the
    gain is unknown, or if the amplitude was implausible and has been rescaled.
    """

    signal: np.ndarray
    leads: tuple[str, ...]
    present: np.ndarray
    gaps: np.ndarray
    calibrated: bool
    warnings: tuple[str, ...]
    rescaled_by: float = 1.0

    @property
    def length(self) -> int:
        return int(self.signal.shape[1])

    @cached_property
    def cover(self) -> list[int]:
        """How many of each lead's samples are present."""
        counts = [0] * len(self.present)
        for piece in pieces(self.length):
            for row, lead in enumerate(self.present):
                counts[row] += int(np.count_nonzero(lead[piece]))
        return counts

    @property
    def is_whole(self) -> bool:
        return all(count == self.length for count in self.cover)

    @property
    def in_columns(self) -> bool:
        """Whether most leads were recorded in turns, as on a printout."""
        recorded = self.length - total_length(self.gaps)
        return len(self.cover) > 1 and statistics.median(self.cover) < 0.6 * recorded

    @property
    def main(self) -> int:
        """The row on which waves are measured: II, unless another covers much more."""
        full = (row for row, count in enumerate(self.cover) if count >= MOSTLY * max(self.cover))
        return min(full, key=lambda row: self.leads[row] != "II", default=0)

    def excerpt(self, start: int, stop: int) -> "Trace":
        gaps = self.gaps.clip(start, stop) - start
        return replace(
            self,
            signal=self.signal[:, start:stop].copy(),
            present=self.present[:, start:stop].copy(),
            gaps=gaps[gaps[:, 1] > gaps[:, 0]],
        )


def condition(record: Record) -> Trace:
    return trace_of(usable_leads(record))


def trace_of(usable: UsableLeads) -> Trace:
    record, signal, leads = usable.record, usable.signal, usable.names
    if not leads:
        nothing = np.zeros((0, max(1, round(record.duration_s * RATE))), np.float32)
        gaps = np.array([[0, nothing.shape[1]]])
        return Trace(nothing, (), nothing > 0, gaps, True, record.warnings)
    warnings = []
    if usable.flat:
        warnings.append(f"Flat or invalid leads were left out: {', '.join(usable.flat)}.")
    filtered = band_limit(signal, record.fs)
    present, gaps = large_full((len(leads), filtered.shape[1]), True, bool), NO_SPANS
    if usable.samples_recorded.min() < signal.shape[1]:
        if bridged := _mark_absent(signal, record.fs, filtered, present):
            warnings.append(f"Invalid samples were bridged: {bridged / record.fs:.3g} s in all.")
        gaps = spans_where(
            lambda piece: np.asarray(~present[:, piece].any(axis=0)), present.shape[1]
        )
        gaps = gaps[gaps[:, 1] - gaps[:, 0] >= _GAP_S * RATE]  # less is a printout's seam
        warnings += _what_is_missing(leads, present, gaps)

    amplitude = _amplitude(filtered)
    plausible = PLAUSIBLE_MV[0] <= amplitude <= PLAUSIBLE_MV[1] or amplitude == 0
    factor = 1.0 if plausible else TYPICAL_MV / max(amplitude, 1e-20)
    if not plausible:
        for piece in pieces(filtered.shape[1]):
            filtered[:, piece] *= np.float32(factor)
        warnings.append(
            f"The amplitude of {amplitude:.2g} mV is implausible for an ECG; check the gain or "
            "unit. The signal was rescaled, so findings that rest on voltage are unreliable."
        )
    calibrated = plausible and record.calibrated
    said = (*record.warnings, *warnings)
    return Trace(filtered, leads, present, gaps, calibrated, said, factor)


def _mark_absent(signal: np.ndarray, fs: float, filtered: np.ndarray, present: np.ndarray) -> int:
    """Gives the most samples that any lead lacks in runs short enough to be bridged."""
    bridged = 0
    for row, lead in enumerate(signal):
        spans = spans_where(lambda piece, lead=lead: np.isnan(lead[piece]), len(lead))  # type: ignore[misc]
        long = spans[:, 1] - spans[:, 0] >= _GAP_S * fs
        bridged = max(bridged, total_length(spans[~long]))
        for start, stop in spans[long] * RATE / fs:
            absent = np.s_[row, int(start) : int(np.ceil(stop))]
            present[absent], filtered[absent] = False, 0
            release()
    return bridged


def _what_is_missing(
    leads: tuple[str, ...], present: np.ndarray, gaps: np.ndarray
) -> Iterator[str]:
    lost = total_length(gaps)
    if lost:
        yield (
            f"The signal is flat or missing for {round(lost / RATE, 1):g} s, as when a lead comes "
            f"off. Nothing was measured across {'the gap' if len(gaps) == 1 else 'the gaps'}."
        )
    partial = along_leads(np.add, present) < MOSTLY * (present.shape[1] - lost)
    if names := ", ".join(compress(leads, partial)):
        yield f"These leads cover part of the record, and were used for that part: {names}."


def _amplitude(signal: np.ndarray) -> float:
    """The largest lead's peak-to-peak in a typical two seconds that are not flat."""
    parts = pieces(signal.shape[1], 2**12 * _SPAN)
    largest = np.sort(
        np.concatenate([swings(signal[:, part], _SPAN).max(axis=0) for part in parts])
    )
    largest = largest[largest > 0]
    if len(largest) == 0:
        return 0.0
    typical, high = largest[len(largest) * 2 // 3], largest[len(largest) * 19 // 20]
    # A long standstill is not a wrong gain.
    return float(high if typical < PLAUSIBLE_MV[0] <= high / 4 else typical)
