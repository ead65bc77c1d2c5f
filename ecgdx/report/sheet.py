"""A report as A4 landscape pages of PDF, or as one tall PNG."""

import io
import textwrap
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import zip_longest

import matplotlib
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from ecgdx.diagnosis import ABNORMAL, BORDERLINE, CRITICAL, NORMAL, UNREADABLE
from ecgdx.findings.wording import capitalised
from ecgdx.report.content import CLASSES, DISCLAIMER, SCALE, WEIGHTS_NOTE, WORKINGS, Content
from ecgdx.report.figures import MM_PER_INCH, STYLE, new_figure, place, rendered
from ecgdx.report.paper import INK, LEGEND, RED, WAVE_COLOURS, Panel
from ecgdx.support.console import printable

_PAGE_MM = (297, 210)
_LEFT_MM, _TOP_MM, _SECOND_COLUMN_MM = 18, 10, 168
_LINE_MM = 4.6
_COLUMN_LETTERS = 82
_QUIET = "#5b646d"
_TONES = {
    NORMAL: "#1e7a48",
    BORDERLINE: "#8a6d00",
    ABNORMAL: "#b8500a",
    CRITICAL: "#c01818",
    UNREADABLE: _QUIET,
}


@dataclass(frozen=True)
class _Text:
    """A piece of a line, `left_mm` from the line's start. With a `bar`, that share is drawn."""

    text: str
    left_mm: float = 0
    colour: str = INK
    bold: bool = False
    size: float = 9
    bar: float | None = None


_Line = list[_Text]
_Block = tuple[float, Callable[[Figure, float], None]]  # its height, and how to draw it from a top


def _wrapped(text: str, letters: int, colour: str = INK) -> Iterator[_Line]:
    return ([_Text(line, colour=colour)] for line in textwrap.wrap(printable(text), letters))


def _finding_lines(content: Content) -> Iterator[_Line]:
    if content.findings:
        yield [_Text("Findings", bold=True, size=10)]
    for number, finding in enumerate(content.findings, 1):
        colour = _TONES[finding.severity] if finding.severity in (ABNORMAL, CRITICAL) else INK
        yield [
            _Text(f"{number}.", 0, colour, True),
            _Text(capitalised(finding.text), 6, colour, True),
        ]
        yield from ([_Text(line, 6)] for line in textwrap.wrap(finding.reason, _COLUMN_LETTERS - 4))
    if content.holter:
        yield [_Text("Holter summary", bold=True, size=10)]
    for text in content.holter:
        yield from _wrapped(f"• {text}", _COLUMN_LETTERS)


def _reason_lines(content: Content) -> Iterator[_Line]:
    yield [_Text(WORKINGS, bold=True, size=10)]
    for text in content.observations:
        yield from _wrapped(f"• {text}", _COLUMN_LETTERS)
    for name, found in content.reasons.items():
        yield [_Text(f"Why {name}", bold=True)]
        for reason in found:
            colour = RED if (reason.weight or 0) < 0 else INK
            weight = "" if reason.weight is None else f"{reason.weight:+.1f}"
            yield [_Text(weight, 2, colour), _Text(reason.text, 13, colour)]
    if content.reasons:
        yield [_Text(WEIGHTS_NOTE, colour=_QUIET, size=8)]


def _number_lines(content: Content) -> Iterator[_Line]:
    yield [_Text("Measurements", bold=True, size=10), _Text("normal", 80, _QUIET)]
    for row in content.measurements:
        value = _Text(row.value, 35, RED if row.flag else INK)
        yield [_Text(row.name), value, _Text(row.normal, 80, _QUIET)]


def _class_lines(content: Content) -> Iterator[_Line]:
    if content.probabilities:
        yield [_Text(CLASSES, bold=True, size=10)]
    for name, probability, chosen in content.probabilities:
        bar = _Text("", 80, WAVE_COLOURS["qrs"] if chosen else "#b5bcc4", bar=probability)
        yield [
            _Text(textwrap.shorten(name, 42), bold=chosen),
            bar,
            _Text(f"{probability:.0%}", 102),
        ]


