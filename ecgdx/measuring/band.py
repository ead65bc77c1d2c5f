"""Whether a record was sampled or filtered too narrowly for a cart's amplitudes."""

import numpy as np

from ecgdx.support.numeric import or_zero

_CART_FS, _SLOWEST_JUDGED_FS = 200, 160  # below the latter, too little of the stopped band is held
_PASSED_HZ, _STOPPED_HZ = (24, 36), (66, 94)  # under a monitor's filter; between mains harmonics
_LEAST_SHARE = 0.003  # of the slopes' power; a filter at 40 Hz leaves less in most records
_LONGEST_S, _MOST_LEADS = 10, 3
_AT_ONCE = 4  # rows, which NumPy transforms in half the time of three


def narrowness(signal: np.ndarray, fs: float) -> float:
    """Rate how narrow the band is: 0 for a cart's, and rising to 1 for a monitor's."""
    if fs < _SLOWEST_JUDGED_FS:
        return 1.0
    length = round(_LONGEST_S * fs)
    leads = signal[:_MOST_LEADS, :length]
    slopes = np.zeros((_AT_ONCE if len(leads) > 1 else 1, length), np.float32)
    slopes[: len(leads), : leads.shape[1] - 1] = or_zero(leads[:, 1:] - leads[:, :-1])
    spectrum = np.fft.rfft(slopes, norm="ortho")
    bands = (
        spectrum[:, low * _LONGEST_S : high * _LONGEST_S] for low, high in (_PASSED_HZ, _STOPPED_HZ)
    )
    passed, stopped = (float(np.vdot(band, band).real) / band.size for band in bands)
    return max(0.0, _CART_FS / fs - 1, 1 - stopped / (_LEAST_SHARE * passed + 1e-30))
