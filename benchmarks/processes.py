"""Running a command to see its time and the peak memory of all its processes."""

import os
import subprocess
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

ROOT = Path(__file__).resolve().parent.parent


@dataclass(frozen=True)
class Usage:
    seconds: float
    peak_mb: float

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s, {self.peak_mb:.0f} MB"


def run_measured(
    command: Sequence[object], folder: Path = ROOT, cores: Sequence[int] | None = None
) -> Usage:
    """Memory is the sum of resident sizes, sampled 20 times a second: shared pages count twice."""
    start, peak = time.perf_counter(), 0
    process = psutil.Popen(
        [str(part) for part in command],
        cwd=folder,
        env=os.environ | {"PYTHON": sys.executable},
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        preexec_fn=(lambda: os.sched_setaffinity(0, cores)) if cores else None,
    )
    family, polls = [process], 0
    while process.poll() is None:
        with suppress(psutil.Error):
            if polls % 20 == 0:  # listing processes is dear
                family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(member.memory_info().rss for member in family))
        polls += 1
        time.sleep(0.05 if polls > 200 else 0.01)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, str(command))
    return Usage(time.perf_counter() - start, peak / 2**20)


def link_records(headers: Sequence[Path], folder: Path, count: int, first: int = 0) -> Path:
    """A folder of `count` records that are these, again and again, under new names."""
    folder.mkdir(exist_ok=True)
    for number in range(count):
        header, name = headers[number % len(headers)], f"R{first + number:07}"
        (folder / f"{name}.hea").write_text(header.read_text().replace(header.stem, name))
        (folder / f"{name}.mat").symlink_to(header.with_suffix(".mat").resolve())
    return folder
