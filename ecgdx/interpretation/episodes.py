"""From explained beats to rhythm episodes and the stretches that nothing explains."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ecgdx.interpretation.patterns import ASYSTOLE, ASYSTOLE_S, NAMES, UNEXPLAINED
from ecgdx.signal.filters import RATE
from ecgdx.support.numeric import runs

_TOO_NOISY = 0.8
_SHORTEST_NOISE = RATE // 2


class Episode(NamedTuple):
    name: str
    start: float
    end: float


def episodes_of(beats: np.ndarray, noise: np.ndarray) -> tuple[tuple[Episode, ...], np.ndarray]:
    """An episode runs from the beat before its first interval to its last beat."""
    times, length = beats["time"].tolist(), float(len(noise))
    if len(times) < 2:
        return (), np.array([[0, len(noise)]])
    changes = (beats["rhythm"][2:] != beats["rhythm"][1:-1]) | beats["opens"][2:]
    firsts = [1, *(np.flatnonzero(changes) + 2).tolist(), len(times)]
    found = [
        Episode(NAMES[beats["rhythm"][first]], times[first - 1], times[stop - 1])
        for first, stop in pairwise(firsts)
    ]

    def silence(start: float, end: float) -> Episode:
        quiet = noise[int(start) : int(end)].mean() < 0.3
        return Episode(ASYSTOLE if quiet else UNEXPLAINED, start, end)

    if times[0] >= ASYSTOLE_S * RATE:
        found.insert(0, silence(0.0, times[0]))
    if length - times[-1] >= ASYSTOLE_S * RATE:
        found.append(silence(times[-1], length))
    found[0] = found[0]._replace(start=0.0)
    found[-1] = found[-1]._replace(end=length)

    noisy = noise > _TOO_NOISY
    for name, start, end in found:
        if name == UNEXPLAINED:
            noisy[int(start) : int(end)] = True
    spans = runs(noisy)
    explained = tuple(episode for episode in found if episode.name != UNEXPLAINED)
    return explained, spans[spans[:, 1] - spans[:, 0] >= _SHORTEST_NOISE]
