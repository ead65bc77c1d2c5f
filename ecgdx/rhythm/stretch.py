"""The beats that share one rhythm, and what the rules of the rhythm may ask about them.

A strip is one stretch, unless a paroxysm interrupts it. A long record has one for each rhythm
that its beats and atria suggest, however often that comes and goes.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ecgdx.features.base import RecordContext
from ecgdx.interpretation import patterns
from ecgdx.interpretation.atria.table import Atria, Pattern
from ecgdx.interpretation.rhythms.episodes import spans_of
from ecgdx.measurements import Measurements
from ecgdx.measuring.dominant_beat import DominantBeat, dominant_beat
from ecgdx.measuring.limits import Limits, limits_for
from ecgdx.measuring.measure import measure
from ecgdx.rhythm.opinion import RhythmOpinion
from ecgdx.signal.filters import RATE
from ecgdx.support.numeric import differences, median, runs
from ecgdx.support.spans import united, within

IRREGULAR = 0.08  # the typical change of RR, as a share of it
STEADY = IRREGULAR / 2
INTERRUPTION = 10 * RATE  # a shorter one does not end an episode of a long record

# A long record's beats decide these, and each is a stretch of its own.
_LASTING = (
    patterns.FIBRILLATION,
    patterns.ATRIAL_FLUTTER,
    patterns.COMPLETE_BLOCK,
    patterns.PACED,
    patterns.WIDE_TACHYCARDIA,
    patterns.IDIOVENTRICULAR,
    patterns.SUPRAVENTRICULAR_TACHYCARDIA,
)
_UNLED = (Pattern.INDEPENDENT, Pattern.RETROGRADE, Pattern.ABSENT)
# A few moments of irregularity are no fibrillation; the ESC's guidelines (2020) ask for 30 s.
_SUSTAINED, _LEAST_BURDEN = 30 * RATE, 0.02
_FEWEST_SINUS, _SURE_P = 6, 0.85  # beats in a row beside a paroxysm; the segmenter's score
_BESIDE, _ABRUPT = 4, 1.1  # intervals; times those of the run
_PAROXYSM_S = 10  # in a strip, for the beats to name it without the model
_UNTAUGHT = 4 * RATE  # of a ventricular rhythm, which a task model takes for atrial chaos
_CLEAN = 0.5  # a beat's noise evidence


class Named(NamedTuple):
    """A rhythm by its finding's `name`, with the `text` and `reason` that the reading gives it.

    Pacing and complete block may have fibrillation or flutter `beneath` them.
    """

    name: str
    confidence: float
    text: str
    reason: str
    beneath: "Named | None" = None


@dataclass(frozen=True, eq=False)
class Stretch:
    """`rows` are its beats. It is `alone` if the model's opinion is of it and of no other."""

    context: RecordContext
    rows: np.ndarray
    opinion: RhythmOpinion
    alone: bool

    def column(self, name: str) -> np.ndarray:
        return np.asarray(self.context.analysis.beats[name][self.rows])

    def share(self, rhythm: str) -> float:
        """Give the share of the beats for which this rhythm was proposed."""
        proposed = self.proposed == patterns.NAMES.index(rhythm)
        return float(np.count_nonzero(proposed) / max(1, len(proposed)))

    @cached_property
    def proposed(self) -> np.ndarray:
        return np.asarray(self.context.shared(proposed_rhythms)[self.rows])

    @property
    def atria(self) -> Atria:
        return self.context.atria

    @property
    def beat(self) -> DominantBeat | None:
        """Give the measured beat, if it is one of these."""
        beat = self.context.shared(dominant_beat)
        return beat if beat and beat.rows[len(beat.rows) // 2] in self.rows else None

    @property
    def measured(self) -> Measurements:
        return self.context.shared(measure)

    @cached_property
    def limits(self) -> Limits:
        return limits_for(self.context.record.age, self.context.record.sex)

    @cached_property
    def pattern(self) -> Pattern:
        """Give the commonest. It is unclear unless a third of the beats have it."""
        counts = np.bincount(self.atria.around["pattern"][self.rows], minlength=1)
        counts[Pattern.UNCLEAR] //= 2
        if "II" in self.context.misplaced:  # a swap inverts or flattens the P waves too
            counts[Pattern.RETROGRADE : Pattern.ABSENT + 1] = 0
        return Pattern(int(counts.argmax()))

    @cached_property
    def atrial_rate_bpm(self) -> float:
        around = self.atria.around[self.rows]
        return median(around["rate_bpm"][around["pattern"] == self.pattern])

    @cached_property
    def waves_mv(self) -> float:
        sizes = self.atria.around["waves_mv"][self.rows]
        return median(sizes[sizes > 0]) if sizes.any() else 0.0

    @cached_property
    def rr_ms(self) -> np.ndarray:
        rr_s = self.context.analysis.rr_s[self.rows]
        return np.asarray(1000 * rr_s[np.isfinite(rr_s)])

    @cached_property
    def rate_bpm(self) -> float:
        return float(60000 / self.rr_ms.mean()) if len(self.rr_ms) else np.nan

    @cached_property
    def irregularity(self) -> float:
        return median(np.abs(differences(self.rr_ms))) / median(self.rr_ms)

    @property
    def repeats(self) -> bool:
        """Say whether irregular intervals come back in twos or threes, as in bigeminy."""
        rr = self.rr_ms
        changes = (np.abs(rr[lag:] - rr[:-lag]) for lag in (2, 3) if len(rr) > 3 * lag)
        return self.irregularity >= IRREGULAR and any(
            np.quantile(change, 0.75) < STEADY * median(rr) for change in changes
        )

    @cached_property
    def qrs_ms(self) -> float:
        if self.beat and self.measured.qrs_ms:
            return self.measured.qrs_ms
        return median(self.column("qrs_offset") - self.column("qrs_onset")) * 1000 / RATE

    @cached_property
    def has_p(self) -> np.ndarray:
        return np.isfinite(self.atria.leading("peak")[self.rows])

    @cached_property
    def p_share(self) -> float:
        """Give the share with a P wave, of the beats that are neither ectopic nor lost in noise."""
        ectopic = (self.column("ventricular") > 0.5) | self.column("premature")
        usual = ~ectopic & (self.column("noise") < _CLEAN)
        return float(self.has_p[usual].mean()) if usual.any() else 0.0

    @property
    def at_rate(self) -> str:
        """Word the rate, to follow a rhythm's name."""
        return "" if np.isnan(self.rate_bpm) else f", {self.rate_bpm:.0f} a minute"

    @property
    def pace(self) -> str:
        if len(self.rr_ms) < 2:
            return "too few beats to time"
        if not self.alone:
            return f"a mean of {self.rate_bpm:.0f} a minute"
        low, high = self.rr_ms.min(), self.rr_ms.max()
        intervals = f"RR {low:.0f} to {high:.0f} ms" if high - low > 15 else f"RR {low:.0f} ms"
        return f"{self.rate_bpm:.0f} a minute, {intervals}"

    @property
    def timing(self) -> str:
        with_p = f"a P wave before {np.count_nonzero(self.has_p):,} of {len(self.rows):,} beats"
        return f"{self.pace}; {with_p}" if len(self.rr_ms) > 1 else self.pace


def proposed_rhythms(context: RecordContext) -> np.ndarray:
    """Number the beats' rhythms as `patterns.NAMES` does.

    A run that is no faster than the beats on either side is only more of the same tachycardia.
    """
    rhythms, rr_s = context.analysis.beats["rhythm"].copy(), context.analysis.rr_s
    in_a_run = rhythms == patterns.NAMES.index(patterns.SUPRAVENTRICULAR_TACHYCARDIA)
    for first, stop in runs(in_a_run).tolist():
        around = np.fmax(
            median(rr_s[max(0, first - _BESIDE) : first]), median(rr_s[stop:][:_BESIDE])
        )
        if around < _ABRUPT * median(rr_s[first:stop]):
            rhythms[first:stop] = patterns.NAMES.index("tachycardia")
    return np.asarray(rhythms)


def stretches_of(context: RecordContext, opinion: RhythmOpinion, *, long: bool) -> list[Stretch]:
    """Share out the beats that lie outside ventricular rhythms, with the main stretch first."""
    analysis = context.analysis
    ventricular = spans_of(analysis.episodes, *patterns.VENTRICULAR_RHYTHMS)
    free = ~within(analysis.beats["time"], ventricular)
    if np.diff(ventricular).sum() >= _UNTAUGHT:
        opinion = replace(opinion, fibrillation=None, flutter=0.0)
    kinds = _kinds_in_a_long_record(context) if long else _kinds_in_a_strip(context, opinion)
    groups = [np.flatnonzero(free & (kinds == kind)) for kind in np.unique(kinds[free])[::-1]]
    if len(groups) <= 1 and not long:
        return [Stretch(context, np.flatnonzero(free), opinion, alone=True)]
    if long or not opinion.chaotic >= 0.5:  # else the model has named the strip by its paroxysm
        groups.sort(key=lambda rows: -np.nansum(analysis.rr_s[rows]))
    opinion = replace(opinion, fibrillation=None)
    return [Stretch(context, rows, opinion, alone=False) for rows in groups or [np.empty(0, int)]]


def _kinds_in_a_strip(context: RecordContext, opinion: RhythmOpinion) -> np.ndarray:
    """Number all beats alike, but for fibrillation or flutter beside plain sinus beats."""
    analysis, beats = context.analysis, context.analysis.beats
    chaotic = np.isin(beats["rhythm"], [patterns.NAMES.index(name) for name in _LASTING[:2]])
    if chaotic.any() and (
        opinion.chaotic >= 0.5 or np.nansum(analysis.rr_s[chaotic]) >= _PAROXYSM_S
    ):
        others = beats["p_score"][~chaotic]
        if len(others) >= _FEWEST_SINUS and median(others) > _SURE_P:
            return np.asarray(beats["rhythm"] * chaotic)
    return np.zeros(len(beats), int)


def _kinds_in_a_long_record(context: RecordContext) -> np.ndarray:
    """Number the beats by their lasting rhythm, or else by a pattern of the atria that lasts."""
    analysis, found = context.analysis, context.atria.around["pattern"]
    proposed = context.shared(proposed_rhythms)
    kinds = np.zeros(len(proposed), int)
    for pattern in (*_UNLED, Pattern.MULTIFOCAL):
        for first, stop in runs(found == pattern).tolist():
            if np.nansum(analysis.rr_s[first:stop]) * RATE >= 0.8 * _SUSTAINED:
                kinds[first:stop] = -pattern
    lengths = np.diff(
        united(spans_of(analysis.episodes, patterns.FIBRILLATION), apart=INTERRUPTION)
    )
    fibrillates = lengths.max(initial=0) >= _SUSTAINED or lengths.sum() >= _LEAST_BURDEN * len(
        analysis.lead
    )
    for name in _LASTING[not fibrillates :]:
        kinds[proposed == patterns.NAMES.index(name)] = patterns.NAMES.index(name)
    return kinds
