"""The evidence: a small network says, for each sample of one lead, what it belongs to."""

from collections.abc import Callable

import numpy as np

from ecgdx.signal.filters import RATE
from ecgdx.support.numeric import sigmoid

BEAT, P, QRS, T, VENTRICULAR, NOISE = range(6)
MAPS = 6
STRIDE = 32  # the network halves the rate five times

_BLOCK = 128 * RATE
_MARGIN = 10 * STRIDE


def local_scale(leads: np.ndarray) -> np.ndarray:
    """The size of the QRS complexes near each sample, so that drift and bursts do no harm."""
    count = leads.shape[1]
    seconds = -(-count // RATE)
    padded = np.zeros((len(leads), seconds * RATE), np.float32)
    padded[:, :count] = np.abs(leads)
    peaks = padded.reshape(len(leads), seconds, RATE).max(axis=2)
    peaks[:, 1:] = np.maximum(peaks[:, 1:], peaks[:, :-1])  # two seconds hold a beat
    near = np.arange(seconds)[:, None] + np.arange(-4, 5)
    near = np.minimum(np.abs(near), np.abs(2 * seconds - 2 - near)).clip(0, seconds - 1)
    scale = np.sort(peaks[:, near], axis=2)[:, :, 4]
    # A pause must not be amplified until its noise looks like beats.
    floor = 0.2 * np.sort(peaks, axis=1)[:, seconds * 2 // 3, None] + 1e-9
    centres, places = np.arange(seconds) * RATE, np.arange(count)
    rows = [np.interp(places, centres, row) for row in np.maximum(scale, floor)]
    return np.array(rows, np.float32)


def network_input(leads: np.ndarray) -> np.ndarray:
    return np.asarray(np.arcsinh(3 * leads / local_scale(leads))[..., None])


def segment(network: Callable[[np.ndarray], np.ndarray], leads: np.ndarray) -> np.ndarray:
    """Probabilities, MAPS x samples, pooled over the leads with the clean ones counting most."""
    count = leads.shape[1]
    maps = np.empty((MAPS, count), np.float32)
    for start in range(0, count, _BLOCK):
        first = max(0, start - _MARGIN)
        piece = leads[:, first : start + _BLOCK + _MARGIN]
        inputs = np.zeros((len(leads), -(-piece.shape[1] // STRIDE) * STRIDE, 1), np.float32)
        inputs[:, : piece.shape[1]] = network_input(piece)
        logits = network(inputs)
        if len(leads) == 1:  # a second opinion, which many leads give each other
            logits = (logits + network(-inputs)) / 2
        each = sigmoid(logits[:, start - first : min(count, start + _BLOCK) - first])
        trust = 1.02 - each[:, :, NOISE, None]
        maps[:, start : start + _BLOCK] = ((each * trust).sum(axis=0) / trust.sum(axis=0)).T
    return maps
