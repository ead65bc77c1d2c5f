"""Naming a table's leads by a known order, where its labels and limb leads bear that out."""

from collections.abc import Iterator, Sequence
from itertools import starmap
from typing import NamedTuple

from ecgdx.leads import STANDARD
from ecgdx.readers.paper.beats import limb_misfit
from ecgdx.readers.paper.columns import Column
from ecgdx.readers.paper.strips import Strip

CABRERA = ("aVL", "I", "-aVR", "II", "aVF", "III", *STANDARD[6:])
_ORDERS = (STANDARD, CABRERA)
_WITH_INVERTED_AVR = tuple("-aVR" if lead == "aVR" else lead for lead in STANDARD)
_STROKES = {"I", "II", "III"}  # which are read for each other
_ENOUGH_LABELS = 4  # to name the rest by, where the limb leads do not add up


class _Reading(NamedTuple):
    adds_up: bool
    support: int  # the labels that agree, less those that do not
    fit: float
    names: dict[Strip, str]


def names_in_order(table: Sequence[Column]) -> dict[Strip, str]:
    """Give the strips' leads, or none if the table is in no known order.

    Where every strip has a label of its own, only the limb leads' algebra can overrule them.
    """
    labels = {strip: strip.lead for column in table for strip in column}
    is_complete = len({*labels.values()} - {""}) == len(labels)
    tolerance = table[0][0].precision.limb_misfit
    if is_complete and max(_misfits(table, labels), default=0) < tolerance:
        return labels
    readings = []
    for places in _placings(table):
        names = _names(table, places)
        misfits = _misfits(table, names)
        adds_up = bool(misfits) and max(misfits) < tolerance
        # Labels between crowded rows may all have gone to the next one, which the algebra shows.
        tallies = (_tally(places, slip) for slip in ((0, 1, -1) if adds_up else (0,)))
        agreeing, against = max(tallies, key=lambda tally: tally[0] - tally[1])
        if is_complete or not agreeing:
            is_borne_out = adds_up and (is_complete or len(places) == len(STANDARD))
        else:
            # Rows alone may as well repeat their leads, so half of them must be labelled.
            enough = _ENOUGH_LABELS if len(table) > 1 else len(labels) // 2 + 1
            is_borne_out = agreeing >= enough or min(misfits, default=1) < tolerance
        if is_borne_out and agreeing >= 2 * against:
            readings.append(_Reading(adds_up, agreeing - against, -sum(misfits), names))
    return max(readings, key=lambda reading: reading[:3]).names if readings else {}


def _placings(table: Sequence[Column]) -> Iterator[dict[Strip, str]]:
    """Leads run down each column in turn. A page may lack the first columns, or have more."""
    strips = [strip for column in table for strip in column]
    if len({len(column) for column in table}) > 1:
        return
    is_inverted = any(strip.lead == "-aVR" for strip in strips)
    for order in (*_ORDERS, _WITH_INVERTED_AVR) if is_inverted else _ORDERS:
        for first in range(0, len(order), len(table[0])):
            yield dict(zip(strips, order[first:], strict=False))


def _tally(places: dict[Strip, str], slip: int) -> tuple[int, int]:
    """Count the labels for and against these leads, if each belongs `slip` strips further on."""
    labels, leads = [strip.lead for strip in places], [*places.values()]
    pairs = [*zip(labels[max(-slip, 0) :], leads[max(slip, 0) :], strict=False)]
    return sum(starmap(_agree, pairs)), sum(starmap(_contradict, pairs))


def _agree(label: str, lead: str) -> bool:
    return label.lstrip("-") == lead.lstrip("-")


def _contradict(label: str, lead: str) -> bool:
    is_standard = label.lstrip("-") in STANDARD
    return is_standard and not _agree(label, lead) and not {label, lead} <= _STROKES


def _names(table: Sequence[Column], places: dict[Strip, str]) -> dict[Strip, str]:
    """Right-sided and posterior leads stand in any place, so only their labels name them."""
    names: dict[Strip, str] = {}
    for column in table:
        others = [s for s in column if s.lead and s.lead.lstrip("-") not in STANDARD]
        usual = [strip for strip in column if _agree(strip.lead, places.get(strip, "?"))]
        for strip in column:
            is_moved = len(others) > len(usual) and strip not in usual
            if strip in places and not (is_moved or (strip in others and strip.lead[-1] == "R")):
                names[strip] = places[strip]
            elif strip.lead and strip.lead not in {*places.values(), *names.values()}:
                names[strip] = strip.lead
    return names


def _misfits(table: Sequence[Column], names: dict[Strip, str]) -> list[float]:
    misfits = (
        limb_misfit({names.get(strip, ""): strip.samples for strip in column}, column[0].precision)
        for column in table
    )
    return [misfit for misfit in misfits if misfit is not None]
