"""How the shipped models bear other devices, rates and lead sets. Run on the `test` folders."""

import argparse
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
from scipy.signal import resample_poly

from ecgdx import Diagnosis, Record, read
from ecgdx.classifier import Classifier
from ecgdx.datasets.labelled import Entry, scan, targets_of
from ecgdx.labels import CODE, SCORED_CODES, indicator, scored_code
from ecgdx.leads import REDUCED_SETS, STANDARD
from ecgdx.models.combination import Purpose
from ecgdx.scoring import metrics
from ecgdx.scoring.outcomes import Outcome, by_source, figures
from ecgdx.support.parallel import Workers, chunks

Change = Callable[[Record], Record]


def changed(
    record: Record, signal: np.ndarray, fs: float | None = None, leads: Sequence[str] = ()
) -> Record:
    return Record(signal, fs or record.fs, leads or record.leads, record.age, record.sex)


def scaled(factor: float) -> Change:
    return lambda record: changed(record, record.signal * factor)


def at_rate(fs: int) -> Change:
    def resample(record: Record) -> Record:
        up, down = Fraction(fs, round(record.fs)).as_integer_ratio()
        return changed(record, resample_poly(record.signal, up, down, 1, padtype="line"), fs)

    return resample


def with_leads(leads: Sequence[str]) -> Change:
    return lambda r: changed(r, r.signal[[r.leads.index(name) for name in leads]], leads=leads)


def _diagnose(job: tuple[Classifier, Change, Purpose], entries: list[Entry]) -> list[Diagnosis]:
    classifier, change, purpose = job
    return [classifier.classify(change(read(entry.path)), purpose) for entry in entries]


def diagnose(
    entries: Sequence[Entry],
    change: Change,
    purpose: Purpose = "reading",
    model: Path | None = None,
) -> list[Diagnosis]:
    job = (Classifier(model).open_all(), change, purpose)
    return [
        d for part in Workers().map(_diagnose, chunks(entries, 32), job, fork=True) for d in part
    ]


def probabilities(found: Sequence[Diagnosis], classes: Sequence[str]) -> np.ndarray:
    return np.array([[diagnosis.probabilities[name] for name in classes] for diagnosis in found])


def agreement(first: Sequence[Diagnosis], second: Sequence[Diagnosis]) -> float:
    return float(
        np.mean([set(a.labels) == set(b.labels) for a, b in zip(first, second, strict=True)])
    )


def auroc(entries: Sequence[Entry], code: str, scores: np.ndarray) -> float:
    return float(metrics.areas_per_class(targets_of(entries, (code,)), scores)[0][0])


def outcome_of(entries: Sequence[Entry], found: Sequence[Diagnosis]) -> Outcome:
    return Outcome(
        np.array([entry.path.stem for entry in entries]),
        SCORED_CODES,
        targets_of(entries, SCORED_CODES, scored_code),
        indicator((diagnosis.labels for diagnosis in found), SCORED_CODES),
        probabilities(found, SCORED_CODES),
    )


def single_lead(corpus: Path) -> None:
    entries = scan(corpus / "2017" / "test", print)
    original = diagnose(entries, scaled(1))
    changes = {"inverted": scaled(-1), "halved": scaled(0.5), "doubled": scaled(2)}
    for name, change in (changes | {f"at {fs} Hz": at_rate(fs) for fs in (130, 512)}).items():
        print(
            f"one lead, {name}: same label on {agreement(original, diagnose(entries, change)):.2%}"
        )
    short = [entry for entry in scan(corpus / "2020" / "test", print) if entry.duration_s == 10]
    scores = probabilities(diagnose(short, with_leads(["I"])), ["A"])
    print(f"AF in lead I, {len(short)} records: AUROC {auroc(short, CODE['AF'], scores):.4f}")


def twelve_lead(corpus: Path) -> None:
    entries = scan(corpus / "2020" / "test", print)
    wide_band = [entry for entry in entries if read(entry.path).fs >= 500]
    original = diagnose(wide_band, at_rate(500))
    for fs in (100, 257, 300, 1000):
        found = diagnose(wide_band, at_rate(fs))
        moved = np.abs(probabilities(found, SCORED_CODES) - probabilities(original, SCORED_CODES))
        print(
            f"{fs} against 500 Hz: mean change {moved.mean():.5f}, "
            f"same labels on {agreement(original, found):.2%}"
        )
    for leads in (STANDARD, *REDUCED_SETS):
        found = diagnose(entries, with_leads(leads), "challenge")
        outcome = outcome_of(entries, found)
        parts = {name: figures(part, intervals=False) for name, part in by_source(outcome).items()}
        scores = (
            f"{name} {f['challenge_metric']:.3f} (AUROC {f['auroc']:.3f})"
            for name, f in parts.items()
        )
        print(f"{' '.join(leads)}: {', '.join(scores)}")
        if leads == STANDARD:
            for name in ("PVC", "STD", "STE"):
                print(
                    f"  {name}: AUROC",
                    round(auroc(entries, CODE[name], probabilities(found, [CODE[name]])), 4),
                )
            learned = replace(outcome, truth=targets_of(entries, SCORED_CODES))
            assert learned.scores is not None
            error = metrics.calibration_error(learned.scores.ravel(), learned.truth.ravel())
            print(f"  calibration error over all classes: {error:.4f}")


def main() -> None:
    parts = {"single-lead": single_lead, "twelve-lead": twelve_lead}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--only", choices=list(parts), nargs="+", default=list(parts))
    arguments = parser.parse_args()
    for name in arguments.only:
        parts[name](arguments.corpus)


if __name__ == "__main__":
    main()
