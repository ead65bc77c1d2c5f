"""Panels on Matplotlib figures, placed in millimetres."""

import io
import warnings
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from ecgdx.report.paper import Panel

MM_PER_INCH = 25.4
STYLE: Any = {
    "font.size": 8,
    "text.parse_math": False,  # a dollar sign in a file's name is text
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.5,
    "svg.hashsalt": "ecgdx",
}


def new_figure(width_mm: float, height_mm: float) -> Figure:
    return Figure((width_mm / MM_PER_INCH, height_mm / MM_PER_INCH))


def place(figure: Figure, panel: Panel, left_mm: float, top_mm: float) -> None:
    width, height = figure.get_size_inches() * MM_PER_INCH
    inset_left, inset_right, inset_bottom = (0, 0, 0) if panel.bare else (panel.labels_mm, 6, 11)
    box = (
        (left_mm + inset_left) / width,
        1 - (top_mm + panel.height_mm - inset_bottom) / height,
        (panel.width_mm - inset_left - inset_right) / width,
        (panel.height_mm - inset_bottom - (0 if panel.bare else 2)) / height,
    )
    panel.draw(figure.add_axes(box))


def rendered(figure: Figure, kind: str) -> bytes:
    metadata = {"Date": None, "Creator": None} if kind == "svg" else None
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a name in a script that the font lacks
        figure.savefig(buffer := io.BytesIO(), format=kind, dpi=150, metadata=metadata)
    return buffer.getvalue()


def svg_of(panel: Panel) -> bytes:
    with matplotlib.rc_context(STYLE):
        figure = new_figure(panel.width_mm, panel.height_mm)
        place(figure, panel, 0, 0)
        return rendered(figure, "svg")
