"""A record's rhythm: its episodes, its ectopic beats, its P waves and its pauses."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ecgdx.features.base import RecordContext
from ecgdx.interpretation import patterns
from ecgdx.interpretation.analysis import Analysis
from ecgdx.interpretation.atria.table import NO_BEAT, leading
from ecgdx.interpretation.rhythms.episodes import Episode, spans_of
from ecgdx.rhythm.episodes import episodes_of, unreadable_spans
from ecgdx.rhythm.naming import PROPOSED, among, beat_names, name_of
from ecgdx.rhythm.opinion import RhythmOpinion
from ecgdx.rhythm.pacing import BY_SPIKES
from ecgdx.rhythm.stretch import Named, Stretch, stretches_of
from ecgdx.signal.filters import RATE
from ecgdx.support.numeric import differences
from ecgdx.support.spans import within
from ecgdx.support.spill import sums_until

LONG_S = 120
PAUSE_S = 2  # the usual limit of a Holter summary
RECOGNISED = 0.9  # about the share of the proposed episodes that are real
# No task model has been taught these.
DANGEROUS = (
    *patterns.VENTRICULAR_RHYTHMS,
    patterns.WIDE_TACHYCARDIA,
    patterns.COMPLETE_BLOCK,
    *patterns.STANDSTILLS,
)

_FIBRILLATING = (patterns.FIBRILLATION, patterns.ATRIAL_FLUTTER)
_UNCONDUCTED = (patterns.COMPLETE_BLOCK, patterns.IDIOVENTRICULAR)
_WITHOUT_ATRIAL_ECTOPY = (*_FIBRILLATING, *_UNCONDUCTED, patterns.MULTIFOCAL, patterns.JUNCTIONAL)
# Hours of recording always hold a brief artefact, so there a danger must last longer.
_LASTING_S, _LASTING_IN_LONG_S, _AT_ONCE_S = 4, 10, 2
_RESET = 1.2  # times the interval before; an early P wave resets the sinus node
_CLEAN_BEAT, _CLEAN_INTERVAL = 0.5, 0.2  # the noise evidence


@dataclass(frozen=True, eq=False)
class Rhythm:
    """Times are in samples at RATE. The `underlying` rhythm is that of the `main` stretch.

    Episodes never overlap. The masks say which beats are `counted`, and which of those are
    ectopic. `events` are the P waves, wherever the rhythm has any.
    """

    analysis: Analysis
    long: bool
    underlying: Named
    main: Stretch
    stretches: tuple[tuple[Named, Stretch], ...]
    episodes: tuple[Episode, ...]
    unreadable: np.ndarray
    counted: np.ndarray
    ventricular: np.ndarray
    supraventricular: np.ndarray
    events: np.ndarray

    def of(self, *names: str) -> list[Episode]:
        return [episode for episode in self.episodes if episode.name in names]

    def share(self, *names: str) -> float:
        """Give the share of the recorded time that these rhythms fill."""
        return total_s(self.of(*names)) / self.analysis.recorded_s

    def confidence(self, name: str) -> float:
        """Say how sure it is that the record shows this rhythm anywhere; 0 if it does not."""
        if name == patterns.PACED and self.analysis.beats["paced"].any():
            return BY_SPIKES
        for named in (self.underlying, self.underlying.beneath):
            if named and named.name == name:
                return named.confidence
        named_so = (named.confidence for named, _ in self.stretches if named.name == name)
        return max(named_so, default=RECOGNISED) if self.of(name) else 0.0

    def is_lasting(self, *names: str) -> bool:
        """Say whether these go on long enough to be sure. Those that follow at once are one."""
        longest_s = length_s = last_end = 0.0
        for episode in self.of(*names):
            if episode.start - last_end >= _AT_ONCE_S * RATE:
                length_s = 0.0
            length_s += total_s([episode])
            longest_s, last_end = max(longest_s, length_s), episode.end
        return (
            longest_s >= (_LASTING_IN_LONG_S if self.long else _LASTING_S)
            or self.share(*names) > 0.5
        )

    def leading(self, field: str) -> np.ndarray:
        """Give this field of the P wave that conducts to each beat, or NaN."""
        return leading(self.events, field, len(self.counted))

    @cached_property
    def blocked(self) -> np.ndarray:
        return self.events.compress(self.events["beat"] == NO_BEAT)

    @cached_property
    def blocked_premature(self) -> np.ndarray:
        """Give the early P waves that lie alone in a long interval between two conducted beats."""
        rr_s, is_led = self.analysis.rr_s, np.isfinite(self.leading("peak"))
        long = is_led & np.roll(is_led, 1) & (self.clean_rr_s > _RESET * np.roll(rr_s, 1))
        rows = self.analysis.beats["time"].searchsorted(self.blocked["peak"])
        alone = np.bincount(rows, minlength=1)[rows] == 1
        in_block = within(
            self.blocked["peak"], spans_of(self.episodes, patterns.SECOND_DEGREE_BLOCK)
        )
        return self.blocked.compress(
            self.blocked["premature"] & np.append(long, False)[rows] & alone & ~in_block
        )

    @cached_property
    def clean_rr_s(self) -> np.ndarray:
        """Give the interval before each beat, if it is clean enough to set an extreme."""
        times = self.analysis.beats["time"]
        noise = differences(sums_until(self.analysis.noise, times.astype(int))) / differences(
            times
        ).clip(1)
        clean = self.counted & np.roll(self.counted, 1) & (noise < _CLEAN_INTERVAL)
        return np.where(clean, self.analysis.rr_s, np.nan)

    @cached_property
    def beatless(self) -> np.ndarray:
        """Give the start and end of each standstill, and of each other clean interval."""
        still, ends = spans_of(self.episodes, *patterns.STANDSTILLS), self.analysis.beats["time"]
        spans = np.column_stack([ends - RATE * self.clean_rr_s, ends])
        spans = spans[np.isfinite(self.clean_rr_s) & ~within(spans.mean(axis=1), still)]
        spans = np.concatenate([spans, still])
        return np.asarray(spans[spans[:, 0].argsort()])

    @cached_property
    def pauses(self) -> np.ndarray:
        return np.asarray(self.beatless[np.diff(self.beatless)[:, 0] >= PAUSE_S * RATE])


def total_s(episodes: Iterable[Episode]) -> float:
    return float(sum(episode.end - episode.start for episode in episodes) / RATE)


def rhythm_of(context: RecordContext, opinion: RhythmOpinion) -> Rhythm:
    """`context` is the record without its pacing spikes."""
    analysis, long = context.analysis, context.record.duration_s >= LONG_S
    stretches = tuple((name_of(each), each) for each in stretches_of(context, opinion, long=long))
    beats, unreadable = analysis.beats, unreadable_spans(analysis)
    names = PROPOSED[beats["rhythm"]]
    proposed = names.copy()
    for named, stretch in stretches:
        names[stretch.rows] = beat_names(stretch, named.name)
    episodes = episodes_of(analysis, names, unreadable if long else analysis.gaps, long=long)

    underlying, main = stretches[0]
    underlying = _without_conducted_beats(episodes, analysis.recorded_s) or underlying
    counted = ~within(beats["time"], unreadable) & (beats["noise"] < _CLEAN_BEAT)
    early = _early(analysis, proposed, names) & counted & (underlying.beneath is None)
    events = _events(context, episodes, underlying)
    return Rhythm(
        *(analysis, long, underlying, main, stretches, episodes, unreadable),
        *(counted, analysis.ventricular & counted, early, events),
    )


def _without_conducted_beats(episodes: tuple[Episode, ...], recorded_s: float) -> Named | None:
    """Name the ventricular rhythm or the asystole that fills most of the record, if one does."""
    for names in (patterns.VENTRICULAR_RHYTHMS, (patterns.ASYSTOLE,)):
        seconds = {name: total_s(e for e in episodes if e.name == name) for name in names}
        if sum(seconds.values()) > recorded_s / 2:
            longest = max(seconds, key=seconds.__getitem__)
            return Named(longest, RECOGNISED, longest, "")
    return None


def _early(analysis: Analysis, proposed: np.ndarray, names: np.ndarray) -> np.ndarray:
    """Mark the supraventricular premature beats, by what their rhythm implies."""
    early = np.where(
        among(proposed, *_FIBRILLATING),  # those have no premature beats, but may be refused
        analysis.beats["ectopic_odds"] > 0,
        analysis.supraventricular & (proposed != patterns.SUPRAVENTRICULAR_TACHYCARDIA),
    )
    early = early & ~among(names, *_WITHOUT_ATRIAL_ECTOPY)
    return np.asarray(
        (early | (names == patterns.SUPRAVENTRICULAR_TACHYCARDIA)) & ~analysis.ventricular
    )


def _events(context: RecordContext, episodes: tuple[Episode, ...], underlying: Named) -> np.ndarray:
    """Keep the P waves outside fibrillation and ventricular rhythms. In a block, none conducts."""
    events = context.atria.events
    hidden = within(
        events["peak"], spans_of(episodes, *_FIBRILLATING, *patterns.VENTRICULAR_RHYTHMS)
    )
    events = events.compress(~hidden & (underlying.beneath is None))
    apart = within(events["peak"], spans_of(episodes, *_UNCONDUCTED)) & ~events["retrograde"]
    events["beat"][apart], events["premature"][apart] = NO_BEAT, False
    return events
