"""From a trace to its explained beats: evidence, conduction, inversion, then rhythm."""

from dataclasses import dataclass

import numpy as np

from ecgdx.interpretation import evidence, segmenter
from ecgdx.interpretation.conduction import delineate, qrs_axes, steady_t_waves
from ecgdx.interpretation.episodes import Episode, episodes_of
from ecgdx.interpretation.inversion import inversion_features
from ecgdx.interpretation.patterns import ASYSTOLE_S, FLUTTER, NAMES
from ecgdx.interpretation.recovery import predicted_candidates
from ecgdx.interpretation.search import explain
from ecgdx.interpretation.shapes import compare
from ecgdx.interpretation.table import merged
from ecgdx.interpretation.ventricular import ventricular_features
from ecgdx.interpretation.weights import Weights, shipped_weights
from ecgdx.signal.filters import RATE
from ecgdx.signal.trace import Trace
from ecgdx.support.numeric import median, sigmoid

_RECOVERY_ROUNDS = 2
_QUIET = 0.25  # of the QRS
# With many leads, a wave lasts while any good share of them shows it.
_EDGE_ONE_LEAD, _EDGE_MANY_LEADS = 0.5, 0.35


@dataclass(frozen=True, eq=False)
class Analysis:
    """The interpretation as arrays at RATE, for features and drawing.

    `lead` is the one on which amplitudes are measured, turned upright if it was `inverted`.
    `initial` holds the times that a plain detector would have reported.
    """

    lead: np.ndarray
    maps: np.ndarray
    inverted: bool
    initial: np.ndarray
    beats: np.ndarray
    discarded: np.ndarray
    episodes: tuple[Episode, ...]
    noisy: np.ndarray

    @property
    def ventricular(self) -> np.ndarray:
        return np.asarray(self.beats["ventricular"] > 0.5)

    @property
    def supraventricular(self) -> np.ndarray:
        return np.asarray(self.beats["premature"] & ~self.ventricular)


def analyse(trace: Trace, weights: Weights | None = None) -> Analysis:
    weights = weights or shipped_weights()
    leads = trace.signal if trace.leads else np.zeros((1, len(trace.dead)), np.float32)
    single = len(leads) == 1
    # A lead and its negation become the same array here, and so get the same answer.
    inverted = single and bool(np.dot(leads[0] * leads[0], leads[0]) < 0)
    leads = np.ascontiguousarray(-leads if inverted else leads)
    main = trace.leads.index("II") if "II" in trace.leads else 0
    edge = _EDGE_ONE_LEAD if single else _EDGE_MANY_LEADS

    maps = segmenter.segment(weights.segmenter, leads)
    maps[: segmenter.NOISE, trace.dead] = 0
    maps[segmenter.NOISE, trace.dead] = 0 if trace.leads else 1
    maps[segmenter.NOISE, trace.invalid] = 1

    def describe(table: np.ndarray) -> np.ndarray:
        if len(table):
            compare(leads, table)
            _delineate_candidates(leads[main], maps, table, edge)
            scores = ventricular_features(table) @ weights.ventricular[:-1]
            table["ventricular"] = sigmoid(scores + weights.ventricular[-1])
        return table

    table = describe(evidence.candidates(maps, leads[main]))
    strong = table[(table["confidence"] >= evidence.STRONG) & (table["oscillation"] == 0)]
    if single and len(strong):
        score = inversion_features(leads[0], strong) @ weights.inversion[:-1]
        if score + weights.inversion[-1] > 0:
            leads, inverted = -leads, not inverted

    _clear_pauses(maps[segmenter.NOISE], leads[main], strong, trace.invalid)
    noise_sums = np.cumsum(maps[segmenter.NOISE], dtype=np.float64)
    kept = explain(table, noise_sums[table["time"].astype(int)])
    for _ in range(_RECOVERY_ROUNDS):
        predicted = _unseen(predicted_candidates(leads, kept), table)
        if len(predicted) == 0:
            break
        table = describe(merged(table, evidence.read_maps(predicted, maps)))
        kept = explain(table, noise_sums[table["time"].astype(int)])

    episodes, noisy = episodes_of(kept, maps[segmenter.NOISE])
    beats = kept[(kept["rhythm"] != NAMES.index(FLUTTER)) | (kept["oscillation"] == 0)]
    delineate(leads[main], maps, beats, edge)
    steady_t_waves(beats)
    if trace.leads[:2] == ("I", "II"):
        beats["axis_deg"] = qrs_axes(leads[:2], beats)
    lost = (table["confidence"] >= evidence.STRONG) & (table["oscillation"] == 0)
    discarded = table["time"][lost & ~np.isin(table["time"], kept["time"])]
    return Analysis(leads[main], maps, inverted, strong["time"], beats, discarded, episodes, noisy)


def _delineate_candidates(
    lead: np.ndarray, maps: np.ndarray, table: np.ndarray, edge: float
) -> None:
    """A weak candidate must not cut short the waves of its strong neighbours."""
    delineate(lead, maps, table, edge)
    strong = table["confidence"] >= evidence.STRONG
    if not strong.all():
        delineate(lead, maps, sure := table[strong], edge)
        table[strong] = sure


def _clear_pauses(
    noise: np.ndarray, lead: np.ndarray, beats: np.ndarray, invalid: np.ndarray
) -> None:
    """The segmenter sees a few seconds, and so takes the hiss of a long, quiet pause for noise."""
    edges = np.concatenate([[0], beats["time"], [len(lead)]]).astype(int)
    for row in np.flatnonzero(np.diff(edges) > ASYSTOLE_S * RATE):
        start, stop = edges[row], edges[row + 1]
        if np.ptp(lead[start + RATE : stop - RATE // 2]) < _QUIET * median(beats["qrs_mv"]):
            noise[start:stop] = invalid[start:stop]


def _unseen(predicted: np.ndarray, table: np.ndarray) -> np.ndarray:
    """The predicted candidates that add to what the table already says of their places."""
    if len(predicted) == 0:
        return predicted
    near = np.searchsorted(table["time"], predicted["time"])[:, None] + np.r_[-1, 0]
    others = table.take(near, mode="clip")
    known = (np.abs(others["time"] - predicted["time"][:, None]) < 8) & (
        others["confidence"] >= predicted["confidence"][:, None] - 0.01
    )
    return np.asarray(predicted[~known.any(axis=1)])
