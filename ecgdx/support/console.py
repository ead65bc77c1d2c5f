"""What every command shares: notes on stderr, and errors without a traceback."""

import atexit
import codecs
import gc
import io
import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NoReturn, TypeVar

from ecgdx.errors import EcgdxError, describe

Item = TypeVar("Item")

FAILED, UNUSABLE, INTERRUPTED = 1, 2, 130  # exit statuses: some records, the command, Ctrl-C

_REFRESH_S = 0.2
_showing: dict[int, Any] = {}  # the bars, by process: a forked worker must not draw its parent's


def printable(text: str) -> str:
    """Replace control characters, so that a file's name cannot steer the terminal."""
    return "".join(letter if letter.isprintable() else "?" for letter in text)


def say(text: str) -> None:
    print(printable(text), file=sys.stderr, flush=True)


def run(command: Callable[[], int | None]) -> NoReturn:
    gc.freeze()  # or every module would be searched for garbage, again and again
    atexit.register(gc.freeze)
    if (
        isinstance(sys.stdout, io.TextIOWrapper)
        and codecs.lookup(sys.stdout.encoding).name != "utf-8"
    ):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name outside the code page
    try:
        status = command() or 0
        sys.stdout.flush()
    except BrokenPipeError:  # as into `head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = FAILED
    except (EcgdxError, OSError, MemoryError) as error:
        say(f"error: {describe(error)}")
        status = UNUSABLE
    except KeyboardInterrupt:
        status = INTERRUPTED
    sys.exit(status)


def with_progress(
    items: Iterable[Item], count: Callable[[], int], every: int = 16
) -> Iterator[Item]:
    """Yield the items, and show a progress bar if stderr is a terminal."""
    if not sys.stderr.isatty():
        yield from items
        return
    from rich.console import Console
    from rich.progress import Progress

    # No refresh thread: workers are forked while the bar shows.
    with Progress(
        console=Console(stderr=True, soft_wrap=True),
        transient=True,
        auto_refresh=False,
        redirect_stdout=sys.stdout.isatty(),
    ) as progress:
        bar = progress.add_task("records", total=count())
        _showing[os.getpid()] = progress
        try:
            for done, item in enumerate(items, 1):
                progress.update(bar, completed=done, refresh=(done - 1) % every == 0)
                yield item
        finally:
            del _showing[os.getpid()]


def with_inner_progress(items: Iterable[Item], title: str, count: int) -> Iterator[Item]:
    """Add a bar for the pieces of one record, if this process shows one for the records."""
    if (progress := _showing.get(os.getpid())) is None:
        yield from items
        return
    bar, shown_at = progress.add_task(title, total=count), 0.0
    try:
        for done, item in enumerate(items, 1):
            if is_due := time.monotonic() - shown_at > _REFRESH_S:
                shown_at = time.monotonic()
            progress.update(bar, completed=done, refresh=is_due)
            yield item
    finally:
        progress.remove_task(bar)
