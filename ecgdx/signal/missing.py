"""Which samples were never recorded, and what other limb leads can give back."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from ecgdx.leads import LIMB
from ecgdx.support.compiled import compiled
from ecgdx.support.numeric import median

_DROPOUT_S, _FLAT_S, _DEAD_S = 0.25, 1.0, 4.0
_INVALID_MV = 1e9


def missing_as_nan(signal: np.ndarray, fs: float) -> np.ndarray:
    """NaN for impossible values, and where a device wrote a constant in place of the signal."""
    marked = signal
    if not (signal.min() > -_INVALID_MV and signal.max() < _INVALID_MV):
        marked = np.where(np.abs(signal) < _INVALID_MV, signal, np.float32(np.nan))
    for row in range(len(marked)):
        lead = np.require(marked[row], requirements=["C", "W"])
        for start, stop in _constant_runs(lead, max(2, round(_DROPOUT_S * fs))).tolist():
            if _is_filler(signal[row], start, stop, fs):
                marked = signal.copy() if marked is signal else marked
                marked[row, start:stop] = np.nan
    return marked


@compiled
def _constant_runs(lead: np.ndarray, shortest: int) -> np.ndarray:
    found, count, start = np.empty((len(lead) // shortest + 1, 2), np.int64), 0, 0
    for at in range(1, len(lead) + 1):
        if at == len(lead) or lead[at] != lead[start]:
            if at - start >= shortest:
                found[count, 0], found[count, 1] = start, at
                count += 1
            start = at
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


def limb_pair(signal: np.ndarray, names: Sequence[str]) -> np.ndarray:
    """Leads I and II, at each moment from whichever limb leads were recorded then."""
    rows = {name: signal[names.index(name)] for name in LIMB if name in names}
    rows = {name: lead - median(lead[:: len(lead) // 2**16 + 1]) for name, lead in rows.items()}
    pair = np.array([rows.get(name, np.full(signal.shape[1], np.nan)) for name in ("I", "II")])
    for two in combinations(rows, 2):
        unmix = np.linalg.inv([LIMB[name] for name in two]).astype(signal.dtype)
        pair = np.where(np.isnan(pair), unmix @ np.stack([rows[name] for name in two]), pair)
    return pair.astype(signal.dtype)
