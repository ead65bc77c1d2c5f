"""The evidence: a small network says, for each sample of one lead, what it belongs to."""

from collections.abc import Callable, Iterator

import numpy as np

from ecgdx.signal.filters import RATE
from ecgdx.support.numeric import sigmoid

Network = Callable[[np.ndarray], np.ndarray]

BEAT, P, QRS, T, VENTRICULAR, NOISE = range(6)
MAPS = 6
STRIDE = 32  # the network halves the rate five times

_BLOCK = 128 * RATE
_MARGIN = 10 * STRIDE


def local_scale(leads: np.ndarray, present: np.ndarray | None = None) -> np.ndarray:
    """The size of the QRS complexes near each sample, so that drift and bursts do no harm."""
    count = leads.shape[1]
    seconds = -(-count // RATE)
    padded = np.zeros((len(leads), seconds * RATE), np.float32)
    padded[:, :count] = np.abs(leads)
    peaks = padded.reshape(len(leads), seconds, RATE).max(axis=2)
    peaks[:, 1:] = np.maximum(peaks[:, 1:], peaks[:, :-1])  # two seconds hold a beat
    if present is not None and not present.all():
        whole = np.logical_and.reduceat(present, np.arange(seconds) * RATE, axis=1)
        for row, known in zip(peaks, whole, strict=True):
            row[~known] = np.median(row[known]) if known.any() else row.max()
    near = np.arange(seconds)[:, None] + np.arange(-4, 5)
    near = np.minimum(np.abs(near), np.abs(2 * seconds - 2 - near)).clip(0, seconds - 1)
    scale = np.sort(peaks[:, near], axis=2)[:, :, 4]
    # A pause must not be amplified until its noise looks like beats.
    floor = 0.2 * np.sort(peaks, axis=1)[:, seconds * 2 // 3, None] + 1e-9
    centres, places = np.arange(seconds) * RATE, np.arange(count)
    rows = [np.interp(places, centres, row) for row in np.maximum(scale, floor)]
    return np.array(rows, np.float32)


def network_input(leads: np.ndarray, present: np.ndarray | None = None) -> np.ndarray:
    return np.asarray(np.arcsinh(3 * leads / local_scale(leads, present))[..., None])


class Blocks:
    """Each stretch of the record, a network's input with margins, and the stretch within that.

    A short record's one block is kept for the next network.
    """

    def __init__(self, leads: np.ndarray, present: np.ndarray) -> None:
        self.leads, self.present = leads, present
        self._only = self._block(0) if leads.shape[1] <= _BLOCK else None

    def __iter__(self) -> Iterator[tuple[slice, np.ndarray, slice]]:
        return (self._only or self._block(at) for at in range(0, self.leads.shape[1], _BLOCK))

    def _block(self, start: int) -> tuple[slice, np.ndarray, slice]:
        first, stop = max(0, start - _MARGIN), min(self.leads.shape[1], start + _BLOCK)
        piece = np.s_[:, first : start + _BLOCK + _MARGIN]
        count, length = self.leads[piece].shape
        inputs = np.zeros((count, -(-length // STRIDE) * STRIDE, 1), np.float32)
        inputs[:, :length] = network_input(self.leads[piece], self.present[piece])
        return slice(start, stop), inputs, slice(start - first, stop - first)


def segment(network: Network, blocks: Blocks) -> np.ndarray:
    """Probabilities, MAPS x samples, pooled over the leads with the clean ones counting most."""
    leads, present = blocks.leads, blocks.present
    maps = np.empty((MAPS, leads.shape[1]), np.float32)
    for stretch, inputs, inside in blocks:
        logits = network(inputs)
        if len(leads) == 1:  # a second opinion, which many leads give each other
            logits = (logits + network(-inputs)) / 2
        each = sigmoid(np.ascontiguousarray(logits[:, inside].transpose(2, 0, 1)))
        trust = 1.02 - each[NOISE]
        if not present[:, stretch].all():
            trust *= np.maximum(present[:, stretch], np.float32(1e-6))
        maps[:, stretch] = (each * trust).sum(axis=1) / trust.sum(axis=0)
    return maps
