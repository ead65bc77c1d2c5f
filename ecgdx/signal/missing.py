"""Which samples were never recorded, and what other limb leads can give back."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from ecgdx.leads import LIMB
from ecgdx.support.compiled import compiled
from ecgdx.support.spill import large_copy, pieces

_DROPOUT_S, _FLAT_S, _DEAD_S = 0.25, 1.0, 4.0
_INVALID_MV = 1e9


def missing_as_nan(signal: np.ndarray, fs: float) -> np.ndarray:
    """NaN for impossible values, and where a device wrote a constant in place of the signal."""
    marked, shortest = signal, max(2, round(_DROPOUT_S * fs))
    searched = np.zeros(len(signal), np.int64)
    for piece in pieces(signal.shape[1]):
        part = signal[:, piece]
        if not (part.min() > -_INVALID_MV and part.max() < _INVALID_MV):
            marked = large_copy(signal) if marked is signal else marked
            marked[:, piece][~(np.abs(part) < _INVALID_MV)] = np.nan
        for row, start, stop in _constant_runs(signal, shortest, piece.stop, searched).tolist():
            if _is_filler(signal[row], start, stop, fs):
                marked = large_copy(signal) if marked is signal else marked
                marked[row, start:stop] = np.nan
    return marked


@compiled
def _constant_runs(signal: np.ndarray, shortest: int, until: int, done: np.ndarray) -> np.ndarray:
    """Row, start and stop of those from each lead's place in `done`, which moves past `until`."""
    step, count = shortest // 2, 0  # any such run holds two samples that are a step apart
    found = np.empty((len(signal) * (max(0, until - min(done)) // shortest + 2), 3), np.int64)
    for row in range(len(signal)):
        lead = signal[row]
        at = done[row]
        while at < until and at + step < len(lead):
            start = stop = at
            if lead[at] == lead[at + step] and abs(lead[at]) < _INVALID_MV:
                while start > 0 and lead[start - 1] == lead[at]:
                    start -= 1
                while stop < len(lead) and lead[stop] == lead[at]:
                    stop += 1
            if stop - start >= shortest:
                found[count, 0], found[count, 1], found[count, 2] = row, start, stop
                count += 1
            at = max(at + step, stop)
        done[row] = at
    return found[:count]


def _is_filler(lead: np.ndarray, start: int, stop: int, fs: float) -> bool:
    """A coarse converter also holds still on a quiet baseline, but it leaves by its least step."""
    seconds, reach = (stop - start) / fs, round(fs)
    if seconds >= (_DEAD_S if lead[start] else _DEAD_S / 2):
        return True
    before, after = lead[max(0, start - reach) : start + 1], lead[stop - 1 : stop + reach]
    steps = np.abs(np.concatenate([np.diff(before), np.diff(after)]))
    moves = steps[steps > 0]
    if len(moves) == 0:
        return True
    jump = np.abs(np.nan_to_num(lead[[max(0, start - 1), min(stop, len(lead) - 1)]] - lead[start]))
    lively = len(moves) > 0.6 * len(steps)
    if seconds >= _FLAT_S:
        return bool(lively or jump.max() > 2.5 * moves.min())
    # A brief constant at any other level is clipping, which hides no beat.
    return bool(lead[start] == 0 and lively and jump.max() > 2.5 * moves.min())


def limb_pair(signal: np.ndarray, names: Sequence[str], levels: np.ndarray) -> np.ndarray:
    """Leads I and II, at each moment from whichever limb leads were recorded then.

    Each lead is first brought from its own level to zero.
    """
    levelled = signal - levels[:, None]
    rows = {name: levelled[names.index(name)] for name in LIMB if name in names}
    pair = np.array([rows.get(name, np.full(signal.shape[1], np.nan)) for name in ("I", "II")])
    for two in combinations(rows, 2):
        unmix = np.linalg.inv([LIMB[name] for name in two]).astype(signal.dtype)
        pair = np.where(np.isnan(pair), unmix @ np.stack([rows[name] for name in two]), pair)
    return pair.astype(signal.dtype)
