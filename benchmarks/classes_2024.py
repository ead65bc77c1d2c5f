"""The 2024 Challenge's classes on PTB-XL's signals, cut to what a 3 × 4 page with a strip shows.

PTB-XL's own stage I or I-II stands in for the organisers' "Acute MI".

The one threshold was chosen on 1,000 training records, which the model had seen.
"""

import argparse
from pathlib import Path

import numpy as np

import ecgdx
from ecgdx.challenge.hooks_2024 import classes_of
from ecgdx.datasets.ptb_xl import Annotation, annotations_beside
from ecgdx.labels import indicator
from ecgdx.scoring import outcomes
from ecgdx.scoring.challenge_2024 import CLASSES
from ecgdx.statements import CLASSES_2024
from ecgdx.training.record_augmentation import as_printed

_ACUTE = {f"infarction_stadium1=Stadium {stage}" for stage in ("I", "I-II")}


def true_classes(noted: Annotation) -> set[str]:
    names = {name for name, codes in CLASSES_2024.items() if noted.statements.keys() & {*codes}}
    return names - {"Old MI" if noted.words & _ACUTE else "Acute MI"}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    table = annotations_beside(folder)
    paths = [path for path in sorted(folder.glob("*.hea")) if path.stem in table]
    truth = indicator((true_classes(table[path.stem]) for path in paths), CLASSES)
    diagnoses = (ecgdx.classify(as_printed(ecgdx.read(path))) for path in paths)
    answers = indicator(map(classes_of, diagnoses), CLASSES)
    outcome = outcomes.Outcome(np.array(paths), CLASSES, truth, answers, None)
    print(outcomes.as_text("2024", outcomes.figures(outcome)))


if __name__ == "__main__":
    main()
