"""The twelve-lead headline figures by sex and age band, on PTB-XL's records in `2020/test`."""

import argparse
from pathlib import Path

import numpy as np

from benchmarks.robustness import diagnose, outcome_of, scaled
from ecgdx import read
from ecgdx.datasets.labelled import scan
from ecgdx.labels import indicator
from ecgdx.scoring.outcomes import Outcome, figures
from ecgdx.statements import STATEMENTS

AGE_BANDS = {"under 40": (0, 40), "40 to 59": (40, 60), "60 to 74": (60, 75), "75 on": (75, 999)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    tested = scan(parser.parse_args().corpus / "2020" / "test", print)
    entries = [entry for entry in tested if entry.annotation]
    found = diagnose(entries, scaled(1), "challenge")
    classes = outcome_of(entries, found)
    truth = indicator((e.annotation.statements for e in entries if e.annotation), STATEMENTS)
    scores = np.array([[d.statements.get(code, 0) for code in STATEMENTS] for d in found])
    statements = Outcome(classes.names, STATEMENTS, truth, scores >= 0.5, scores)

    people = [(record.sex, record.age) for record in (read(entry.path) for entry in entries)]
    sexes, ages = np.array([sex for sex, _ in people]), np.array([age for _, age in people], float)
    groups = {sex: sexes == sex for sex in ("female", "male")}
    groups |= {band: (low <= ages) & (ages < high) for band, (low, high) in AGE_BANDS.items()}
    print("group, records, Challenge metric (95%), AUROC of its classes, of the statements")
    for name, rows in groups.items():
        scored = figures(classes.rows(rows))
        low, high = scored["challenge_metric_interval"]
        print(
            f"{name:9} {rows.sum():5} {scored['challenge_metric']:.3f} ({low:.3f} to {high:.3f}) "
            f"{scored['auroc']:.3f} {figures(statements.rows(rows), intervals=False)['auroc']:.3f}"
        )


if __name__ == "__main__":
    main()
