"""ECGs in CSV and plain text: Apple Watch exports, Polar logs, spreadsheets, bare numbers."""

import io
import math
from array import array
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, repeat, zip_longest
from pathlib import Path
from typing import TextIO

import numpy as np

from ecgdx.errors import RecordError
from ecgdx.readers.channels import ecg_rows, is_named_ecg, safe_names
from ecgdx.readers.decoding import open_text
from ecgdx.readers.gaps import open_gaps
from ecgdx.readers.options import NO_RATE, Options
from ecgdx.readers.text_cells import SPACES, WHOLE_LINE, NumberColumn, clock_seconds, split
from ecgdx.readers.text_labels import seconds, split_heading, stated_rates, stated_unit
from ecgdx.readers.text_layout import (
    CLOCK,
    MAX_COLUMNS,
    NUMBER,
    Layout,
    find_layout,
    find_separator,
    is_skipped,
)
from ecgdx.readers.timestamps import Stamps
from ecgdx.readers.units import millivolts
from ecgdx.record import Record
from ecgdx.support.limits import MAX_FS_HZ, MAX_LEADS, MAX_TEXT_BYTES, check_size

MAX_ROW_WISE_CHARS = 2**24  # a table with one lead a line is turned in memory
MAX_FOOTER_LINES = 20
_MAX_STRAY_NULS = 8
_HEAD_CHARS = 2**16
_BLOCK_CHARS = 2**19
_MAX_LINE_CHARS = 2**16


@dataclass(frozen=True)
class _Column:
    index: int
    name: str
    unit: str
    is_clock: bool


def read_table(path: Path, options: Options) -> Record:
    with open_text(path, MAX_TEXT_BYTES) as file, np.errstate(all="ignore"):
        head, rest = _head(file)
        layout = find_layout(head)
        time, leads = _roles(layout, head[layout.start :])
        stamps = Stamps(seconds(time.unit), clock=time.is_clock) if time else None
        values = array("f")  # grows in place, where joining blocks would double the memory
        blocks = chain([head[layout.start :]], _blocks(rest))
        for block in _parse(blocks, layout, [*leads, time] if time else leads):
            if stamps:
                stamps.add(block.pop())
            values.frombytes(np.stack(block, axis=1).astype(np.float32).tobytes())
        signal = np.ascontiguousarray(np.frombuffer(values, np.float32).reshape(-1, len(leads)).T)
        warnings: list[str] = []
        fs, gaps = _timing(layout.preamble, stamps, options, warnings)
        del stamps
        check_size(len(leads), signal.shape[1], fs)
        signal *= np.array(_scales(layout, leads, signal, options, warnings), np.float32)[:, None]
    signal = open_gaps(signal, gaps, fs, warnings)
    names = safe_names([lead.name for lead in leads])
    return Record(signal, fs, names, name=path.stem, warnings=warnings)


def _head(file: TextIO) -> tuple[list[str], TextIO]:
    """The first lines, and the stream of the others."""
    text = (file.read(_HEAD_CHARS) + file.readline(_MAX_LINE_CHARS)).lstrip("\ufeff")
    if not text.strip():
        raise RecordError("the file is empty")
    if text.rstrip("\0").count("\0") > _MAX_STRAY_NULS:
        raise RecordError("this is not a text file")
    lines = text.removesuffix("\n").split("\n")
    longest = max(lines, key=len)
    separator = find_separator([longest[:2000]])
    if 2 * len(longest) * MAX_LEADS > len(text) and len(split(longest, separator)) > MAX_COLUMNS:
        return _head_of_turned(text + file.read(MAX_ROW_WISE_CHARS), separator)
    return lines, file


