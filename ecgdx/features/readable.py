"""Whether a window has the beats that a model needs. One that has not is given to none."""

from ecgdx.features.base import RecordContext
from ecgdx.interpretation.beats.candidates import STRONG
from ecgdx.quality.screening import FLAT, NO_QRS, SHORTEST_S, TOO_SHORT
from ecgdx.signal.filters import RATE
from ecgdx.support.spans import total_length

FEWEST_BEATS = 3
_MOST_NOISY = 0.85  # of the record


def why_unreadable(context: RecordContext) -> str | None:
    if not context.trace.leads:
        return FLAT
    if context.record.duration_s < SHORTEST_S:
        return TOO_SHORT
    analysis = context.analysis
    if (beats := (analysis.beats["confidence"] >= STRONG).sum()) < FEWEST_BEATS:
        return f"fewer than {FEWEST_BEATS} heartbeats were found" if beats else NO_QRS
    noisy = total_length(analysis.noisy)
    if noisy > _MOST_NOISY * len(analysis.lead) and len(analysis.lead) - noisy < 5 * RATE:
        return "nearly all of it is noise or flat"
    return None
