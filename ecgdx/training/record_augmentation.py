"""Synthetic changes that make a record look as if it had been recorded again, or elsewhere."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from ecgdx.leads import REDUCED_SETS, STANDARD
from ecgdx.record import Record
from ecgdx.support.limits import MAX_FS_HZ, MIN_FS_HZ

_SPEED_SD, _MOST_TRIMMED = 0.015, 1 / 60  # of the rate; of the length, at each end
# Columns and rhythm strips. The commonest page comes most often.
_LAYOUTS = (*[(4, ("II",))] * 4, (4, ("II", "V1", "V5")), (4, ()), (2, ("II",)), (2, ()))


def augmented(record: Record, rng: np.random.Generator) -> Record:
    """Cut twelve leads to a printout. Play one lead a little faster or slower, and trim its ends.

    No label changes, but the interpretation's accidental errors do.
    """
    if len(record.leads) > 1:
        return as_printed(record, *_LAYOUTS[rng.integers(len(_LAYOUTS))])
    length = record.signal.shape[1]
    start, trimmed = rng.integers(int(_MOST_TRIMMED * length) + 1, size=2)
    fs = np.clip(record.fs * np.exp(rng.normal(0, _SPEED_SD)), MIN_FS_HZ, MAX_FS_HZ)
    return replace(record, signal=record.signal[:, start : length - trimmed], fs=fs)


def as_printed(record: Record, columns: int = 4, strips: Collection[str] = ("II",)) -> Record:
    """Keep of each standard lead what its column on a page shows, and all of the rhythm strips."""
    length = record.signal.shape[1]
    turn, signal = np.arange(length) * columns // length, record.signal.copy()
    for lead, name in zip(signal, record.leads, strict=True):
        if name in STANDARD and name not in strips:
            lead[turn != STANDARD.index(name) * columns // len(STANDARD)] = np.nan
    return replace(record, signal=signal)


def as_if_from_elsewhere(record: Record, rng: np.random.Generator) -> Record:
    """Give the record another zero or high-pass filter, and maybe another band and gain."""
    from scipy.signal import butter, sosfilt, sosfiltfilt

    signal, fs = np.nan_to_num(record.signal), record.fs
    zero, filtered = [(True, False), (False, True), (True, True)][rng.integers(3)]
    if filtered:
        high_pass = butter(rng.integers(1, 3), rng.uniform(0.25, 0.8), "high", fs=fs, output="sos")
        one_way = rng.random() < 0.5
        signal = (
            sosfilt(high_pass, signal - signal[:, :1])
            if one_way
            else sosfiltfilt(high_pass, signal)
        )
    if zero:
        at_rest = np.median(signal, axis=1, keepdims=True) * rng.integers(2)
        signal = signal - at_rest + rng.normal(0, 10 ** rng.uniform(-1.8, -0.3), (len(signal), 1))
    if rng.random() < 0.3:
        signal = sosfiltfilt(
            butter(2, min(rng.uniform(20, 45), 0.45 * fs), fs=fs, output="sos"), signal
        )
    return replace(record, signal=signal * np.exp(rng.normal(0, 0.2)))


def centred(record: Record, rng: np.random.Generator) -> Record:
    """Bring each lead's mean near zero, as many archives and users leave it."""
    signal = np.nan_to_num(record.signal)
    left = rng.normal(0, 10 ** rng.uniform(-3.5, -2.3), (len(signal), 1))
    return replace(record, signal=signal - signal.mean(axis=1, keepdims=True) + left)


def with_fewer_leads(record: Record, rng: np.random.Generator) -> Record:
    """Keep one of the 2021 Challenge's reduced sets of leads, if the record has it."""
    kept = REDUCED_SETS[rng.integers(len(REDUCED_SETS))]
    if not set(kept) <= set(record.leads):
        return record
    return replace(record, signal=record.signal[list(map(record.leads.index, kept))], leads=kept)
