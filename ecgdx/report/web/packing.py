"""Numbers and signals as compact text. `scripts/samples.js` reads them back."""

import zlib
from base64 import b64encode
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ecgdx.report.leads_shown import LeadsShown
from ecgdx.support.spill import one_by_one

MISSING = -(2**28)

_CHUNK_S = 30  # the viewer unpacks only the chunks that it shows
_SAMPLED_CHUNKS = 40
_WANDER_HZ = 10
_DAY_S = 24 * 3600
# What two leads and their printed strips may take, however short the record, and more for a day.
_BASE_BYTES, _DAY_BYTES = 0.9e6, 35.5e6
# From the finest to the coarsest: the step in µV, the least rate to which the signal may be
# averaged down, and whether all that the filter removed is kept, or only its wander.
_GRADES = (
    (1, np.inf, True),
    (2.5, np.inf, True),
    (5, np.inf, True),
    (5, np.inf, False),
    (10, 250, False),
    (10, 175, False),
    (10, 120, False),
    (20, 120, False),
)


def packed(numbers: np.ndarray) -> str:
    """Rounded to 32 bits, with MISSING for NaN. A smooth series takes 3 to 5 bits a number.

    Second differences are folded to be positive, and deflated with their lowest bytes first.
    """
    whole = np.where(np.isnan(numbers), MISSING, np.rint(numbers)).astype(np.int64).ravel()
    changes = np.diff(whole, n=2, prepend=[0, 0]).astype("<i4")  # wraps, as the script's sums do
    planes = ((changes << 1) ^ (changes >> 31)).view(np.uint8).reshape(-1, 4).T
    deflate = zlib.compressobj(strategy=zlib.Z_RLE)
    return b64encode(deflate.compress(planes.tobytes()) + deflate.flush()).decode()


@dataclass(frozen=True)
class Storage:
    """A stored sample is the mean of `every` recorded ones, or `removed_every` for the removed."""

    step_mv: float
    every: int
    removed_every: int
    chunk_samples: int

    def in_words(self, fs: float, calibrated: bool) -> str:
        steps = f" in steps of {1000 * self.step_mv:g} µV" if calibrated else ""
        words = f"The page holds the whole signal at {fs / self.every:.4g} Hz{steps}."
        if self.removed_every > 1:
            words += " To keep it small, turning the filter off brings back the wander only."
        return words


def storage_for(leads: LeadsShown, printed_bytes: int) -> Storage:
    """The finest that keeps the page within its size, judged by a sample of the chunks."""
    allowed = _BASE_BYTES + _DAY_BYTES * min(1, leads.duration_s / _DAY_S)
    allowed = allowed * max(1, len(leads.names) / 2) - printed_bytes
    firsts = range(0, leads.length, chunk := max(1, round(_CHUNK_S * leads.fs)))
    firsts = firsts[:: len(firsts) // _SAMPLED_CHUNKS + 1]
    sampled = [_parts(leads, at, at + chunk) for at in one_by_one(firsts)]
    share = sum(filtered.shape[1] for filtered, _ in sampled) / leads.length
    for step_uv, least_hz, whole in _GRADES:
        every = max(1, int(leads.fs / least_hz))
        removed_every = 1 if whole else every * max(1, int(leads.fs / every / _WANDER_HZ))
        samples = -(-chunk // removed_every) * removed_every
        storage = Storage(step_uv / 1000, every, removed_every, samples)
        if sum(len(_chunk(*parts, storage)) for parts in sampled) <= allowed * share:
            break
    return storage


def chunks_of(leads: LeadsShown, storage: Storage) -> Iterator[str]:
    for first in one_by_one(range(0, leads.length, storage.chunk_samples)):
        yield _chunk(*_parts(leads, first, first + storage.chunk_samples), storage)


def _parts(leads: LeadsShown, first: int, stop: int) -> tuple[np.ndarray, np.ndarray]:
    """The filtered signal, and what must be added to it to give the recorded one."""
    stop = min(stop, leads.length)
    filtered = leads.filtered(first, stop)
    return filtered, np.nan_to_num(leads.recorded(first, stop) - filtered)


def _chunk(filtered: np.ndarray, removed: np.ndarray, storage: Storage) -> str:
    parts = (_averaged(filtered, storage.every), _averaged(removed, storage.removed_every))
    steps = (np.clip(part / storage.step_mv, MISSING + 1, -MISSING) for part in parts)
    return " ".join(map(packed, steps))


def _averaged(signal: np.ndarray, every: int) -> np.ndarray:
    if every == 1:
        return signal
    padded = np.pad(signal, ((0, 0), (0, -signal.shape[1] % every)), mode="edge")
    return np.asarray(padded.reshape(len(signal), -1, every).mean(axis=2))
