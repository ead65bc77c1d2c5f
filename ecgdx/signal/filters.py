"""Resampling and filtering by FFT, which spares prediction the import of scipy.signal."""

from functools import lru_cache

import numpy as np

from ecgdx.support.compiled import compiled

RATE = 100  # Hz; every analysis runs at this rate, so bandwidth cannot give the source away
BASELINE_HZ = 0.5
PASS_HZ, STOP_HZ = 30.0, 44.0  # the stop band starts below mains and below half of RATE

_BLOCK_S = 240
_MARGIN_S = 8
_SMOOTH_SECONDS = sorted(2**a * 3**b * 5**c for a in range(9) for b in range(3) for c in range(3))


def band_limit(signal: np.ndarray, fs: float) -> np.ndarray:
    """Leads x samples at any rate to the common band at RATE, without phase shift."""
    length = max(1, round(signal.shape[1] * RATE / fs))
    if length <= _BLOCK_S * RATE:
        return _band_limit_block(signal, fs, 0.0)[:, :length].copy()
    result = np.empty((len(signal), length), np.float32)
    for start in range(0, length, _BLOCK_S * RATE):
        stop = min(length, start + _BLOCK_S * RATE)
        lead_in = min(start, _MARGIN_S * RATE)
        exact = (start - lead_in) * fs / RATE
        piece = signal[:, int(exact) : int((stop / RATE + _MARGIN_S) * fs)]
        block = _band_limit_block(piece, fs, (exact - int(exact)) / fs)
        result[:, start:stop] = block[:, lead_in : lead_in + stop - start]
    return result


def _band_limit_block(signal: np.ndarray, fs: float, advance_s: float) -> np.ndarray:
    signal = bridge_gaps(signal)
    signal = signal - signal.mean(axis=1, keepdims=True)
    count = signal.shape[1]
    seconds = next(s for s in _SMOOTH_SECONDS if s >= count / fs + 2)
    padding = round(seconds * fs) - count
    # The FFT is circular: fade from the mirrored end into the mirrored start.
    mirrored = np.pad(signal, ((0, 0), (padding, padding)), mode="symmetric")
    fade = np.linspace(1, 0, padding, dtype=np.float32)
    join = mirrored[:, -padding:] * fade + mirrored[:, :padding] * (1 - fade)
    response = _response(seconds)
    spectrum = np.fft.rfft(np.hstack([signal, join]), norm="forward")[:, : len(response)]
    spectrum *= response[: spectrum.shape[1]]
    if advance_s:
        spectrum *= np.exp(2j * np.pi * advance_s * np.arange(spectrum.shape[1]) / seconds)
    return np.fft.irfft(spectrum, seconds * RATE, norm="forward").astype(np.float32, copy=False)


@lru_cache(maxsize=32)
def _response(seconds: int) -> np.ndarray:
    hertz = np.fft.rfftfreq(seconds * RATE, 1 / RATE)
    taper = np.clip((hertz - PASS_HZ) / (STOP_HZ - PASS_HZ), 0, 1)
    high_pass = hertz**4 / (hertz**4 + BASELINE_HZ**4)
    return (high_pass * np.cos(taper * np.pi / 2) ** 2).astype(np.float32)


def bridge_gaps(signal: np.ndarray) -> np.ndarray:
    """Leads x samples with a straight line across every run of invalid samples."""
    valid = np.isfinite(signal)
    if valid.all():
        return signal
    bridged = np.zeros_like(signal)
    for row, known in enumerate(valid):
        if known.any():
            places = np.flatnonzero(known)
            bridged[row] = np.interp(np.arange(len(known)), places, signal[row, places])
    return bridged


def band_pass(signal: np.ndarray, low_hz: float, high_hz: float, fs: float = RATE) -> np.ndarray:
    """A zero-phase filter with Butterworth slopes, along the last axis."""
    count = signal.shape[-1]
    size = (count // 256 + 2) * 256
    hertz = np.fft.rfftfreq(size, 1 / fs).astype(np.float32)
    response = 1 / (1 + (hertz / high_hz) ** 4)
    if low_hz:
        response *= hertz**4 / (hertz**4 + low_hz**4)
    return np.asarray(np.fft.irfft(np.fft.rfft(signal, size) * response, size)[..., :count])


def moving_mean(signal: np.ndarray, width: int) -> np.ndarray:
    """The centred mean of `width` samples along the last axis."""
    edges = [(0, 0)] * (signal.ndim - 1) + [(width // 2 + 1, (width - 1) // 2)]
    sums = np.cumsum(np.pad(signal, edges, mode="edge"), axis=-1, dtype=np.float64)
    return np.asarray((sums[..., width:] - sums[..., :-width]) / width, dtype=np.float32)


def sample_at(signal: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Cubic interpolation along the first axis, at fractional sample numbers."""
    columns = np.require(signal.reshape(len(signal), signal[0].size), np.float32, ["C", "W"])
    values = _interpolate(columns, np.array(places, np.float64).ravel())
    return values.reshape(places.shape + signal.shape[1:])


@compiled
def _interpolate(columns: np.ndarray, places: np.ndarray) -> np.ndarray:
    values, last = np.empty((len(places), columns.shape[1]), np.float32), len(columns) - 1
    for row in range(len(places)):
        whole = np.floor(places[row])
        part, at = places[row] - whole, int(min(max(whole, -2), last + 1)) if whole == whole else 0
        near = (
            min(max(at - 1, 0), last),
            min(max(at, 0), last),
            min(max(at + 1, 0), last),
            min(max(at + 2, 0), last),
        )
        for column in range(columns.shape[1]):
            a, b = columns[near[0], column], columns[near[1], column]
            c, d = columns[near[2], column], columns[near[3], column]
            curve = 2 * a - 5 * b + 4 * c - d + part * (3 * (b - c) + d - a)
            values[row, column] = b + 0.5 * part * (c - a + part * curve)
    return values
