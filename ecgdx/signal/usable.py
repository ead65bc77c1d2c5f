"""The leads of a record that are worth analysing, at its own rate."""

from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from ecgdx.leads import independent_leads, independent_names
from ecgdx.record import Record
from ecgdx.signal.missing import limb_pair, missing_as_nan
from ecgdx.support.numeric import median
from ecgdx.support.spill import along_leads, finite_counts, large_array, large_copy, pieces, sampled

_FLAT_SHARE = 0.005  # of the largest lead
_LEVEL_SAMPLES = 2**16


@dataclass(frozen=True, eq=False)
class UsableLeads:
    """A record's leads that move, with NaN where nothing was recorded.

    The rest has a value for each lead of the `record`, usable or not: whether it is `live`, its
    `span` from lowest to highest, and how many samples were recorded.
    """

    record: Record
    signal: np.ndarray
    names: tuple[str, ...]
    live: np.ndarray
    span: np.ndarray
    samples_recorded: np.ndarray


def usable_leads(record: Record) -> UsableLeads:
    """Give the live, independent leads."""
    return independent(recorded_leads(record))


def recorded_leads(record: Record) -> UsableLeads:
    """Give every lead that moves at all, whatever its size, and whether or not it is derived."""
    signal = missing_as_nan(record.signal, record.fs)
    whole = signal is record.signal
    recorded = np.full(len(signal), signal.shape[1]) if whole else finite_counts(signal)
    span = np.fmax(0, along_leads(np.fmax, signal) - along_leads(np.fmin, signal))
    every = UsableLeads(record, signal, record.leads, np.ones(len(signal), bool), span, recorded)
    return _larger_than(1e-12, every)


def independent(leads: UsableLeads) -> UsableLeads:
    """Leave out the leads that are derived, or flat beside the rest. Give `leads` if none is."""
    live = _larger_than(_FLAT_SHARE * np.sort(leads.span)[len(leads.span) * 2 // 3], leads)
    if len(live.names) < 2:
        return live
    whole = bool(leads.samples_recorded.min() == leads.signal.shape[1])
    signal, names = _independent(live.signal, list(live.names), whole=whole)
    return live if signal is live.signal else replace(live, signal=signal, names=tuple(names))


def _larger_than(least: float, leads: UsableLeads) -> UsableLeads:
    kept = leads.span[leads.live] > least
    if kept.all():
        return leads
    signal = large_copy(leads.signal, np.flatnonzero(kept).tolist())
    names, live = tuple(compress(leads.names, kept)), leads.live & (leads.span > least)
    return replace(leads, signal=signal, names=names, live=live)


def _independent(
    signal: np.ndarray, names: list[str], *, whole: bool
) -> tuple[np.ndarray, list[str]]:
    """Leads without standard names are all kept, unless two others have one."""
    standard, length = independent_names(names), signal.shape[1]
    has_limb_pair = standard[:2] == ["I", "II"]
    if len(standard) < 2 or (standard == names and (whole or not has_limb_pair)):
        return signal, names
    reduced = large_array((len(standard), length))
    for piece in pieces(length):
        reduced[:, piece] = independent_leads(signal[:, piece], names)[0]
    if has_limb_pair and not whole and np.isnan(along_leads(np.add, reduced[:2])).any():
        levels = np.array([median(lead) for lead in sampled(signal, _LEVEL_SAMPLES)], np.float32)
        for piece in pieces(length):
            reduced[:2, piece] = limb_pair(signal[:, piece], names, levels)
        known = finite_counts(reduced) > 0  # limb leads that never meet give no other
        if not known.any():
            return signal, names
        if not known.all():
            return large_copy(reduced, np.flatnonzero(known).tolist()), [*compress(standard, known)]
    return reduced, standard
