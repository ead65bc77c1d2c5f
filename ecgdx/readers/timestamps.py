"""The sampling rate and the pauses that a column of time stamps shows."""

from array import array
from dataclasses import dataclass

import numpy as np

from ecgdx.errors import RecordError
from ecgdx.support.limits import MAX_FS_HZ, MIN_FS_HZ

_GAP_STEPS = 2.5  # rounded stamps alone can double a step
_MAX_GAP_SHARE = 0.02
_CLOCK_TURNS_S = (3600, 12 * 3600, 24 * 3600)
_BLOCK = 2**20


@dataclass(frozen=True)
class Timing:
    fs: float
    gaps: list[tuple[int, int]]  # before which sample, and how many are missing
    unit_s: float


class Stamps:
    """Collects a column as float32 steps, which keep their precision in half the memory."""

    def __init__(self, unit_s: float | None, *, clock: bool) -> None:
        self.unit_s = 1.0 if clock else unit_s
        self._clock = clock
        self._steps = array("f")
        self._last = np.empty(0)

    def add(self, stamps: np.ndarray) -> None:
        steps = np.diff(stamps, prepend=self._last)
        for turn in _CLOCK_TURNS_S if self._clock else ():
            steps[abs(steps + turn) < 60] += turn
        self._steps.frombytes(steps.astype(np.float32).tobytes())
        self._last = stamps[-1:] if len(stamps) else self._last

    def timing(self) -> Timing:
        """Raises RecordError with the reason if the stamps give no rate."""
        steps = np.frombuffer(self._steps, np.float32)
        if not len(steps) or not np.isfinite(steps.max()):
            raise RecordError("some time stamps are missing")
        if steps.min() < 0:
            raise RecordError(f"the time stamps run backwards at sample {steps.argmin() + 2}")
        # Coarse stamps repeat, so only the stretch between their first and last tick is timed.
        ticks = steps > 0
        first, stop = int(ticks.argmax()), len(steps) - int(ticks[::-1].argmax())
        first += not ticks.all()
        del ticks
        timed = steps[first:stop]
        moving = timed[:_BLOCK][timed[:_BLOCK] > 0]
        if not len(moving):
            raise RecordError("the time stamps do not advance")
        longest = _GAP_STEPS * float(np.median(moving))
        pauses = np.flatnonzero(steps > longest)
        inside = pauses[pauses >= first]
        if len(inside) > max(_MAX_GAP_SHARE * len(timed), 1):
            raise RecordError("the time stamps are uneven")
        blocks = (timed[at : at + _BLOCK] for at in range(0, len(timed), _BLOCK))
        span = sum(float(block[block <= longest].sum(dtype=float)) for block in blocks)
        period = span / (len(timed) - len(inside))
        unit_s = self.unit_s or _only_unit(period)
        fs = 1 / (period * unit_s)
        # A whole rate is taken where the rounding of the stamps explains the difference.
        regular = moving[moving <= longest]
        rounding = float(np.ptp(regular)) if timed.min() > 0 else period
        doubt = min(rounding * (len(inside) + 1) / span, 2e-3) + 1e-6
        fs = float(round(fs)) if abs(fs - round(fs)) <= fs * doubt else float(f"{fs:.7g}")
        tick = max(period, float(regular.min()))
        gaps = [(int(at) + 1, round((float(steps[at]) - tick) / period)) for at in pauses]
        return Timing(fs, gaps, unit_s)


def _only_unit(period: float) -> float:
    """The limits on the rate are under 1000 times apart, so at most one unit fits."""
    if abs(period - 1) > 1e-3:  # steps of one count samples
        for unit_s in (1.0, 1e-3, 1e-6, 1e-9):
            if MIN_FS_HZ * 0.999 <= 1 / (period * unit_s) <= MAX_FS_HZ:
                return unit_s
    raise RecordError("the file states no sampling rate, and no unit of time")
