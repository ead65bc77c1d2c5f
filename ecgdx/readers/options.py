"""The caller's rate and unit, which count only where a file is silent."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ecgdx.errors import RecordError
from ecgdx.readers import units

NO_RATE = "the file states no sampling rate"


@dataclass(frozen=True)
class Options:
    fs: float | None = None
    unit_mv: float | None = None

    @classmethod
    def checked(cls, fs: float | None, unit: str | None) -> "Options":
        if unit is not None and units.millivolts(unit) is None:
            raise RecordError(f"the unit {unit!r} is not one of V, mV, uV, nV")
        try:
            rate = None if fs is None else float(fs)
        except (TypeError, ValueError):
            raise RecordError(f"the sampling rate {fs!r} is not a number") from None
        return cls(rate, None if unit is None else units.millivolts(unit))

    def rate(self, stated: float | None, warnings: list[str], why: str = NO_RATE) -> float:
        """The rate to use. `why` says why the file gives none."""
        if stated is None:
            if self.fs is None:
                raise RecordError(f"{why}: give --fs")
            return self.fs
        if self.fs is not None and not math.isclose(self.fs, stated, rel_tol=1e-3):
            warnings.append(
                f"The file's own rate of {stated:g} Hz is used, not the given {self.fs:g} Hz."
            )
        return stated

    def scales(
        self, stated: Sequence[float | None], signal: np.ndarray, warnings: list[str]
    ) -> list[float]:
        """Millivolts per unit, for each row of the signal."""
        known = sorted({size for size in stated if size})
        if self.unit_mv and known and self.unit_mv not in known and None not in stated:
            warnings.append(
                f"The file's own unit of {units.NAMES[known[0]]} is used, "
                f"not the given {units.NAMES[self.unit_mv]}."
            )
        fallback = self.unit_mv or 1.0
        if None in stated and not self.unit_mv:
            silent = [row for row, size in enumerate(stated) if size is None]
            fallback = units.infer_millivolts(signal[silent] if known else signal)
            warnings.append(
                f"The file states no unit; {units.NAMES[fallback]} is inferred from the "
                "amplitudes. Give --unit if that is wrong."
            )
        return [size or fallback for size in stated]
