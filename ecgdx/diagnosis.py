"""What `classify` answers."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Measurements:
    """Medians over the clean beats of the usual shape; None where there is nothing to measure.

    The heart rate is the mean over the explained intervals, and QTc is Bazett's.
    """

    heart_rate_bpm: float | None = None
    pr_ms: float | None = None
    qrs_ms: float | None = None
    qt_ms: float | None = None
    qtc_ms: float | None = None


@dataclass(frozen=True)
class Episode:
    name: str
    start_s: float
    end_s: float


@dataclass(frozen=True)
class Timeline:
    """A long recording in summary. `af_burden` is a share of the readable time."""

    episodes: tuple[Episode, ...]
    readable_s: float
    af_burden: float
    beats: int
    ventricular_beats: int
    supraventricular_beats: int


@dataclass(frozen=True)
class Diagnosis:
    """`labels` are "N", "A", "O" or "~" for one lead, and SNOMED CT codes for twelve.

    A record that is not `readable` has "~" or no labels, and a warning that says why.
    Only a record of two minutes or more has a `timeline`.
    """

    labels: tuple[str, ...]
    probabilities: dict[str, float]
    warnings: tuple[str, ...]
    readable: bool = True
    measurements: Measurements = Measurements()
    timeline: Timeline | None = None
