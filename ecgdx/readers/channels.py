"""Which channels of a file are ECG leads, and what to call them."""

import re
from collections.abc import Sequence
from functools import lru_cache

from ecgdx.errors import RecordError
from ecgdx.leads import STANDARD, standard_name
from ecgdx.readers.units import millivolts

_NOT_ECG, _POSSIBLE, _CERTAIN = range(3)

_ECG_WORD = re.compile(r"ecg|ekg|экг|心电|心電|심전도|[ée]le[ck]tro[ck]ardio")
# Holter, monitor, Frank, EASI and extra chest leads.
_OTHER_LEAD = re.compile(
    r"(?:mod\.? ?)?(?:v\d?r?|v[xyz]|m(?:l|cl|v)\d?|c[mcs]\d+|d[123]|a-?[si]|e-?s)"
)
_DERIVED = re.compile(
    r"hr|hrv|rr|rri|ibi|bpm|rate|pulse|status|quality|marker|events?|annotations?|labels?|"
    r"trigger|beats?|peaks?|time|timestamp|index|counter|battery|id"
)
_OTHER_SENSOR = re.compile(
    r"e[emo]g|[elr]oc|eda|gsr|resp\w*|pleth\w*|ppg|pcg|scg|s[ap]o|n?[ai]?bp|art|[cp][av]p|icp|"
    r"co|etco|temp\w*|acc\w*|gyro\w*|\w*flow|thor\w*|abd\w*|chin|leg|snore|sound|position|"
    r"pressure|fpz?|[fcpo]z"
)
_SCALP = re.compile(r"(?:[fcpot]|af|fc|cp|po)\d{1,2}(?:[-:].*)?")
_OTHER_UNIT = re.compile(
    r"bpm|.*/min|mmhg|cmh2o|k?pa|%|[mnuµμ]?s|sec|hz|m?g|m/s.*|°.*|deg.*|m?l(?:/s)?|k?ohms?"
)


def ecg_rows(names: Sequence[str], units: Sequence[str]) -> list[int]:
    """The channels named as ECG or, without any, the voltages not named as something else."""
    ranks = [_rank(name[:80], unit[:80]) for name, unit in zip(names, units, strict=True)]
    best = max(ranks, default=_NOT_ECG)
    if best == _NOT_ECG:
        raise RecordError(f"none of the file's {len(ranks)} channels is an ECG, by name and unit")
    return [row for row, rank in enumerate(ranks) if rank == best]


def fastest(rows: Sequence[int], rates: Sequence[float], warnings: list[str]) -> list[int]:
    """The rows at the highest of their rates, since a record has one rate."""
    top = max(rates[row] for row in rows)
    kept = [row for row in rows if rates[row] == top]
    if len(kept) < len(rows):
        warnings.append(f"ECG channels at a lower rate are left out: {len(rows) - len(kept)}.")
    return kept


def is_named_ecg(name: str) -> bool:
    return _rank(name[:80], "") == _CERTAIN


def safe_names(names: Sequence[str]) -> list[str] | None:
    """Standard lead names, and numbers for the rest: free text could be a patient's name."""
    found = [standard_lead(name) for name in names]
    if not any(found):
        return None
    return [name or f"ECG{row + 1}" for row, name in enumerate(found)]


def standard_lead(name: str) -> str | None:
    """The lead in "II", "ECG avr", "ECG (V1)", or "Ableitung II" in any language."""
    plain = re.sub(r"[()\[\]]|导联|導程|誘導", " ", name).strip()
    words = re.split(r"[\s_]+", plain)
    for spelling in (plain, *(words[::-1] if len(words) == 2 else ())):
        if (lead := standard_name(spelling)) in STANDARD:
            return lead
    return None


@lru_cache(maxsize=1024)
def _rank(name: str, unit: str) -> int:
    name, unit = name.strip().lower(), unit.strip()
    words = re.findall(r"[^\W\d_]+", name)
    if _OTHER_UNIT.fullmatch(unit.lower()) or any(map(_DERIVED.fullmatch, words)):
        return _NOT_ECG
    if _ECG_WORD.search(name):
        return _CERTAIN
    if any(map(_OTHER_SENSOR.fullmatch, words)) or _SCALP.fullmatch(name):
        return _NOT_ECG
    if standard_lead(name) or _OTHER_LEAD.fullmatch(name):
        return _CERTAIN
    return _POSSIBLE if not unit or millivolts(unit) else _NOT_ECG
