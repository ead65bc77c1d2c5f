"""Release 1's vocabulary, written out so that it cannot change along with the package."""

from pathlib import Path

COMMIT = "4afd81b"
STORED = Path(__file__).resolve().parent / "release-1"
SINGLE_LEAD, TWELVE_LEAD = STORED / "records" / "single-lead", STORED / "records" / "twelve-lead"

RHYTHMS = ("N", "A", "O", "~")
SCORED_CODES = (
    *("270492004", "164889003", "164890007", "426627000", "713427006", "713426002"),
    *("445118002", "39732003", "164909002", "251146004", "698252002", "10370003"),
    *("284470004", "427172004", "164947007", "111975006", "164917005", "47665007"),
    *("427393009", "426177001", "426783006", "427084000", "164934002", "59931005"),
)
CODES = (*SCORED_CODES, "429622005", "164931005")
DRIVER_CODES = (*CODES, "59118001", "63593006", "17338001")
LEADS = ("I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6")

MEASUREMENTS = ("heart_rate_bpm", "pr_ms", "qrs_ms", "qt_ms", "qtc_ms")
TIMELINE = (
    *("episodes", "readable_s", "af_burden"),
    *("beats", "ventricular_beats", "supraventricular_beats"),
)
EPISODE = ("name", "start_s", "end_s")

# The quickest recipe: it needs no TensorFlow.
QUICK = ("--recipe", "rusboost", "--set", "folds=2", "--set", "trees=3", "--set", "leaf_size=2")


def assert_begins(found, promised):
    """A later release may add names, but only after the promised ones."""
    __tracebackhide__ = True
    found, promised = list(found)[: len(promised)], list(promised)
    assert found == promised, f"{found} is not {promised}"
