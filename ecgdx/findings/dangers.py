"""The rhythms that no task model has been taught, and in which the interpretation overrules it."""

from dataclasses import dataclass

import numpy as np

from ecgdx.interpretation.analysis import Analysis
from ecgdx.interpretation.episodes import Episode
from ecgdx.interpretation.patterns import ASYSTOLE, COMPLETE_BLOCK, VENTRICULAR_RHYTHMS
from ecgdx.signal.filters import RATE
from ecgdx.support.numeric import median

DANGEROUS = (*VENTRICULAR_RHYTHMS, COMPLETE_BLOCK, ASYSTOLE)

_QUIET = 0.5  # of the QRS; P waves may go on
# Hours of recording always hold a brief artefact, so there a danger must last longer.
_LASTING_S, _LASTING_IN_LONG_S = 4, 10
_INTERRUPTION = 2 * RATE


@dataclass(frozen=True)
class Dangers:
    """The share is of the recorded time. `lasting` ones went on long enough to be sure."""

    episodes: tuple[Episode, ...]
    ventricular_share: float
    lasting: bool
    lasting_ventricular: bool


def dangers_in(analysis: Analysis, long: bool) -> Dangers:
    found = tuple(
        episode
        for episode in analysis.episodes
        if episode.name in DANGEROUS
        and (episode.name != ASYSTOLE or is_standstill(analysis, episode.start, episode.end))
    )
    recorded = max(1, len(analysis.lead) - np.diff(analysis.gaps).sum())
    share = float(analysis.seconds_of(*VENTRICULAR_RHYTHMS).sum() * RATE / recorded)

    def lasting(names: tuple[str, ...]) -> bool:
        longest = length = last = 0.0
        for episode in (each for each in found if each.name in names):
            length = episode.end - episode.start + length * (episode.start - last < _INTERRUPTION)
            longest, last = max(longest, length), episode.end
        return longest >= (_LASTING_IN_LONG_S if long else _LASTING_S) * RATE or share > 0.5

    return Dangers(found, share, lasting(DANGEROUS), lasting(VENTRICULAR_RHYTHMS))


def is_standstill(analysis: Analysis, start: float, end: float) -> bool:
    """Not artefacts that hid the beats."""
    height = np.ptp(analysis.lead[int(start) + RATE : int(end) - RATE // 2])
    return bool(height < _QUIET * median(analysis.beats["qrs_mv"]))
