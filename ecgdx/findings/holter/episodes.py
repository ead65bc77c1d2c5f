"""A long record's episodes as a person wants them listed: joined, lasting and apart."""

from bisect import bisect_left, bisect_right

import numpy as np

from ecgdx.diagnosis import Episode
from ecgdx.interpretation import patterns
from ecgdx.interpretation.analysis import Analysis
from ecgdx.interpretation.rhythms.episodes import spans_of
from ecgdx.signal.filters import RATE
from ecgdx.support.numeric import rounded
from ecgdx.support.spans import united, without

NOISE = "noise"

_JOINED_S = 10  # a shorter interruption does not end an episode, nor is it listed as noise
# A few moments of irregularity are no fibrillation; the ESC's guidelines (2020) ask for 30 s.
_SUSTAINED_S, _LEAST_BURDEN = 30, 0.02
# Listed whatever noise lies around them, and never joined.
_URGENT = (*patterns.VENTRICULAR_RHYTHMS, *patterns.STANDSTILLS)
_BRIEF = (patterns.SUPRAVENTRICULAR_TACHYCARDIA, patterns.IDIOVENTRICULAR)
# The shortest episode of each that is worth a line.
_SHORTEST_S = {
    "bradycardia": 30,
    "tachycardia": 30,
    patterns.PACED: 0,
    patterns.WIDE_TACHYCARDIA: 0,
    **dict.fromkeys(("bigeminy", "trigeminy", patterns.FIBRILLATION, *_URGENT, *_BRIEF), 0),
    **dict.fromkeys(
        (patterns.SECOND_DEGREE_BLOCK, patterns.COMPLETE_BLOCK, patterns.ATRIAL_FLUTTER), 0
    ),
}


def unreadable_spans(analysis: Analysis) -> np.ndarray:
    """Gaps, and noise with the moments between its bursts."""
    joined = united(analysis.noisy, apart=2 * RATE)
    lasting = joined[joined[:, 1] - joined[:, 0] >= _JOINED_S * RATE]
    starts, ends = spans_of(analysis.episodes, *_URGENT).T
    urgent = np.column_stack([starts, np.ceil(ends)]).astype(int)
    return united(without(lasting, urgent, len(analysis.lead)), analysis.gaps)


def listed_episodes(analysis: Analysis, unreadable: np.ndarray) -> tuple[Episode, ...]:
    noise = unreadable[unreadable[:, 1] - unreadable[:, 0] >= _JOINED_S * RATE]
    peaks, (starts, stops) = analysis.beats["qrs_peak"], noise.T.tolist()
    pieces = [(float(start), float(stop), NOISE, np.nan) for start, stop in noise]
    for name, start, end, rate in analysis.confirmed_episodes:
        if name in _SHORTEST_S:
            cuts = (
                noise[bisect_right(stops, start) : bisect_left(starts, end)]
                .ravel()
                .clip(start, end)
            )
            for a, b in np.concatenate([[start], cuts, [end]]).reshape(-1, 2).tolist():
                if name not in _URGENT:
                    inside = peaks[np.searchsorted(peaks, a) : np.searchsorted(peaks, b, "right")]
                    if len(inside) < 2:
                        continue
                    a, b = inside[0] if a else a, inside[-1] if b < len(analysis.lead) else b
                if b > a:
                    pieces.append((a, b, name, rate))
    joined: list[tuple[float, float, str, float]] = []
    for start, end, name, rate in sorted(pieces):
        if joined and name not in (NOISE, *_URGENT, *_BRIEF):
            first, last, kind, earlier = joined[-1]
            if kind == name and start - last < _JOINED_S * RATE:
                mean = np.average([earlier, rate], weights=[last - first, end - start])
                joined[-1] = (first, end, name, float(mean))
                continue
        joined.append((max(start, joined[-1][1]) if joined else start, end, name, rate))
    fibrillating = [end - start for start, end, name, _ in joined if name == patterns.FIBRILLATION]
    sustained = max(fibrillating, default=0) >= _SUSTAINED_S * RATE
    if not sustained and sum(fibrillating) < _LEAST_BURDEN * len(analysis.lead):
        joined = [piece for piece in joined if piece[2] != patterns.FIBRILLATION]
    return tuple(
        Episode(name, round(float(start) / RATE, 2), round(float(end) / RATE, 2), rounded(rate))
        for start, end, name, rate in joined
        if end - start > _SHORTEST_S.get(name, 0) * RATE
    )
