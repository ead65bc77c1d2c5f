"""The score at a hospital that training never saw: `twelve-lead` without Chapman and Ningbo.

The interpretation's segmenter is the shipped one. It saw those records' signals, and of their
diagnoses only fibrillation and ventricular ectopy.
"""

import argparse
import tempfile
from pathlib import Path

from benchmarks.robustness import diagnose, outcome_of, scaled
from ecgdx.datasets.labelled import scan
from ecgdx.scoring.outcomes import as_text, figures
from ecgdx.support.parallel import Workers
from ecgdx.training.fold_loop import Run, train
from ecgdx.training.recipes import recipe

CHAPMAN = "JS"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("settings", nargs="*", metavar="NAME=VALUE")
    parser.add_argument("--jobs", type=int, default=0)
    arguments = parser.parse_args()
    known, test = (scan(arguments.corpus / "2020" / part, print) for part in ("train", "test"))
    chosen = recipe("twelve-lead", dict(pair.split("=") for pair in arguments.settings))
    with tempfile.TemporaryDirectory() as model:
        others = [entry for entry in known if entry.source != CHAPMAN]
        train(others, chosen, Path(model), Run(workers=Workers(arguments.jobs)))
        for title, entries in (("2020/test", test), ("2020/train and test", known + test)):
            unseen = [entry for entry in entries if entry.source == CHAPMAN]
            found = diagnose(unseen, scaled(1), "challenge", Path(model))
            print(
                as_text(f"Chapman in {title}", figures(outcome_of(unseen, found)), per_class=False)
            )


if __name__ == "__main__":
    main()
