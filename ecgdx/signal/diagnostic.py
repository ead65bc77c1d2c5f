"""The diagnostic signal: leads at their own rate, without mains and wander, and the ST unbent.

A high-pass filter would shift the ST segment. So the baseline is a curve through each beat's PR
segment, as on a cart, and the mains is estimated between the QRS complexes and subtracted.
"""

import numpy as np

from ecgdx.support.compiled import compiled
from ecgdx.support.numeric import runs_of
from ecgdx.support.reductions import count_below

HIGHEST_HZ = 150  # AHA/ACCF/HRS, part I (2007), for adults

_MAINS_HZ = (50.0, 60.0)
_MAINS_STEP_S = 0.5  # whole cycles of both
_LEAST_MAINS_MV = 0.004
_QRS_S = (-0.02, 0.16)  # from its onset: left out of the estimate of the mains
_BRIEF_GAP_S = 0.5
_KNOT_S = 0.016  # the baseline is the mean over this long
_LONGEST_SPAN_S, _FILLER_S = 2.5, 1.0  # without beats, a knot each second is the mean around it


def diagnostic_signal(
    signal: np.ndarray, fs: float, qrs_onsets_s: np.ndarray, knots_s: np.ndarray
) -> np.ndarray:
    """Leads x samples; NaN stays NaN. `knots_s` are the times at which the heart is at rest."""
    cleaned = _low_passed(np.array(signal, np.float32, order="C"), fs)
    for hertz in _MAINS_HZ:
        if fs > 2.2 * hertz:
            _remove_mains(cleaned, fs, hertz, qrs_onsets_s)
    knots = np.rint(np.sort(knots_s) * fs).astype(np.int64)
    for lead in cleaned:
        _remove_wander(lead, knots, max(1, round(_KNOT_S * fs / 2)), fs)
    return cleaned


def _low_passed(signal: np.ndarray, fs: float) -> np.ndarray:
    """At 500 Hz and under, the recorder's own filter has done it."""
    reach = round(0.012 * fs)
    if fs <= 500 or signal.shape[1] <= 2 * reach:
        return signal
    steps = np.arange(-reach, reach + 1)
    kernel = np.sinc(2 * 1.2 * HIGHEST_HZ / fs * steps) * np.hanning(len(steps) + 2)[1:-1]
    padded = np.pad(signal, ((0, 0), (reach, reach)), mode="edge")
    smooth = np.array([np.convolve(x, kernel / kernel.sum(), "valid") for x in padded], np.float32)
    return np.where(np.isnan(smooth), signal, smooth)


@compiled
def _remove_mains(signal: np.ndarray, fs: float, hertz: float, qrs_onsets_s: np.ndarray) -> None:
    """The tone's size and phase are followed step by step, since the mains drifts in both."""
    count, step, turn = signal.shape[1], round(_MAINS_STEP_S * fs), 2 * np.pi * hertz / fs
    calm = np.ones(count, np.bool_)
    for onset_s in qrs_onsets_s:
        start, stop = (onset_s + _QRS_S[0]) * fs, (onset_s + _QRS_S[1]) * fs
        calm[max(0, int(start)) : max(0, int(stop))] = False
    cos, sin = np.empty(count, np.float32), np.empty(count, np.float32)
    phase, rotation = 1 + 0j, complex(np.cos(turn), np.sin(turn))
    for at in range(count):
        cos[at], sin[at], phase = phase.real, phase.imag, phase * rotation
    for number in range(len(signal)):
        lead = signal[number]
        tones = _tones(_bends(lead, cos, sin, calm, step), 2 - 2 * np.cos(turn))
        for at in range(count if len(tones) else 0):
            place = min(max(at / step - 0.5, 0.0), len(tones) - 1.0)
            row, share = int(place), place - int(place)
            following = min(len(tones) - 1, row + 1)
            lead[at] -= (tones[row, 0] * (1 - share) + tones[following, 0] * share) * cos[at]
            lead[at] -= (tones[row, 1] * (1 - share) + tones[following, 1] * share) * sin[at]


