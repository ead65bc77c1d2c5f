"""Units of voltage: their spellings, and which one bare numbers must be in."""

import unicodedata
from functools import lru_cache

import numpy as np

from ecgdx.errors import RecordError

NAMES = {1e3: "V", 1.0: "mV", 1e-3: "µV", 1e-6: "nV"}

# Peak to peak, of the largest lead. Under 1000 times wide, so that at most one unit fits.
_USUAL_MV = (0.15, 10.0)
_SPELLINGS = {
    1e3: "v volt volts voltios вольт",
    1.0: "mv millivolt millivolts milivolt milivoltios мв 毫伏 ミリボルト",
    1e-3: "uv μv mcv microvolt microvolts mikrovolt microvoltios мкв 微伏 マイクロボルト",
    1e-6: "nv nanovolt nanovolts",
}
_MILLIVOLTS = {word: size for size, words in _SPELLINGS.items() for word in words.split()}


@lru_cache(maxsize=256)
def millivolts(unit: str) -> float | None:
    """How many millivolts this unit is, or None if it is no voltage."""
    repaired = unit.replace("Âµ", "u").replace("Î¼", "u")  # UTF-8 once read as Latin-1
    return _MILLIVOLTS.get(unicodedata.normalize("NFKC", repaired).strip("()[] ").lower())


def infer_millivolts(signal: np.ndarray) -> float:
    """The one unit in which these values are the size of an ECG."""
    sample = signal[:, :: signal.shape[1] // 200_000 + 1]
    rows = [finite.astype(float) for row in sample if (finite := row[np.isfinite(row)]).size]
    if rows:
        largest = max(rows, key=_spread)
        spread = _spread(largest)
        whole = bool(np.all(largest == np.round(largest)))
        # Whole numbers far from zero are a converter's counts, whose size nothing tells.
        counts = whole and abs(np.median(largest)) > spread / 2
        for size in (1e-3,) if whole else (1e3, 1.0, 1e-3):
            if not counts and _USUAL_MV[0] <= spread * size <= _USUAL_MV[1]:
                return size
    raise RecordError("the file states no unit and its amplitudes do not tell: give --unit")


def _spread(values: np.ndarray) -> float:
    return float(np.ptp(np.percentile(values, [0.1, 99.9])))
