"""What the table of atrial events says of a record, and of each beat."""

import numpy as np

from ecgdx.features.base import Family, RecordContext
from ecgdx.features.base import Feature as F
from ecgdx.features.measures import MS, Measures
from ecgdx.features.statistics import mad, mean, median, most
from ecgdx.interpretation.atria.table import NO_BEAT, Pattern
from ecgdx.support.numeric import differences


class AtrialEvidence:
    """`pr`, `early` and `dropped` have a value for each beat."""

    def __init__(self, context: RecordContext) -> None:
        atria, self.measures = context.atria, context.shared(Measures)
        self.events, self.around = atria.events, atria.around
        self.activity, beats = context.analysis.atrial, context.analysis.beats
        self.pr = (beats["qrs_onset"] - atria.leading("onset")) * MS
        self.early = atria.leading("premature") > 0
        self.blocked = self.events.compress(self.events["beat"] == NO_BEAT)
        self.dropped = differences(self.blocked["peak"].searchsorted(beats["time"]), 0) > 0
        self.pp = differences(self.events["peak"]) * MS


def _pattern_feature(pattern: Pattern) -> F:
    name = pattern.name.lower()
    meaning = f"beats around which the P waves are {name}"
    return F(f"atria_{name}", meaning, "%", lambda a: mean(a.around["pattern"] == pattern))


# fmt: off
_SUMMARY = (
    *map(_pattern_feature, Pattern),
    F("atrial_rate", "rate of P waves that keep time", "a minute",
      lambda a: median(a.around["rate_bpm"])),
    F("p_per_beat", "P waves for each beat", "", lambda a: len(a.events) / max(1, len(a.around))),
    F("led_share", "beats that a P wave conducts to", "%", lambda a: mean(np.isfinite(a.pr))),
    F("led_pr_ms", "PR interval of conducted P waves", "ms", lambda a: median(a.pr)),
    F("led_pr_spread", "variation in the PR of conducted P waves", "ms", lambda a: mad(a.pr)),
    F("pp_spread", "variation in the interval between P waves", "%",
      lambda a: mad(a.pp) / median(a.pp)),
    F("early_p", "premature P waves before clean beats", "",
      lambda a: (a.early & a.measures.clean).sum()),
    F("unconducted_p", "P waves that conduct to no beat", "", lambda a: len(a.blocked)),
    F("early_unconducted_p", "premature P waves that conduct to no beat", "",
      lambda a: a.blocked["premature"].sum()),
    F("fibrillatory_waves", "size of fibrillatory waves against the QRS", "%",
      lambda a: most(a.around["waves_mv"]) / a.measures.scale),
    F("flutter_strength", "regularity of the waves between the beats", "%",
      lambda a: a.activity.strength),
    F("flutter_rate", "rate of the waves between the beats", "a minute",
      lambda a: a.activity.rate_bpm),
)

_PER_BEAT = (
    F("led", "a P wave conducts to it", "", lambda a: np.isfinite(a.pr)),
    F("led_early", "its P wave is premature", "", lambda a: a.early),
    F("after_unconducted_p", "a P wave without a QRS came before it", "", lambda a: a.dropped),
    F("atria_conducted", "each beat near it has one P wave", "",
      lambda a: a.around["pattern"] == Pattern.CONDUCTED),
    F("atria_keep_time", "the P waves near it keep time", "",
      lambda a: np.isfinite(a.around["rate_bpm"])),
)
# fmt: on

ATRIA = Family("atria", _SUMMARY, AtrialEvidence)
ATRIA_PER_BEAT = Family("atria-per-beat", _PER_BEAT, AtrialEvidence)