@compiled
def _bends(
    lead: np.ndarray, cos: np.ndarray, sin: np.ndarray, calm: np.ndarray, step: int
) -> np.ndarray:
    """For each step, the calm second differences in phase with the tone and across it, and their
    count. Those are blind to the slow waves."""
    sums = np.zeros(((len(lead) + step - 1) // step, 3))
    for row in range(len(sums)):
        start, stop = max(1, row * step), min(len(lead) - 1, (row + 1) * step)
        before, middle, after = lead[start - 1 :], lead[start:stop], lead[start + 1 :]
        is_calm, cosines, sines = calm[start:], cos[start:], sin[start:]
        in_phase = across = used = zero = np.float32(0)
        for at in range(len(middle)):
            bend = middle[at] + middle[at] - before[at] - after[at]
            counts = is_calm[at] & (bend == bend)
            in_phase += (bend if counts else zero) * cosines[at]
            across += (bend if counts else zero) * sines[at]
            used += np.float32(counts)
        sums[row, 0], sums[row, 1], sums[row, 2] = in_phase, across, used
    return sums


@compiled
def _tones(sums: np.ndarray, gain: float) -> np.ndarray:
    """Each step's two parts of the tone, or no rows if it is none. `gain` is the differences'."""
    steps = len(sums)
    tones, size, agreement, power = np.zeros((steps, 2)), 0.0, 0.0, 1e-30
    for row in range(steps):
        before, after = max(0, row - 1), min(steps - 1, row + 1)
        used = sums[before, 2] + 2 * sums[row, 2] + sums[after, 2] + 1
        for part in range(2):
            smoothed = sums[before, part] + 2 * sums[row, part] + sums[after, part]
            tones[row, part] = 2 * smoothed / used / gain
            agreement += sums[row, part] * sums[before, part]
            power += sums[row, part] ** 2
        size += np.sqrt(tones[row, 0] ** 2 + tones[row, 1] ** 2) / steps
    is_tone = size >= _LEAST_MAINS_MV and agreement >= 0.6 * power  # noise keeps no phase
    return tones[: steps * is_tone]


@compiled
def _mean(values: np.ndarray) -> float:
    """Of those that are known; NaN if under half are."""
    total, known = 0.0, 0
    for value in values:
        if value == value:
            total, known = total + value, known + 1
    return total / known if 2 * known > len(values) else np.nan


@compiled
def _remove_wander(lead: np.ndarray, knots: np.ndarray, reach: int, fs: float) -> None:
    """Each piece between long gaps has its own baseline: a printout's columns are shifted apart."""
    start = stop = 0
    known = runs_of(lead == lead)
    for row in range(len(known)):
        start, stop = (start if stop else known[row, 0]), known[row, 1]
        if row + 1 == len(known) or known[row + 1, 0] - stop + 1 > _BRIEF_GAP_S * fs:
            inside = knots[count_below(knots, start) : count_below(knots, stop)]
            _subtract_curve(lead[start:stop], *_levels(lead[start:stop], inside - start, reach, fs))
            stop = 0


@compiled
def _levels(
    lead: np.ndarray, knots: np.ndarray, reach: int, fs: float
) -> tuple[np.ndarray, np.ndarray]:
    """The baseline's places and levels: at the knots, and wherever those leave a long span."""
    filler = max(1, int(_FILLER_S * fs))
    places = np.empty(len(knots) + len(lead) // filler + 2, np.int64)
    levels, count, last = np.empty(len(places)), 0, 0
    for row in range(len(knots) + 1):
        knot = knots[row] if row < len(knots) else len(lead)
        if knot - last > _LONGEST_SPAN_S * fs or len(knots) == 0:
            margin = filler if len(knots) else min(filler, len(lead) // 2)
            for place in range(last + margin, knot - margin + 1, filler):
                places[count] = place
                levels[count] = _mean(lead[max(0, place - filler) : place + filler])
                count += not np.isnan(levels[count])
        if row < len(knots) and (count == 0 or knot > places[count - 1]):
            places[count], levels[count] = (
                knot,
                _mean(lead[max(0, knot - reach) : knot + reach + 1]),
            )
            count += not np.isnan(levels[count])
        last = knot
    return places[:count], levels[:count]


@compiled
def _subtract_curve(lead: np.ndarray, places: np.ndarray, levels: np.ndarray) -> None:
    """A cubic from each level to the next; before the first and after the last, half its slope."""
    last = len(places) - 1
    if last < 0:
        return
    slopes = np.zeros(len(places))
    for row in range(len(places)):
        before, after = max(0, row - 1), min(last, row + 1)
        if after > before:
            slopes[row] = (levels[after] - levels[before]) / (places[after] - places[before])
    for at in range(places[0]):
        lead[at] -= levels[0] + slopes[0] / 2 * (at - places[0])
    for at in range(places[last], len(lead)):
        lead[at] -= levels[last] + slopes[last] / 2 * (at - places[last])
    for row in range(last):
        span, rise = places[row + 1] - places[row], levels[row + 1] - levels[row]
        a, b = slopes[row] * span, slopes[row + 1] * span
        between = lead[places[row] : places[row + 1]]
        for at in range(span):
            x = at / span
            between[at] -= levels[row] + x * (
                a + x * (3 * rise - 2 * a - b + x * (a + b - 2 * rise))
            )