def _head_of_turned(text: str, separator: str) -> tuple[list[str], TextIO]:
    """`_head` for a file with one lead a line."""
    if len(text) > MAX_ROW_WISE_CHARS:
        raise RecordError("the file is too long for one lead a line: save one lead a column")
    lines = [line for line in text.split("\n") if not is_skipped(line)]
    rows = [split(line, separator) for line in lines if len(line) > MAX_COLUMNS]
    rows = [row for row in rows if len(row) > MAX_COLUMNS]
    if len(rows) > MAX_LEADS:
        raise RecordError(f"the table has over {MAX_LEADS} rows and over {MAX_COLUMNS} columns")
    if len({len(row) for row in rows}) != 1:
        raise RecordError("the leads, one a line, differ in length")
    titles = [line for line in text.split("\n", 50)[:50] if len(line) <= MAX_COLUMNS]
    turned = [";".join(cells) + ";" for cells in zip(*rows, strict=True)]
    return titles + turned[:1000], io.StringIO("\n".join(turned[1000:]))


def _blocks(file: TextIO) -> Iterator[list[str]]:
    while text := file.read(_BLOCK_CHARS):
        end = file.readline(_MAX_LINE_CHARS)
        if len(end) == _MAX_LINE_CHARS:
            raise RecordError(f"a line is longer than {_MAX_LINE_CHARS} characters")
        yield (text + end).removesuffix("\n").split("\n")


def _roles(layout: Layout, lines: list[str]) -> tuple[_Column | None, list[_Column]]:
    """The best column of time stamps, and the ECG columns."""
    columns = [
        _Column(index, *split_heading(layout.headings[index]), kind == CLOCK)
        for index, kind in enumerate(layout.kinds)
        if kind in (NUMBER, CLOCK)
    ]
    cells = _cells([line for line in lines[:2000] if not is_skipped(line)], layout)
    times, others = [], []
    for column in columns:
        steps = _steps(cells[column.index], column)
        rises, falls = int((steps > 0).sum()), int((steps < 0).sum())
        if column.is_clock:
            times.append((1, column))
        elif millivolts(column.unit) or is_named_ecg(column.name) or len(columns) == 1:
            others.append(column)
        elif rises > 1 and falls <= rises // 100 and (falls == 0 or rises > len(steps) / 2):
            # A sensor's own stamps are steadier than a phone's clock; counters come last.
            counts = bool(np.median(steps) == 1)
            times.append((0 if seconds(column.unit) else 3 if counts else 2, column))
        else:
            others.append(column)
    if not others:
        raise RecordError("the table has no column of plain numbers for the ECG")
    if len(others) == 2 and _is_split_number(others, cells):
        raise RecordError("the numbers are split over two columns at their decimal commas")
    rows = ecg_rows([c.name for c in others], [c.unit for c in others])
    check_size(len(rows), 1, MAX_FS_HZ)
    time = min(times, key=lambda ranked: ranked[0])[1] if times else None
    return time, [others[row] for row in rows]


def _is_split_number(columns: list[_Column], cells: list[list[str]]) -> bool:
    """What a spreadsheet makes of "Unit,µV" above "-17,053": whole parts, and bare decimals."""
    unsigned = [all(cell.isdigit() for cell in cells[c.index]) for c in columns]
    whole = all(cell.lstrip("-").isdigit() for c in columns for cell in cells[c.index])
    with_unit = [millivolts(c.unit) is not None for c in columns]
    return whole and sum(with_unit) == 1 and unsigned == with_unit


