"""Dangerous rhythms, fibrillation, ectopic beats and gaps, on the files as they are.

The two rhythm networks learn from these records, so each is read by networks that were trained
without its fold. That takes about 90 minutes once; the cache keeps them.

`2017/test` gets the shipped weights.

Beats match within 150 ms. Episodes are scored by duration on the timeline, without atrial flutter
for fibrillation, and without `(NOISE` and `(HGEA` for ventricular rhythms. A record gives at most
eight ten-second excerpts. Most of `mitdb`'s false V beats are fusion beats, aberrant conduction and
slow flutter waves.
"""

import argparse
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from benchmarks.matching import f1, match
from ecgdx.classifier import Assessment, Classifier
from ecgdx.datasets import annotated
from ecgdx.datasets.annotated import Annotated, annotated_records
from ecgdx.findings.judging import hidden_in
from ecgdx.interpretation.patterns import ATRIAL_FLUTTER, FIBRILLATION, VENTRICULAR_RHYTHMS
from ecgdx.interpretation.weights import FOLDER, Weights, weights_from
from ecgdx.interpreter_training import SEEDS
from ecgdx.labels import CODE, NOISY
from ecgdx.models.tasks import excerpt
from ecgdx.readers import read
from ecgdx.readers.references import headers_in, reference_labels
from ecgdx.record import Record
from ecgdx.rhythm.assessment import total_s
from ecgdx.signal.filters import RATE
from ecgdx.storage.model_folder import SHIPPED
from ecgdx.support.numeric import runs
from ecgdx.training.cache import Cache

FOLDS = 4
EXCERPT_S, MOST_EXCERPTS = 10, 8  # from one record
NEEDS_NO_FINDING = ("noise", "bradycardia", "tachycardia", "bigeminy", "trigeminy")

Assess = Callable[[Record, int], Assessment]  # a record and its rank, which gives its fold


class Tally:
    """F1 from matches, annotated and found; and shares from cases."""

    def __init__(self) -> None:
        self.counts: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(3))
        self.cases: dict[str, list[bool]] = defaultdict(list)

    def overlap(self, name: str, truth: np.ndarray, found: np.ndarray) -> None:
        self.counts[name] += (truth & found).sum(), truth.sum(), found.sum()

    def show(self) -> None:
        for name, counts in sorted(self.counts.items()):
            print(f"{name:66} {f1(counts):.3f}")
        for name, cases in sorted(self.cases.items()):
            print(f"{name:66} {np.mean(cases):.1%}, {sum(cases)} of {len(cases)}", flush=True)


def fold_weights(corpus: Path, folds: range, seeds: int) -> dict[int, Weights]:
    """With the shipped segmenter, which has seen none of these records."""
    from ecgdx.interpreter_training.interpreter import train_rhythms, waves_in
    from ecgdx.interpreter_training.training_data import read_training_data

    data = read_training_data(
        corpus / "2020/train",
        corpus / "ludb",
        corpus / "nstdb",
        corpus,
        corpus / "2017/train",
        print,
    )
    waves = waves_in(SHIPPED / FOLDER)
    ranks = {record.name: record.rank for record, _ in data.annotated}
    ranks |= {path.stem: rank for rank, path in enumerate(headers_in(corpus / "2017" / "train"))}
    weights = {}
    for fold in folds:
        held_out = {name for name, rank in ranks.items() if rank % FOLDS == fold}
        rhythms = train_rhythms(data, waves, Cache.default(), seeds=seeds, held_out=held_out)
        weights[fold] = weights_from({**waves, **rhythms})
    return weights


def ventricular(assessment: Assessment, from_s: float = 0) -> bool:
    episodes = assessment.rhythm.episodes
    return any(e.name in VENTRICULAR_RHYTHMS and e.end > from_s * RATE for e in episodes)


def score_long(record: Annotated, assessment: Assessment, tally: Tally) -> None:
    analysis, timeline = assessment.context.analysis, assessment.diagnosis.timeline
    times = np.arange(0.05, assessment.context.record.duration_s, 0.1)

    def listed(*names: str) -> np.ndarray:
        found = np.zeros(len(times), bool)
        for episode in timeline.episodes if timeline else ():
            found[slice(*np.searchsorted(times, [episode.start_s, episode.end_s]))] |= (
                episode.name in names
            )
        return found

    if record.database not in ("svdb", "paced"):
        scored = ~record.during(annotated.UNSURE_NOTES, times)
        truth, found = (
            record.during(annotated.VENTRICULAR_NOTES, times),
            listed(*VENTRICULAR_RHYTHMS),
        )
        for group in ("all", "cudb" if record.database == "cudb" else "vfdb and mitdb"):
            tally.overlap(
                f"Ventricular rhythms, F1 by duration: {group}", truth[scored], found[scored]
            )
    if timeline and assessment.reading and assessment.diagnosis.findings:
        named = " ".join(finding.name for finding in assessment.diagnosis.findings)
        events = {episode.name for episode in timeline.episodes} - set(NEEDS_NO_FINDING)
        events -= hidden_in(assessment.reading)  # as a pause is by asystole
        tally.cases["Every kind of episode on the timeline is among the findings"].append(
            all(event in named for event in events)
        )
    if record.database == "mitdb":
        scored = ~record.during(("(AFL",), times)
        truth, found = record.during(("(AFIB",), times), listed(FIBRILLATION)
        tally.overlap("Atrial fibrillation, F1 by duration: mitdb", truth[scored], found[scored])
    if record.database in ("mitdb", "svdb", "paced"):
        rows, columns = match(record.beats, analysis.beats["qrs_peak"] / RATE, 1)
        kinds = {
            "S": (
                np.isin(record.symbols, annotated.SUPRAVENTRICULAR),
                assessment.rhythm.supraventricular,
            ),
            "V": (np.isin(record.symbols, annotated.VENTRICULAR), assessment.rhythm.ventricular),
        }
        if record.database == "paced":
            del kinds["S"]  # these records have none
            kinds["Paced"] = (np.isin(record.symbols, annotated.PACED), analysis.ventricular_paced)
        for symbol, (truth, found) in kinds.items():
            hits = (truth[rows] & found[columns]).sum()
            tally.counts[f"{symbol} beats, F1: {record.database}"] += hits, truth.sum(), found.sum()


