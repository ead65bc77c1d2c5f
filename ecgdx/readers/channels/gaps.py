"""Pauses in a recording. Closing them up would invent beat intervals, so they become NaN."""

from collections.abc import Sequence

import numpy as np

from ecgdx.errors import RecordError
from ecgdx.support.limits import check_size
from ecgdx.support.spill import large_full, one_by_one, pieces

# A few bytes can claim a pause of any length, so pauses are bounded by what is recorded.
MAX_GAP_RATIO = 10
FREE_GAP_SAMPLES = 1_000_000

Gap = tuple[int, int]  # before which sample, and how many are missing


def check_gaps(leads: int, recorded: int, missing: int, fs: float) -> None:
    if missing > max(MAX_GAP_RATIO * recorded, FREE_GAP_SAMPLES):
        raise RecordError(f"the pauses are over {MAX_GAP_RATIO} times as long as the signal")
    check_size(leads, recorded + missing, fs)


def open_gaps(
    signal: np.ndarray, gaps: Sequence[Gap], fs: float, warnings: list[str]
) -> np.ndarray:
    """The signal with `length` invalid samples before each `(sample, length)`, in order."""
    missing = sum(length for _, length in gaps)
    if not missing:
        return signal
    leads, recorded = signal.shape
    check_gaps(leads, recorded, missing, fs)
    spread = large_full((leads, recorded + missing), np.nan)
    start = shift = 0
    for stop, length in one_by_one([*gaps, (recorded, 0)], 1):
        for piece in pieces(stop - start):
            spread[:, start + shift :][:, piece] = signal[:, start:][:, piece]
        start, shift = stop, shift + length
    warnings.append(f"The recording pauses for {missing / fs:.3g} s in all.")
    return spread
