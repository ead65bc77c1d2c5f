"""Time and memory beside NeuroKit2, one thread each unless a line says otherwise."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import ecgdx
from benchmarks.processes import ROOT, Usage, link_records, run_measured
from ecgdx.classifier import opened
from ecgdx.features.base import Subject
from ecgdx.models.tasks import task_of
from ecgdx.readers.references import headers_in

_RECORDS = 30
_FOLDER_RECORDS = 3000


def median_ms(work: Callable[[ecgdx.Record], object], records: Sequence[ecgdx.Record]) -> float:
    work(records[0])
    times = []
    for record in records:
        start = time.perf_counter()
        work(record)
        times.append(time.perf_counter() - start)
    return float(np.median(times) * 1000)


def stages_ms(records: Sequence[ecgdx.Record]) -> dict[str, float]:
    model, times = opened().model(task_of(records[0])), []
    for record in records:
        subject = Subject(record, model.interpreter)
        stages: dict[str, Callable[[Subject], object]] = {
            "filter": lambda s: s.trace,
            "interpret": lambda s: s.analysis,
            "features": lambda s: [member.inputs(s) for member in model.members],
            **{member.name: member.predict for member in model.members},
        }
        marks = [time.perf_counter()]
        for stage in stages.values():
            stage(subject)
            marks.append(time.perf_counter())
        times.append(np.diff(marks) * 1000)
    return dict(zip(stages, np.median(times, axis=0), strict=True))


def per_record(corpus: Path) -> None:
    import neurokit2

    def peer(record: ecgdx.Record) -> object:
        lead = record.signal[min(1, len(record.leads) - 1)].astype(float)
        return neurokit2.ecg_process(lead, round(record.fs))

    def sample(folder: str, samples: int) -> list[ecgdx.Record]:
        records = map(ecgdx.read, headers_in(corpus / folder / "test"))
        return [record for record in records if record.signal.shape[1] == samples][:_RECORDS]

    single, twelve = sample("2017", 9000), sample("2020", 5000)
    for title, work, records in (
        ("one lead, 30 s, interpret", ecgdx.interpret, single),
        ("one lead, 30 s, classify", ecgdx.classify, single),
        ("twelve leads, 10 s at 500 Hz, classify", ecgdx.classify, twelve),
    ):
        ours, theirs = median_ms(work, records), median_ms(peer, records)
        print(f"{title}: {ours:.1f} ms, NeuroKit2 {theirs:.0f} ms, {theirs / ours:.1f}x faster")
        if work is ecgdx.classify:
            print("  " + ", ".join(f"{name} {ms:.1f}" for name, ms in stages_ms(records).items()))
    noise = np.random.default_rng(0).normal(0, 0.3, 9000)
    for title, signal in (("noise", noise), ("a flat line", 0 * noise)):
        print(f"{title}: {median_ms(ecgdx.interpret, [ecgdx.Record(signal, 300)] * 9):.1f} ms")


def start_up(corpus: Path, scratch: Path) -> None:
    record = link_records(headers_in(corpus / "2017" / "test"), scratch / "one", 1)
    commands = ([ROOT / "next.sh", "R0000000"], [sys.executable, "-c", "import neurokit2"])
    ours, theirs = (min(run_measured(c, record).seconds for _ in range(4)) for c in commands)
    print(f"next.sh: {ours:.2f} s, import neurokit2 {theirs:.2f} s, ratio {ours / theirs:.2f}")


def folders(corpus: Path, scratch: Path) -> None:
    headers, cores = headers_in(corpus / "2017" / "test"), sorted(os.sched_getaffinity(0))
    small, large = (
        link_records(headers, scratch / str(n), n) for n in (_FOLDER_RECORDS // 10, _FOLDER_RECORDS)
    )

    def drive(folder: Path, count: int) -> Usage:
        command = [sys.executable, ROOT / "driver.py", folder, scratch / "output"]
        return run_measured(command, cores=cores[:count])

    few, one, two = drive(small, 1), drive(large, 1), drive(large, 2)
    print(f"driver.py, {_FOLDER_RECORDS // 10} records: {few}")
    print(f"driver.py, {_FOLDER_RECORDS} records: {one}, {one.seconds / few.seconds:.1f}x the time")
    print(f"  on two cores: {two}, {one.seconds / two.seconds:.2f}x faster")


def cluster(corpus: Path, scratch: Path) -> None:
    from distributed import LocalCluster

    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as local:
        for year in ("2017", "2020"):
            # Without the few unreadable records, which would set the exit status.
            headers = headers_in(corpus / year / "test")[:150]
            readable = [path for path in headers if ecgdx.classify(ecgdx.read(path)).readable]
            folder = link_records(readable, scratch / year, 1500)
            command = [sys.executable, "-m", "ecgdx", "classify", folder, "--format", "csv"]
            seconds = run_measured([*command, "--scheduler", local.scheduler_address]).seconds
            print(f"Dask, {year}: {2 * seconds / 1500 * 1e6 / 3600:.1f} core-hours a million")


def holter(corpus: Path, scratch: Path) -> None:
    """MIT-BIH's records end to end, again and again."""
    tape = np.concatenate([ecgdx.read(path).signal.T for path in headers_in(corpus / "mitdb")])
    for hours in (2.4, 24):
        counts = np.resize(np.rint(tape * 200).astype("<i2"), (round(hours * 3600 * 360), 2))
        counts.tofile(scratch / "holter.dat")
        leads = "".join(f"holter.dat 16 200/mV 16 0 0 0 0 {name}\n" for name in ("MLII", "V1"))
        (scratch / "holter.hea").write_text(f"holter 2 360 {len(counts)}\n{leads}")
        command = [sys.executable, "-m", "ecgdx", "classify", scratch / "holter"]
        print(f"two leads, {hours} hours at 360 Hz: {run_measured(command)}")


def main() -> None:
    parts: dict[str, Callable[[Path, Path], None]] = {
        "records": lambda corpus, _: per_record(corpus),
        **{"start-up": start_up, "folders": folders, "cluster": cluster, "holter": holter},
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--only", choices=list(parts), nargs="+", default=list(parts))
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")  # the peer warns freely
    subprocess.run([sys.executable, "-m", "ecgdx.commands.warm_up"], check=True, cwd=ROOT)
    with tempfile.TemporaryDirectory() as scratch, threadpool_limits(1):
        for name in arguments.only:
            parts[name](arguments.corpus.resolve(), Path(scratch))


if __name__ == "__main__":
    main()