def ventricular_excerpts(record: Annotated, whole: Record) -> Iterator[Record]:
    """Evenly spread among those that lie wholly inside an annotated episode."""
    inside = record.during(annotated.VENTRICULAR_NOTES, np.arange(0, whole.duration_s, 0.1))
    starts = [s for a, b in runs(inside) / 10 for s in np.arange(a, b - EXCERPT_S, EXCERPT_S)]
    for start in starts[:: max(1, -(-len(starts) // MOST_EXCERPTS))]:
        yield excerpt(whole, round(start * whole.fs), round((start + EXCERPT_S) * whole.fs))


def score_databases(records: list[Annotated], assess: Assess, tally: Tally) -> None:
    for record in records:
        whole = read(record.header)
        assessment = assess(whole, record.rank)
        if record.alarm in annotated.VENTRICULAR_ALARMS:
            name = f"Ventricular rhythm in the last 10 s: {str(record.true_alarm).lower()} alarms"
            tally.cases[name].append(ventricular(assessment, whole.duration_s - 10))
        elif record.database == "aftdb":
            for name in (FIBRILLATION, ATRIAL_FLUTTER):
                seconds = total_s(assessment.rhythm.of(name))
                tally.cases[f"aftdb: {name} for most of the minute"].append(seconds > 30)
            labelled = not {"A", CODE["AF"]}.isdisjoint(assessment.diagnosis.labels)
            tally.cases["aftdb: labelled as fibrillation"].append(labelled)
        elif not record.alarm:
            score_long(record, assessment, tally)
            for piece in ventricular_excerpts(record, whole):
                found = assess(piece, record.rank)
                heard = found.diagnosis.readable and NOISY not in found.diagnosis.labels
                tally.cases["Ten seconds of a ventricular rhythm recognised"].append(
                    heard and ventricular(found)
                )


def with_holes(record: Record, rng: np.random.Generator) -> dict[str, Record]:
    signal, second = record.signal[0], round(record.fs)
    packets, zeros = signal.copy(), signal.copy()
    for start in rng.integers(second, len(signal) - 2 * second, 5):
        packets[start : start + round(rng.uniform(0.5, 1) * second)] = np.nan
    start = rng.integers(second, len(signal) - 9 * second)
    zeros[start : start + 8 * second] = 0
    paused = np.insert(
        signal, rng.integers(second, len(signal) - second), np.full(20 * second, np.nan)
    )
    signals = {"five lost packets": packets, "a 20 s pause": paused, "8 s of zeros": zeros}
    return {name: Record(values, record.fs) for name, values in signals.items()}


def score_single_lead(folder: Path, assess: Assess, tally: Tally, holes: bool) -> None:
    labels, rng = reference_labels(folder), np.random.default_rng(0)
    for rank, header in enumerate(headers_in(folder)):
        record, label = read(header), labels[header.stem]
        found = assess(record, rank)
        tally.cases[f"Ventricular rhythm found in 2017/{folder.name}"].append(ventricular(found))
        if (
            holes
            and label in "NA"
            and found.diagnosis.labels == (label,)
            and record.duration_s > 20
        ):
            for name, damaged in with_holes(record, rng).items():
                kept = assess(damaged, rank).diagnosis.labels == (label,)
                tally.cases[f"{label} keeps its label through {name}"].append(kept)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--seeds", type=int, default=SEEDS, help="as for train-interpreter")
    arguments = parser.parse_args()
    corpus, classifier, tally = arguments.corpus, Classifier(), Tally()
    weights = fold_weights(corpus, range(FOLDS), arguments.seeds)

    def assess(record: Record, rank: int) -> Assessment:
        return classifier.assess(record, interpreter=weights[rank % FOLDS])

    score_databases(annotated_records(corpus, (*annotated.DATABASES, "paced")), assess, tally)
    score_single_lead(corpus / "2017" / "train", assess, tally, holes=False)
    score_single_lead(
        corpus / "2017" / "test", lambda r, _: classifier.assess(r), tally, holes=True
    )
    tally.show()


if __name__ == "__main__":
    main()
