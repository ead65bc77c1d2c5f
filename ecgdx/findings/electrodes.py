"""Signs that the limb leads are not what their names say."""

from functools import cache

import numpy as np

from ecgdx.features.base import Subject
from ecgdx.features.measures import Measures
from ecgdx.features.median_beat import MedianBeat
from ecgdx.features.shapes import unit_shape
from ecgdx.leads import LIMB
from ecgdx.record import Record
from ecgdx.signal.clipping import times_clipped
from ecgdx.support.numeric import or_zero

SWAPPED = (
    "The arm electrodes appear to be swapped, or the heart lies to the right: lead I is upside "
    "down. Nothing that rests on the limb leads is reported; record again."
)
DISORDERED = (
    "The limb leads break Einthoven's law, so they are in the wrong order, or an electrode is "
    "faulty. Nothing that rests on them is reported; check the leads' names."
)

_CLEAR_P_MV = 0.015
_LONGEST_PR_MS = 300  # beyond it, the P wave is outside the median beat
# Each is passed by about one in 200 training records as they are.
_UPSIDE_DOWN, _UPSIDE_DOWN_IN_LIMB_LEADS = -0.4, -0.75
_LEAST_AGREEMENT, _LEAST_RESCALED_AGREEMENT = 0.7, 0.95
_GAINS = np.geomspace(1 / 8, 8, 43)
_FAINT = 0.03  # of the largest lead's energy
_LAG_S, _SAMPLE_S = 0.02, 10


def electrode_fault(window: Subject, record: Record, *, paced: bool) -> str | None:
    """A `paced` beat may well be upside down in lead I."""
    if window.trace.leads[:2] != ("I", "II"):
        return None
    if _breaks_einthoven(record):
        return DISORDERED
    return SWAPPED if not paced and _lead_i_is_upside_down(window) else None


def _lead_i_is_upside_down(window: Subject) -> bool:
    """I and V6 look at the heart from the same side, and a swap of the arms leaves V6 alone."""
    beat = window.shared(MedianBeat)
    with_p = (window.shared(Measures).pr < _LONGEST_PR_MS).mean() > 0.5
    p_wave = with_p * np.tanh(beat.p_wave[0].mean() / _CLEAR_P_MV)
    if "V6" not in window.trace.leads:
        net = beat.qrs[0].sum() / (np.abs(beat.qrs[0]).sum() + 1e-9)
        return bool(net + 1.5 * p_wave < _UPSIDE_DOWN_IN_LIMB_LEADS)
    leftward = beat.leads[11] - 0.4 * or_zero(beat.leads[6])
    qrs, t_wave = (
        unit_shape(beat.leads[0, part]) @ unit_shape(leftward[part])
        for part in (slice(28, 46), slice(46, None))
    )
    return bool(qrs + p_wave + 0.6 * t_wave < _UPSIDE_DOWN)


def _breaks_einthoven(record: Record) -> bool:
    """By shape and sign, not size: some archives scale each lead apart."""
    names = tuple(name for name in LIMB if name in record.leads)
    if len(names) < 3:
        return False
    part = record.signal[[record.leads.index(n) for n in names], : round(_SAMPLE_S * record.fs)]
    lag, mixes = max(1, round(_LAG_S * record.fs)), _mixes_of_the_first_two(names)
    # The law cannot hold where a wave was cut off.
    return _disagree(part[:, ::lag], mixes) and _disagree(
        _unclipped(part, record.fs)[:, ::lag], mixes
    )


@cache
def _mixes_of_the_first_two(names: tuple[str, ...]) -> np.ndarray:
    mixes = np.array([LIMB[name] for name in names])
    return np.asarray(mixes @ np.linalg.inv(mixes[:2]))


def _disagree(leads: np.ndarray, mixes: np.ndarray) -> bool:
    changes = leads[:, 1:] - leads[:, :-1]
    changes = changes[:, np.isfinite(changes).all(axis=0)].astype(np.float64)
    products = changes @ changes.T
    energy = products.diagonal()
    if not energy[:2].all():
        return False

    def agreement(gain: float) -> tuple[np.ndarray, np.ndarray]:
        """Each lead's likeness to its mix of the first two, with the second times `gain`, and the
        energy of that mix."""
        mix = mixes * (1, gain)
        expected = np.maximum(0, (mix @ products[:2, :2] * mix).sum(axis=1))
        return (mix * products[:, :2]).sum(axis=1) / (np.sqrt(energy * expected) + 1e-30), expected

    likeness, expected = agreement(1)
    faint = _FAINT * energy.max()
    if (likeness[np.minimum(energy, expected) > faint] >= _LEAST_AGREEMENT).all():
        return False
    rescaled = (agreement(gain)[0][energy > faint].min() for gain in _GAINS)
    return all(worst < _LEAST_RESCALED_AGREEMENT for worst in rescaled)


def _unclipped(leads: np.ndarray, fs: float) -> np.ndarray:
    above, below = times_clipped(leads, fs).T[..., None] > 0
    top, bottom = (extreme.reduce(leads, axis=1, keepdims=True) for extreme in (np.fmax, np.fmin))
    return np.where((above & (leads == top)) | (below & (leads == bottom)), np.nan, leads)
