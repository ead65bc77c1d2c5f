"""From a picture's pixels to a checked record."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from ecgdx.errors import NoEcg, RecordError
from ecgdx.readers.channels.draft import Draft
from ecgdx.readers.images.checks import advice, check_page, checked
from ecgdx.readers.images.overlay import picture_of
from ecgdx.readers.images.sheet import rows_of_ecg, sheet_of
from ecgdx.readers.images.smoothing import spline
from ecgdx.readers.images.straightening import PX_PER_MM, straighten
from ecgdx.readers.images.tracing import Tracing, trace
from ecgdx.readers.images.words import phrases_in
from ecgdx.readers.options import Options
from ecgdx.readers.paper.columns import columns_and_rows
from ecgdx.readers.paper.printed import Phrase, column_seconds
from ecgdx.readers.paper.record import named_strips, record_of_leads
from ecgdx.readers.paper.strips import Strip
from ecgdx.readers.paper.timeline import leads_in_time
from ecgdx.record import Record
from ecgdx.support.numeric import runs

# A pen's line holds nothing faster. At this rate no pacing spikes are sought, even in a copy of the
# record, so no speck of ink can pass for one.
FS = 180.0
_GRID_ERRORS = (0.005, 0.02)  # less cannot be measured, and more is a space between the columns
_ON_LINE_MM = 0.35
_TRACED = "The signal is traced from a picture, so pacing spikes are not sought: check the trace."


def record_of(pixels: np.ndarray, name: str, options: Options) -> Record:
    """Read the ECG in an RGB picture. `NoEcg` says that it shows none."""
    with threadpool_limits(1):
        return record_traced(trace(straighten(pixels)), name, options)


def record_traced(tracing: Tracing, name: str, options: Options) -> Record:
    if not tracing.rows:
        raise NoEcg("the picture shows ruled paper, but no ECG on it")
    tracing = replace(tracing, rows=rows_of_ecg(tracing.rows))
    draft, phrases = Draft(name, options, [_TRACED]), phrases_in(tracing)
    sheet = sheet_of(tracing, phrases, draft.warnings)
    if not sheet.traces:
        raise RecordError(f"no trace can be followed: {advice(tracing)}")
    named, fs, calibrated = named_strips([sheet], sheet.phrases, draft)
    strips = checked(named, fs, draft.warnings)
    check_page(tracing, named, strips, draft.warnings)
    leads, _ = leads_in_time(strips, fs, draft.warnings)
    zero = _time_zero(min(strip.left_mm for strip in strips))
    fs = _by_printed_columns(fs, named, sheet.phrases)
    leads = {lead: _resampled(samples, fs, zero) for lead, samples in leads.items()}
    record = record_of_leads(leads, FS, calibrated, draft)
    return replace(record, picture=picture_of(tracing, phrases, strips))


def _by_printed_columns(fs: float, strips: Sequence[Strip], phrases: Sequence[Phrase]) -> float:
    """A cart that rules its grid in whole dots may make it a little too wide or narrow."""
    tables, seconds = columns_and_rows(strips)[0], column_seconds(phrases)
    if not (tables and seconds and len(tables[0]) > 2):
        return fs
    rate = float(np.mean(np.diff([column[0].start for column in tables[0][1:]]))) / seconds
    return rate if _GRID_ERRORS[0] < abs(rate / fs - 1) < _GRID_ERRORS[1] else fs


def _time_zero(left_mm: float) -> float:
    """Give it in samples. A printer that rules its own grid starts the traces on a line of it."""
    miss_mm = round(left_mm) - left_mm
    return miss_mm * PX_PER_MM if abs(miss_mm) < _ON_LINE_MM else 0.0


def _resampled(samples: np.ndarray, fs: float, zero: float) -> np.ndarray:
    """Straight lines between the samples would blunt each peak."""
    places = zero + np.arange(round((len(samples) - zero) * FS / fs)) * fs / FS
    resampled = np.full(len(places), np.nan)
    for start, stop in runs(np.isfinite(samples)):
        if stop - start > 1:
            inside = (places >= start - 0.5) & (places < stop - 0.5)
            resampled[inside] = spline(samples[start:stop], places[inside] - start)
    return resampled
