"""The warnings that say what was left out of a record, bridged or rescaled."""

from collections.abc import Collection, Iterator
from itertools import compress

import numpy as np

from ecgdx.signal.filters import RATE
from ecgdx.signal.trace import MOSTLY, TYPICAL_MV, Trace
from ecgdx.signal.usable import UsableLeads
from ecgdx.support.spans import total_length, without

_SEAMS_S = 0.1  # what a printout's lead lacks at its columns' edges


def warnings_of(
    usable: UsableLeads, trace: Trace, stretches: dict[int, np.ndarray], off: np.ndarray
) -> Iterator[str]:
    """`stretches` were left out of single rows of the record, and `off` out of all."""
    leads = usable.record.leads
    noisy = {leads[row]: spans for row, spans in stretches.items()}
    left_out = [*compress(leads, ~usable.live)]
    if names := [name for name in left_out if name in noisy]:
        yield f"These leads show no ECG, and were left out: {', '.join(names)}."
    if spells := [f"{n} for {_seconds(spans)}" for n, spans in noisy.items() if n not in names]:
        yield f"These leads were left out while they showed no ECG: {', '.join(spells)}."
    if len(off):
        yield (
            f"For {_seconds(off)}, first at {off[0, 0] / RATE:.0f} s, the signal is still as if "
            "the electrodes were not on the body. That was left out: see the trace."
        )
    if not trace.leads:
        return
    if names := [name for name in left_out if name not in noisy]:
        yield f"Flat or invalid leads were left out: {', '.join(names)}."
    if trace.bridged_s > (_SEAMS_S if trace.in_columns else 0):
        yield f"Invalid samples were bridged: {trace.bridged_s:.3g} s in all."
    yield from _what_is_missing(trace, [usable.record.leads[row] for row in stretches], off)
    if trace.rescaled_by != 1:
        yield (
            f"The amplitude of {TYPICAL_MV / trace.rescaled_by:.2g} mV is implausible for an ECG; "
            "check the gain or unit. The signal was rescaled, so findings that rest on voltage "
            "are unreliable."
        )


def _what_is_missing(trace: Trace, noisy: Collection[str], off: np.ndarray) -> Iterator[str]:
    gaps = without(trace.gaps, off + np.array([-1, 1]), trace.length) if len(off) else trace.gaps
    if len(gaps):
        yield (
            f"The signal is flat or missing for {_seconds(gaps)}, as when a lead comes off. "
            f"Nothing was measured across {'the gap' if len(gaps) == 1 else 'the gaps'}."
        )
    least = MOSTLY * (trace.length - total_length(trace.gaps))
    covers = zip(trace.leads, trace.cover, strict=True)
    if names := ", ".join(name for name, cover in covers if cover < least and name not in noisy):
        yield f"These leads cover part of the record, and were used for that part: {names}."


def _seconds(spans: np.ndarray) -> str:
    return f"{round(total_length(spans) / RATE, 1):g} s"