def _write(columns: dict[float, _Line], figure: Figure, top_mm: float) -> None:
    width, height = figure.get_size_inches() * MM_PER_INCH
    for start_mm, line in columns.items():
        for piece in line:
            x, y = (start_mm + piece.left_mm) / width, 1 - (top_mm + 3.3) / height
            weight = "bold" if piece.bold else "normal"
            figure.text(x, y, piece.text, color=piece.colour, size=piece.size, weight=weight)
            if piece.bar is not None:
                size = 20 * piece.bar / width, 2.2 / height
                figure.add_artist(Rectangle((x, y), *size, color=piece.colour, lw=0))


def _draw_panels(panels: list[Panel], figure: Figure, top_mm: float) -> None:
    for column, panel in enumerate(panels):
        left_mm = _LEFT_MM + 135 * column
        _write({left_mm: [_Text(panel.title, bold=True)]}, figure, top_mm)
        place(figure, panel, left_mm, top_mm + _LINE_MM * bool(panel.title))


def _blocks(content: Content) -> Iterator[_Block]:
    def line(left: _Line, right: _Line | None = None, height: float = _LINE_MM) -> _Block:
        return height, partial(_write, {_LEFT_MM: left, _SECOND_COLUMN_MM: right or []})

    def row(panels: list[Panel]) -> _Block:
        height = max(panel.height_mm + _LINE_MM * bool(panel.title) for panel in panels)
        return height + 1.5, partial(_draw_panels, panels)

    yield from (
        line(text, height=7) for text in _wrapped(f"{content.title} · {content.facts}", 160, _QUIET)
    )
    for text in textwrap.wrap(f"{capitalised(content.verdict)}: {content.headline}", 80):
        yield line([_Text(text, 0, _TONES[content.verdict], True, 15)], height=6.5)
    yield line([_Text(DISCLAIMER, colour=_QUIET, size=8)])
    yield from (line(text) for note in content.warnings for text in _wrapped(note, 160, "#a35d00"))
    yield line([], height=2)
    for left, right in zip_longest(_finding_lines(content), _number_lines(content)):
        yield line(left or [], right)
    legend, left_mm = [_Text(SCALE, colour=_QUIET, size=8)], 36.0
    for sign, colour, meaning in LEGEND:
        legend += [
            _Text(sign, left_mm, colour, True, 8),
            _Text(meaning, left_mm + 3.5, _QUIET, size=8),
        ]
        left_mm += 6.5 + 1.5 * len(meaning)
    yield line([], height=2)
    yield line(legend)
    yield from (row([panel]) for panel in content.traces)
    if content.charts:
        yield row(content.charts)
    for left, right in zip_longest(_reason_lines(content), _class_lines(content)):
        yield line(left or [], right)


def _page(blocks: list[_Block], least_mm: float) -> Figure:
    figure = new_figure(
        _PAGE_MM[0], max(least_mm, sum(height for height, _ in blocks) + 2 * _TOP_MM)
    )
    top_mm: float = _TOP_MM
    for height, draw in blocks:
        draw(figure, top_mm)
        top_mm += height
    return figure


def png_of(content: Content) -> bytes:
    with matplotlib.rc_context(STYLE):
        return rendered(_page(list(_blocks(content)), 0), "png")


def pdf_of(content: Content) -> bytes:
    pages: list[list[_Block]] = [[]]
    for block in _blocks(content):
        if sum(height for height, _ in pages[-1]) + block[0] > _PAGE_MM[1] - 2 * _TOP_MM:
            pages.append([])
        pages[-1].append(block)
    with matplotlib.rc_context(STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        with PdfPages(buffer := io.BytesIO()) as document:
            for blocks in pages:
                document.savefig(_page(blocks, _PAGE_MM[1]))
    return buffer.getvalue()
