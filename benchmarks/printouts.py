"""How a record reads when it is cut to what a printed page shows, against the whole signal.

The pages are synthetic: true signals, without the errors of tracing. Ventricular premature beats
are scored as the finding, against PTB-XL's statement.
"""

import argparse
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.robustness import diagnose, scaled
from ecgdx import Diagnosis
from ecgdx.datasets.labelled import scan
from ecgdx.training.record_augmentation import as_printed

_LAYOUTS = {
    "3 x 4 with a strip": partial(as_printed, columns=4),
    "3 x 4": partial(as_printed, columns=4, strips=()),
    "6 x 2 with a strip": partial(as_printed, columns=2),
    "6 x 2": partial(as_printed, columns=2, strips=()),
}


def with_ventricular_beats(diagnoses: list[Diagnosis]) -> np.ndarray:
    names = ({finding.name for finding in diagnosis.findings} for diagnosis in diagnoses)
    return np.array(["ventricular premature beats" in each for each in names])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", choices=list(_LAYOUTS), nargs="+", default=list(_LAYOUTS))
    arguments = parser.parse_args()
    entries = [entry for entry in scan(arguments.folder, print) if entry.annotation]
    stated = np.array(["PVC" in e.annotation.statements for e in entries if e.annotation])
    whole = diagnose(entries, scaled(1))
    print(f"{len(entries)} records, {stated.sum()} with ventricular premature beats")
    for name in ("whole", *arguments.only):
        found = diagnose(entries, _LAYOUTS[name]) if name in _LAYOUTS else whole
        verdicts = [(a.verdict, b.verdict) for a, b in zip(whole, found, strict=True)]
        same = np.mean([before == after for before, after in verdicts])
        alarms = sum(after == "critical" != before for before, after in verdicts)
        named = with_ventricular_beats(found)
        print(
            f"{name}: the same verdict {same:.1%}, newly critical {alarms}; ventricular beats "
            f"found in {named[stated].mean():.1%}, and in {named[~stated].mean():.1%} of the others"
        )


if __name__ == "__main__":
    main()
