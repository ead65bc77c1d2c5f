"""The initial evidence: QRS candidates, weak ones included, and waves of ventricular flutter."""

import numpy as np

from ecgdx.interpretation.segmenter import BEAT, NOISE, VENTRICULAR
from ecgdx.interpretation.table import merged, new_table
from ecgdx.signal.filters import RATE, band_pass
from ecgdx.support.compiled import compiled
from ecgdx.support.numeric import runs

WEAKEST = 0.04
STRONG = 0.5  # what a plain detector would report
FLUTTER_HZ = (3.1, 7.0)

_REACH = 12  # a candidate is the best within this many samples
_WINDOW = 2 * RATE
_HERTZ = np.fft.rfftfreq(_WINDOW, 1 / RATE)
_TAPER = np.hanning(_WINDOW).astype(np.float32)


def candidates(maps: np.ndarray) -> np.ndarray:
    return read_maps(new_table(*_peaks(maps[BEAT])), maps)


def with_flutter_waves(table: np.ndarray, maps: np.ndarray, lead: np.ndarray) -> np.ndarray:
    """Where the lead oscillates, its crests in place of the candidates."""
    for start, stop in oscillating(lead):
        waves = read_maps(new_table(start + crests(lead[start:stop], 2, 8), 0.9), maps)
        waves["oscillation"] = 1
        table = merged(table[(table["time"] < start) | (table["time"] >= stop)], waves)
    return table


def crests(lead: np.ndarray, low_hz: float, high_hz: float) -> np.ndarray:
    wave = band_pass(lead, low_hz, high_hz)
    tops = np.flatnonzero((wave[1:-1] > wave[:-2]) & (wave[1:-1] >= wave[2:])) + 1
    return np.asarray(tops[wave[tops] > 0])


def read_maps(table: np.ndarray, maps: np.ndarray) -> np.ndarray:
    places = table["time"].round().astype(int).clip(0, maps.shape[1] - 1)
    table["noise"], table["ventricular_map"] = maps[NOISE, places], maps[VENTRICULAR, places]
    return table


@compiled
def is_peak(values: np.ndarray, at: int, reach: int) -> bool:
    """The highest within reach; of equals, the first."""
    for near in range(max(0, at - reach), min(len(values), at + reach + 1)):
        if values[near] > values[at] or (values[near] == values[at] and near < at):
            return False
    return True


@compiled
def _peaks(beat: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    times = np.empty(len(beat) // _REACH + 1)
    confidence = np.empty(len(times))
    count = 0
    for at in range(len(beat)):
        if beat[at] >= WEAKEST and is_peak(beat, at, _REACH):
            moment = mass = 0.0
            for near in range(max(0, at - 8), min(len(beat), at + 9)):
                moment += near * beat[near] ** 2
                mass += beat[near] ** 2
            times[count], confidence[count] = moment / mass, beat[at]
            count += 1
    return times[:count], confidence[:count]


def oscillating(lead: np.ndarray, purity: float = 0.78) -> np.ndarray:
    """Spans where a large, nearly sinusoidal wave has replaced the complexes."""
    if len(lead) < 2 * _WINDOW:
        return np.empty((0, 2), int)
    windows = np.lib.stride_tricks.sliding_window_view(lead, _WINDOW)[::RATE]
    peaks = np.maximum(windows.max(axis=1), -windows.min(axis=1))
    usual = np.sort(peaks)[len(peaks) // 2]
    found = np.zeros(len(windows), bool)
    for start in range(0, len(windows), 1024):
        block = windows[start : start + 1024]
        power = np.abs(np.fft.rfft(block * _TAPER)) ** 2
        top = power.argmax(axis=1)
        near = np.abs(np.arange(len(_HERTZ)) - top[:, None]) <= 2
        found[start : start + 1024] = (
            ((power * near).sum(axis=1) > purity * power.sum(axis=1))
            & (_HERTZ[top] >= FLUTTER_HZ[0])
            & (_HERTZ[top] <= FLUTTER_HZ[1])
            & (block.std(axis=1) > 0.2 * usual)
        )
    spans = runs(found)
    return np.asarray(spans[spans[:, 1] - spans[:, 0] >= 2] * RATE + [RATE // 2, RATE // 2])
