"""Units of voltage and their spellings."""

import unicodedata
from functools import lru_cache

NAMES = {1e3: "V", 1.0: "mV", 1e-3: "µV", 1e-6: "nV"}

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
