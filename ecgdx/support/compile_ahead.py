"""Compiling on a second core, while the first compiles what the record in hand asks for.

A function's types are known only once the steps before it have run, so `signatures.txt` lists them,
the last step's first. The two processes meet through the cache. A stale line only loses time.
`python -m benchmarks.signatures` writes the list anew.
"""

import atexit
import gc
import os
import subprocess
import sys
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

SIGNATURES = Path(__file__).with_name("signatures.txt")


@cache
def listed() -> list[list[str]]:
    """Give each line's module, function and types."""
    return [line.split(" ", 2) for line in SIGNATURES.read_text("ascii").splitlines()]


def with_types(module: str, name: str, types: str) -> tuple[Any, tuple[Any, ...]]:
    from numba.core.sigutils import normalize_signature

    return getattr(import_module(module), name), normalize_signature(types)[0]


def start(cache_folder: Path) -> None:
    """Start the second process, unless another has. It ends with this one."""
    from filelock import FileLock
    from joblib import cpu_count

    if cpu_count() < 2:
        return
    with suppress(OSError):  # the lock is taken, or nothing can be saved there
        lock = FileLock(cache_folder / "compiling.lock", thread_local=False)
        lock.acquire(blocking=False)
        helper = subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import compile_all; compile_all()"],
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        for step in (lock.release, helper.wait, helper.kill):  # run in reverse
            atexit.register(step)


def compile_all() -> None:
    gc.set_threshold(100_000)  # the compiler makes millions of small objects
    for line in listed():
        with suppress(Exception):  # the first process reports whatever is wrong with a function
            function, types = with_types(*line)
            function.compile(types)
