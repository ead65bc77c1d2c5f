"""A record's dominant beat in every lead, with its boundaries and its waves."""

from dataclasses import dataclass
from functools import cached_property
from itertools import compress

import numpy as np

from ecgdx.features.base import RecordContext
from ecgdx.leads import LIMB, STANDARD, all_twelve
from ecgdx.measuring.band import narrowness
from ecgdx.measuring.boundaries import Boundaries, interpreted_boundaries, refined
from ecgdx.measuring.dominant_rows import dominant_rows
from ecgdx.measuring.median import AFTER_S, BEFORE_S, median_beat
from ecgdx.measuring.stretch import diagnostic_stretch
from ecgdx.measuring.waves import Waves, waves_of
from ecgdx.signal.clipping import times_clipped
from ecgdx.signal.filters import RATE
from ecgdx.support.compiled import compiled
from ecgdx.support.reductions import total

# IEC 60601-2-25's least wave, and one that is above a narrow filter's ringing.
_SMALLEST_WAVE_MV, _SMALLEST_NARROW_WAVE_MV = 0.02, 0.03
_UNSTEADY_MV = 0.15  # in the 20 ms before a QRS
_CLIPPED_SHARE = 0.4  # of the beats


@dataclass(frozen=True, eq=False)
class DominantBeat:
    """The median of the patient's usual beats, on which everything is measured.

    `signal` is `leads` x samples at MEDIAN_FS, in mV from each lead's level at the QRS onset. With
    two limb leads it has all six. `rows` are the interpretation's beats that it was made of, and
    `times_s` say where its sample MIDDLE lies in each.
    """

    signal: np.ndarray
    leads: tuple[str, ...]
    edges: Boundaries
    waves: dict[str, Waves]
    rows: np.ndarray
    times_s: np.ndarray
    paced: bool
    narrowness: float
    clipped_above: tuple[str, ...]
    clipped_below: tuple[str, ...]

    @property
    def t_peak(self) -> float:
        """Find where the leads together are furthest from the baseline, after the ST segment."""
        j, end = self.edges.qrs_offset, self.edges.t_offset
        if not j + 20 < end < self.signal.shape[1]:
            return np.nan
        return _centre_of_top(self.signal, int(j + (end - j) / 4), int(end))

    @cached_property
    def clipped(self) -> tuple[str, ...]:
        return tuple(name for name in self.leads if name in self.clipped_above + self.clipped_below)


def dominant_beat(context: RecordContext) -> DominantBeat | None:
    analysis, usable, fs = context.analysis, context.usable, context.record.fs
    if len(analysis.beats) == 0 or not usable.names:
        return None
    in_columns = context.trace.in_columns
    rows = dominant_rows(analysis, in_columns=in_columns)
    beats, atria = analysis.beats.take(rows), context.atria
    beats["p_onset"], beats["p_offset"] = (atria.leading(at)[rows] for at in ("onset", "offset"))
    if in_columns:  # no template spans the columns, so each QRS is placed by its own ends
        beats["time"] = (beats["qrs_onset"] + beats["qrs_offset"]) / 2
    times_s = beats["time"] / RATE
    start, stop = (
        max(0, int((times_s[0] - BEFORE_S - 0.1) * fs)),
        int((times_s[-1] + AFTER_S + 0.1) * fs),
    )
    stretch = diagnostic_stretch(usable.signal, fs, analysis, start, stop)
    stretch *= np.float32(context.trace.rescaled_by)
    beat = median_beat(stretch, fs, times_s - start / fs)

    rough = interpreted_boundaries(beats, in_columns=in_columns)
    known = np.isfinite(beat[:, int(rough.qrs_onset) - 8 : int(rough.qrs_offset) + 8]).all(axis=1)
    if not known.any():
        return None
    edges = refined(beat[known], rough)
    _level(beat, round(edges.qrs_onset))
    beat, leads = _with_derived_leads(beat[known], tuple(compress(usable.names, known)))

    narrow = narrowness(stretch, fs)
    waves = waves_of(beat, edges, _SMALLEST_NARROW_WAVE_MV if narrow else _SMALLEST_WAVE_MV)
    clipped = times_clipped(context.record.signal[:, start:stop], fs)
    above, below = (clipped >= max(2, _CLIPPED_SHARE * len(rows))).T
    return DominantBeat(
        signal=beat,
        leads=leads,
        edges=edges,
        waves=dict(zip(leads, waves, strict=True)),
        rows=rows,
        times_s=times_s,
        paced=bool(np.count_nonzero(analysis.ventricular_paced[rows]) > len(rows) / 2),
        narrowness=narrow,
        clipped_above=tuple(compress(context.record.leads, above)),
        clipped_below=tuple(compress(context.record.leads, below)),
    )


@compiled
def _centre_of_top(beat: np.ndarray, first: int, stop: int) -> float:
    """Find the centre of the peak of the leads' energy, which noise moves less than its top."""
    energy = np.zeros(stop - first)
    for place in range(len(beat)):
        lead = beat[place]
        for at, value in enumerate(lead[first:stop]):
            energy[at] += value**2 if value == value else 0.0
    least, moment, mass = 0.9 * max(energy), 0.0, 0.0
    for at, value in enumerate(energy):
        weight = max(0.0, value - least) + 1e-30
        moment, mass = moment + at * weight, mass + weight
    return first + moment / mass


@compiled
def _level(beat: np.ndarray, onset: int) -> None:
    """Zero each lead at the QRS onset; or earlier, if a spike blurred by a narrow band is on it."""
    unsteady = False
    for place in range(len(beat)):
        lead = beat[place]
        approach = lead[onset - 8 : onset + 2]
        unsteady |= max(approach) - min(approach) > _UNSTEADY_MV and not np.isnan(total(approach))
    for place in range(len(beat)):
        lead = beat[place]
        earlier = total(lead[onset - 30 : onset - 10]) / 20 if unsteady else np.nan
        level = total(lead[onset - 1 : onset + 2]) / 3 if np.isnan(earlier) else earlier
        for at in range(len(lead)):
            lead[at] -= level


def _with_derived_leads(
    beat: np.ndarray, leads: tuple[str, ...]
) -> tuple[np.ndarray, tuple[str, ...]]:
    if leads[:2] != ("I", "II"):
        return beat, leads
    names = tuple(name for name in STANDARD if name in LIMB or name in leads)
    return all_twelve(beat, leads)[[STANDARD.index(name) for name in names]], names
