"""The record at a paper's own rate, for the recipes that do not use the common band."""

from fractions import Fraction

import numpy as np
from scipy.signal import resample_poly

from ecgdx.leads import all_twelve
from ecgdx.record import Record
from ecgdx.signal.filters import bridge_gaps

_LARGEST_MV = 1e4


def resampled(record: Record, rate: int) -> np.ndarray:
    ratio = Fraction(rate / record.fs).limit_denominator(600)
    signal = bridge_gaps(record.signal).clip(-_LARGEST_MV, _LARGEST_MV).astype(np.float64)
    return np.asarray(resample_poly(signal, ratio.numerator, ratio.denominator, 1, padtype="edge"))


def ten_seconds(record: Record, rate: int) -> np.ndarray:
    """Twelve leads, cut or padded to ten seconds, with zeros for a missing lead."""
    leads = all_twelve(resampled(record, rate), record.leads)[:, : 10 * rate].astype(np.float64)
    return np.pad(leads, ((0, 0), (0, 10 * rate - leads.shape[1])), mode="edge")
