"""A long record's groups of beats, each with a small picture of its shape."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ecgdx.diagnosis import BeatShape
from ecgdx.report.colours import INK, RED
from ecgdx.report.evidence import Trail, beat_trail
from ecgdx.report.leads_shown import LeadsShown, extents_of
from ecgdx.report.marks import Marks
from ecgdx.report.pictures.drawing import Drawing
from ecgdx.report.pictures.paper import MM_PER_MV, MM_PER_S
from ecgdx.support.spill import one_by_one

_BEFORE_S, _AFTER_S = 0.3, 0.5
_ROW_MM = 10
_MOST_LEADS = 2
_AVERAGED = 9  # beats
_POINTS = 161


@dataclass(frozen=True)
class Group:
    """The beats that are too rare or too noisy to group come last, and have no `drawing`."""

    kind: str
    beats: int
    share: float
    trail: Trail
    drawing: Drawing | None = None
    qrs_ms: int | None = None


def groups_of(
    shapes: Sequence[BeatShape], numbers: np.ndarray, leads: LeadsShown, marks: Marks
) -> list[Group]:
    """`numbers` has each beat's group. All the pictures have one gain, so that sizes compare."""
    examples = [int(np.abs(marks.beats_s - shape.example_s).argmin()) for shape in shapes]
    members = [numbers == numbers[example] for example in examples]
    places = sorted(range(len(leads.names)), key=lambda place: place != leads.main)[:_MOST_LEADS]
    if leads.twelve_lead and "V1" in leads.names:
        places[1:] = [leads.names.index("V1")]
    places.sort()  # as on the paper
    waves = [_median_shape(leads, places, marks.beats_s[chosen]) for chosen in members]
    extents_mv = np.max([np.zeros((len(places), 2)), *map(extents_of, waves)], axis=0) + 0.05
    gain = min(MM_PER_MV, 3 * _ROW_MM / extents_mv.sum())
    baselines_mm = gain * (np.cumsum(extents_mv.sum(axis=1)) - extents_mv[:, 0])

    groups = []
    for number, (shape, chosen) in enumerate(zip(shapes, members, strict=True)):
        drawing = Drawing((_BEFORE_S + _AFTER_S) * MM_PER_S, np.ceil(gain * extents_mv.sum()))
        for baseline, lead in zip(baselines_mm, waves[number], strict=True):
            x_mm = np.linspace(0, drawing.width_mm, _POINTS)
            drawing.line(x_mm, baseline - gain * lead, RED if shape.kind == "ventricular" else INK)
        trail = beat_trail(f"Shape {number + 1}, {shape.kind}", marks.beats_s[chosen])
        kind, share = shape.kind.capitalize(), float(chosen.mean())
        groups.append(Group(kind, shape.beats, share, trail, drawing, shape.qrs_ms))
    rest = ~np.any([np.zeros(len(numbers), bool), *members], axis=0)
    for kind, chosen in (
        ("Ventricular, rare or noisy", rest & marks.ventricular),
        ("Rare or noisy", rest & ~marks.ventricular),
    ):
        if chosen.any():
            trail = beat_trail(f"{kind} shapes", marks.beats_s[chosen])
            groups.append(Group(kind, int(chosen.sum()), float(chosen.mean()), trail))
    return groups


def foremost(groups: Sequence[Group], count: int) -> list[Group]:
    """The commonest of each kind in turn, so that conducted shapes cannot crowd out the others."""
    ranks = [sum(other.kind == g.kind for other in groups[:at]) for at, g in enumerate(groups)]
    return [groups[at] for at in sorted(np.argsort(ranks, kind="stable")[:count])]


def _median_shape(leads: LeadsShown, places: list[int], times_s: np.ndarray) -> np.ndarray:
    wanted_s, waves = np.linspace(0, _BEFORE_S + _AFTER_S, _POINTS), []
    for time_s in one_by_one(times_s[:: len(times_s) // _AVERAGED + 1]):
        signal, seconds = leads.stretch(time_s - _BEFORE_S, _BEFORE_S + _AFTER_S)
        waves.append([np.interp(wanted_s, seconds, signal[place]) for place in places])
    return np.asarray(np.median(np.nan_to_num(waves), axis=0))
