"""A record without its gaps, for models that were trained on whole ones."""

import numpy as np

from ecgdx.features.base import RecordContext
from ecgdx.record import Record
from ecgdx.signal.filters import RATE, bridge_gaps
from ecgdx.support.spans import between

_BEFORE_QRS_S = 0.07  # the joins lie in the PR segment
_OWN_SHARE = 0.62  # of the interval after a beat belongs to it


def without_gaps(context: RecordContext) -> RecordContext:
    """Cut out the gaps, so that every interval left is a real one.

    A lead that is missing for a while repeats its own median beat there, or its ventricular one
    where that is due. If it shows no ventricular beat, it borrows that beat from another lead.
    """
    if context.trace.is_whole:
        return context
    record, beats = context.record, context.analysis.beats
    signal, leads = context.usable.signal, context.usable.names
    step, ventricular = record.fs / RATE, context.analysis.ventricular
    in_any_lead = context.trace.present.any(axis=0)
    partial = [not row[in_any_lead].all() for row in context.trace.present]
    if len(beats) > 1 and any(partial):
        shown = _fullest_at_each_sample(signal)
        signal = np.array(
            [
                _filled(lead, beats["time"] * step, ventricular, shown) if lacking else lead
                for lead, lacking in zip(signal, partial, strict=True)
            ]
        )
    pieces: list[np.ndarray] = []
    usual = beats["time"][~ventricular | ventricular.all()]
    for start, stop in between(context.trace.gaps, context.trace.length).tolist():
        joins = usual[(usual > start + 10) & (usual < stop)] - _BEFORE_QRS_S * RATE
        if len(joins) > 1:
            first, last = joins[0] if pieces else start, joins[-1]
            pieces.append(bridge_gaps(signal[:, round(first * step) : round(last * step)]))
            tail = signal[:, round(last * step) : int(stop * step)]
    if not pieces:
        return context
    pieces[-1] = bridge_gaps(np.hstack([pieces[-1], tail]))
    for row in range(1, len(pieces)):
        pieces[row] = pieces[row] - pieces[row][:, :1] + pieces[row - 1][:, -1:]
    whole = Record(
        np.hstack(pieces), record.fs, leads, record.age, record.sex, calibrated=record.calibrated
    )
    return RecordContext(whole, context.interpreter)


def _fullest_at_each_sample(signal: np.ndarray) -> np.ndarray:
    """Join the leads into one of unit spread, each sample from the fullest lead that has it."""
    known = np.isfinite(signal)
    rows = (known * known.sum(axis=1, keepdims=True)).argmax(axis=0)
    centred = signal - np.nanmedian(signal, axis=1, keepdims=True)
    return np.asarray((centred / np.nanstd(signal, axis=1, keepdims=True))[rows, range(len(rows))])


def _filled(
    lead: np.ndarray, times: np.ndarray, ventricular: np.ndarray, borrowed: np.ndarray
) -> np.ndarray:
    places = np.arange(len(lead))
    owner = np.searchsorted(times[:-1] + _OWN_SHARE * np.diff(times), places)
    offset = np.rint(places - times[owner]).astype(int)
    known, filled = np.isfinite(lead), lead.copy()

    def repeat(examples: np.ndarray, where: np.ndarray) -> bool:
        offsets, usual = _median_by_offset(lead[known & examples], offset[known & examples])
        if shows_a_beat := len(offsets) > 0 and offsets[0] < 0 < offsets[-1]:
            filled[where & ~known] = np.interp(offset[where & ~known], offsets, usual)
        return bool(shows_a_beat)

    ectopic = ventricular[owner]
    if not repeat(~ectopic, ~ectopic):
        repeat(known, ~ectopic)
    if not repeat(ectopic, ectopic):  # a usual beat in its place would look supraventricular
        scaled = np.median(lead[known]) + lead[known].std() * borrowed
        filled[ectopic & ~known] = scaled[ectopic & ~known]
    return filled


def _median_by_offset(values: np.ndarray, offset: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    order = np.lexsort((values, offset))
    offsets, firsts, counts = np.unique(offset[order], return_index=True, return_counts=True)
    values = values[order]
    return offsets, (values[firsts + counts // 2] + values[firsts + (counts - 1) // 2]) / 2