def _steps(cells: list[str], column: _Column) -> np.ndarray:
    if column.is_clock:
        return np.empty(0)
    # A bad cell is reported later, with its line.
    for stop in (len(cells), len(cells) - MAX_FOOTER_LINES, len(cells) // 2, 20, 3):
        try:
            return np.diff(NumberColumn()(cells[: max(stop, 1)]))
        except ValueError:
            continue
    return np.empty(0)


def _cells(lines: list[str], layout: Layout) -> list[list[str]]:
    """The lines as columns. Short rows are padded."""
    width = len(layout.kinds)
    rows = (split(line, layout.separator)[:width] for line in lines)
    return [list(cells[1:]) for cells in zip_longest([""] * width, *rows, fillvalue="")]


def _regular_cells(lines: list[str], layout: Layout) -> list[list[str]]:
    """`_cells` in one split, several times quicker. ValueError unless all rows are alike."""
    separator, width = layout.separator, len(layout.kinds)
    if separator == WHOLE_LINE:
        cells = lines
    elif separator == SPACES:
        rows = [line.split() for line in lines]
        cells = [*chain.from_iterable(rows)] if set(map(len, rows)) == {width} else []
    else:
        text = separator.join(lines)
        alike = set(map(str.count, lines, repeat(separator))) == {width - 1}
        cells = text.split(separator) if alike and '"' not in text else []
    if not cells:
        raise ValueError
    return [cells[index::width] for index in range(width)]


def _parse(
    blocks: Iterator[list[str]], layout: Layout, columns: Sequence[_Column]
) -> Iterator[list[np.ndarray]]:
    """The values of these columns, block by block."""
    readers: list[Callable[[list[str]], np.ndarray]] = [
        clock_seconds if column.is_clock else NumberColumn() for column in columns
    ]

    def convert(cells: list[list[str]]) -> list[np.ndarray]:
        return [read(cells[column.index]) for read, column in zip(readers, columns, strict=True)]

    line_number = layout.start + 1
    strays: list[int] = []  # lines that are no samples: fine as a footer, and only as that
    for lines in blocks:
        try:
            values = convert(_regular_cells(lines, layout))
            whole = not any(np.isnan(column).any() for column in values)
            clean = whole and not strays and layout.fits(lines[-1])
        except ValueError:
            clean = False
        if not clean:
            rows = _sample_lines(lines, line_number, layout, strays)
            try:
                values = convert(_cells(rows, layout)) if rows else []
            except ValueError:
                raise RecordError(f"the numbers after line {line_number} mix notations") from None
        if values:
            yield values
        line_number += len(lines)


def _sample_lines(lines: list[str], first: int, layout: Layout, strays: list[int]) -> list[str]:
    rows = []
    width = len(layout.kinds)
    ragged = layout.separator != SPACES and any(layout.headings)  # a log's optional last columns
    for number, line in enumerate(lines, first):
        if is_skipped(line):
            continue
        fits = layout.fits(line) and (ragged or not any(split(line, layout.separator)[width:]))
        if fits and not strays:
            rows.append(line)
        elif fits or len(strays) == MAX_FOOTER_LINES:
            raise RecordError(f"line {strays[0]} is not a row of numbers like the others")
        else:
            strays.append(number)
    return rows


def _timing(
    preamble: list[str], stamps: Stamps | None, options: Options, warnings: list[str]
) -> tuple[float, list[tuple[int, int]]]:
    """The rate and the pauses."""
    rates = stated_rates(preamble)
    stated = min(rates) if len(rates) == 1 else None
    why = "the file states several frequencies" if len(rates) > 1 else NO_RATE
    if stamps is None:
        return options.rate(stated, warnings, why), []
    try:
        timing = stamps.timing()
    except RecordError as error:
        fs = options.rate(stated, warnings, str(error))
        if stamps.unit_s:
            warnings.append(f"The samples are taken to be evenly spaced, although {error}.")
        return fs, []
    if stated and math.isclose(stated, timing.fs, rel_tol=0.01):
        return options.rate(stated, warnings), timing.gaps
    if not stamps.unit_s and timing.unit_s != 1:  # the numbers could be any clock's ticks
        if stated or options.fs:
            return options.rate(stated, warnings), timing.gaps
        warnings.append(f"The time column has no unit; only {timing.fs:g} Hz fits its steps.")
    elif stated:
        warnings.append(
            f"The time stamps' rate of {timing.fs:g} Hz is used, not the stated {stated:g} Hz."
        )
    return options.rate(timing.fs, warnings), timing.gaps


def _scales(
    layout: Layout,
    leads: Sequence[_Column],
    signal: np.ndarray,
    options: Options,
    warnings: list[str],
) -> list[float]:
    own = [millivolts(lead.unit) for lead in leads]
    common = None if any(own) else stated_unit(layout.preamble)
    return options.scales([size or common for size in own], signal, warnings)
