"""How far the twelve-lead figures may move between the corpus's files and a download's.

The corpus has PTB-XL at 100 Hz, and every source rounded to 5 µV. It lacks the originals, so both
changes are imitated on `mimic`, whose records are at 500 Hz and were never trained on.

Each SD is over resampled sets as large as the test's: PTB-XL's for the rate, and the other sources'
for the rounding.

The rate moves the Challenge metric by +0.0142 and the AUROC by +0.0122, but without the paced
records by only -0.0022 and +0.0001: 100 Hz does not show pacing spikes. PTB-XL has under a quarter
of `mimic`'s share of paced records, which makes about 0.004 in the metric, and its AUROC for pacing
has almost nothing left to gain. The rounding moves the metric by 0.0012 (SD 0.0037). Not measured:
whether the gate between the conventions takes the originals for another hospital's records.
"""

import argparse
from pathlib import Path

import numpy as np

from benchmarks.published import NEW_HOSPITAL
from benchmarks.robustness import Change, at_rate, changed, outcome_of, scaled
from ecgdx import Record
from ecgdx.classifier import Classifier
from ecgdx.datasets.labelled import Entry, scan
from ecgdx.datasets.splits import split_names
from ecgdx.labels import CODE
from ecgdx.models.combination import Convention
from ecgdx.readers.references import source_of
from ecgdx.scoring.outcomes import PTB_XL, Outcome, figures

_ROUNDING_MV = 0.005
_RESAMPLES = 200


def with_rounding_error(record: Record) -> Record:
    error = np.random.default_rng(0).uniform(-0.5, 0.5, record.signal.shape) * _ROUNDING_MV
    return changed(record, record.signal + error)


def answered(entries: list[Entry], change: Change, convention: Convention) -> Outcome:
    classifier = Classifier(None, convention)
    found = [classifier.classify(change(entry.read()), "challenge") for entry in entries]
    return outcome_of(entries, found)


def compare(title: str, corpus: Outcome, download: Outcome, test_records: int) -> None:
    """Print each figure's change, and its standard deviation over test sets of the given size."""

    def change(rows: np.ndarray) -> list[float]:
        before, after = (figures(each.rows(rows), intervals=False) for each in (corpus, download))
        return [after[measure] - before[measure] for measure in measures]

    measures, count = ("challenge_metric", "auroc"), len(corpus.names)
    draws = np.random.default_rng(0).integers(count, size=(_RESAMPLES, test_records))
    spreads = np.std([change(rows) for rows in draws], axis=0)
    same = (corpus.answers == download.answers).all(axis=1).mean()
    print(f"{title}: the same labels in {same:.1%} of {count} records")
    for measure, moved, spread in zip(measures, change(np.arange(count)), spreads, strict=True):
        print(f"  {measure:17} {moved:+.4f}, SD {spread:.4f} over sets of {test_records} records")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    entries = scan(parser.parse_args().corpus / NEW_HOSPITAL, print)
    is_ptb_xl = [source_of(name) == PTB_XL for name in split_names("2020-test")]

    slow, fast = (answered(entries, change, "ptb-xl") for change in (at_rate(100), scaled(1)))
    compare("From 100 Hz to 500 Hz, in PTB-XL's convention", slow, fast, is_ptb_xl.count(True))
    unpaced = ~fast.truth[:, fast.classes.index(CODE["PR"])]
    compare("The same, unpaced", slow.rows(unpaced), fast.rows(unpaced), is_ptb_xl.count(True))
    rough, exact = (answered(entries, each, "auto") for each in (with_rounding_error, scaled(1)))
    compare("Without an error of rounding to 5 µV", rough, exact, is_ptb_xl.count(False))


if __name__ == "__main__":
    main()
