"""A record made fit for analysis: its usable leads in the common band, and what was wrong."""

from dataclasses import dataclass

import numpy as np

from ecgdx.leads import independent_leads
from ecgdx.record import Record
from ecgdx.signal.filters import RATE, band_limit
from ecgdx.support.numeric import runs

# The largest lead's peak-to-peak amplitude in any real ECG, and a typical one.
PLAUSIBLE_MV = (0.05, 25.0)
TYPICAL_MV = 2.0

_FLAT_SHARE = 0.005  # of the largest lead
_GAP_S, _FLAT_RUN_S, _FLAT_WARNING_S = 0.1, 1.0, 2.0
_INVALID_MV = 1e9


@dataclass(frozen=True, eq=False)
class Trace:
    """`signal` is leads x samples at RATE, in mV; it has no rows if every lead is flat.

    Standard leads are reduced to the independent ones. `invalid` marks samples that no lead
    recorded, and `dead` also those where every lead stands still. `calibrated` is False if
    the amplitude was implausible and has been rescaled.
    """

    signal: np.ndarray
    leads: tuple[str, ...]
    invalid: np.ndarray
    dead: np.ndarray
    calibrated: bool
    warnings: tuple[str, ...]


def condition(record: Record) -> Trace:
    signal, warnings = record.signal, list(record.warnings)
    if not (signal.min() > -_INVALID_MV and signal.max() < _INVALID_MV):
        signal = np.where(np.abs(signal) < _INVALID_MV, signal, np.float32(np.nan))
    spans = np.nan_to_num(np.fmax.reduce(signal, axis=1) - np.fmin.reduce(signal, axis=1))
    live = spans > max(1e-12, _FLAT_SHARE * np.sort(spans)[len(spans) * 2 // 3])
    leads = [name for name, keep in zip(record.leads, live, strict=True) if keep]
    if not leads:
        length = max(1, round(record.duration_s * RATE))
        nothing = np.ones(length, bool)
        return Trace(np.zeros((0, length), np.float32), (), nothing, nothing, True, (*warnings,))
    if not live.all():
        flat = ", ".join(name for name, keep in zip(record.leads, live, strict=True) if not keep)
        warnings.append(f"Flat or invalid leads were left out: {flat}.")
        signal = signal[live]
    if len(leads) > 1:
        independent, names = independent_leads(signal, leads)
        if len(names) > 1:
            signal, leads = independent, names

    invalid = np.isnan(signal)
    if invalid.any():
        seconds = invalid.any(axis=0).sum() / record.fs
        warnings.append(f"Gaps of invalid samples were bridged: {seconds:.3g} s in all.")
    filtered = band_limit(signal, record.fs)
    still = ((signal[:, 1:] == signal[:, :-1]) | invalid[:, 1:]).all(axis=0)
    gaps = _long_runs(invalid.all(axis=0), _GAP_S, record.fs, filtered.shape[1])
    dead = gaps | _long_runs(still, _FLAT_RUN_S, record.fs, filtered.shape[1])
    if (flat_s := (dead & ~gaps).sum() / RATE) and np.diff(
        runs(dead)
    ).max() > _FLAT_WARNING_S * RATE:
        warnings.append(f"The signal is flat for {flat_s:.3g} s: a lead came off, or asystole.")
    filtered[:, dead] = 0

    amplitude = _amplitude(filtered)
    calibrated = PLAUSIBLE_MV[0] <= amplitude <= PLAUSIBLE_MV[1] or amplitude == 0
    if not calibrated:
        filtered *= np.float32(TYPICAL_MV / max(amplitude, 1e-20))
        warnings.append(
            f"The amplitude of {amplitude:.2g} mV is implausible for an ECG; check the gain or "
            "unit. The signal was rescaled, so findings that rest on voltage are unreliable."
        )
    return Trace(filtered, tuple(leads), gaps, dead, calibrated, tuple(warnings))


def _long_runs(mask: np.ndarray, shortest_s: float, fs: float, length: int) -> np.ndarray:
    """A mask at RATE of the runs that last at least this long."""
    marked, spans = np.zeros(length, bool), runs(mask)
    for start, stop in spans[spans[:, 1] - spans[:, 0] >= shortest_s * fs]:
        marked[round(start * RATE / fs) : round((stop + 1) * RATE / fs)] = True
    return marked


def _amplitude(signal: np.ndarray) -> float:
    """The largest lead's peak-to-peak in a typical two seconds that are not flat."""
    starts = np.arange(0, signal.shape[1], 2 * RATE)
    spans = np.maximum.reduceat(signal, starts, 1) - np.minimum.reduceat(signal, starts, 1)
    largest = np.sort(spans.max(axis=0))
    largest = largest[largest > 0]
    if len(largest) == 0:
        return 0.0
    typical, high = largest[len(largest) * 2 // 3], largest[len(largest) * 19 // 20]
    # A long standstill is not a wrong gain.
    return float(high if typical < PLAUSIBLE_MV[0] <= high / 4 else typical)
