"""The leads of a record that are worth analysing, at its own rate."""

from dataclasses import dataclass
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
    """The live, independent leads, with NaN where nothing was recorded.

    `flat` names the leads that were left out. `samples_recorded` counts them for each lead of the
    `record`, usable or not.
    """

    record: Record
    signal: np.ndarray
    names: tuple[str, ...]
    flat: tuple[str, ...]
    samples_recorded: np.ndarray


def usable_leads(record: Record) -> UsableLeads:
    signal = missing_as_nan(record.signal, record.fs)
    whole = signal is record.signal
    recorded = np.full(len(signal), signal.shape[1]) if whole else finite_counts(signal)
    spans = np.fmax(0, along_leads(np.fmax, signal) - along_leads(np.fmin, signal)).tolist()
    least = max(1e-12, _FLAT_SHARE * sorted(spans)[len(spans) * 2 // 3])
    live = [span > least for span in spans]
    names = list(compress(record.leads, live))
    flat = tuple(name for name, is_live in zip(record.leads, live, strict=True) if not is_live)
    if flat:
        signal = large_copy(signal, list(compress(range(len(live)), live)))
    if len(names) > 1:
        signal, names = _independent(signal, names, whole=whole)
    return UsableLeads(record, signal, tuple(names), flat, recorded)


def _independent(
    signal: np.ndarray, names: list[str], *, whole: bool
) -> tuple[np.ndarray, list[str]]:
    """Leads without standard names are all kept, unless two others have one."""
    standard, length = independent_names(names), signal.shape[1]
    has_limb_pair = standard[:2] == ["I", "II"]
    if len(standard) < 2 or (standard == names and (whole or not has_limb_pair)):
        return signal, names
    independent = large_array((len(standard), length))
    for piece in pieces(length):
        independent[:, piece] = independent_leads(signal[:, piece], names)[0]
    if has_limb_pair and not whole and np.isnan(along_leads(np.add, independent[:2])).any():
        levels = np.array([median(lead) for lead in sampled(signal, _LEVEL_SAMPLES)], np.float32)
        for piece in pieces(length):
            independent[:2, piece] = limb_pair(signal[:, piece], names, levels)
    return independent, standard
