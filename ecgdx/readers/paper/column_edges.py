"""Cutting rows into columns where seams and labels may each be missed, or seen where none is.

Columns are equally wide and stand over each other, so all the rows' marks vote for their edges.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ecgdx.errors import RecordError
from ecgdx.leads import STANDARD
from ecgdx.readers.paper.curves import Curve
from ecgdx.readers.paper.printed import Label
from ecgdx.readers.paper.traces import Trace, claims_of, labelled

_STEP_MM = 0.25
_WIDTHS_MM = np.r_[np.arange(30, 160, _STEP_MM), 250]
_ROUND_WIDTHS_MM = (50, 62.5, 75, 250 / 3, 100, 125, 250)
_HALF_PAGES_MM = np.array([125, 250])
_SLIVER_MM = 8.0  # of a column that the picture cuts
_SEAM_MM, _LABEL_MM = 0.7, 3.5  # how far each may be from where it is expected
_USUAL_INSET_MM, _MOST_INSET_MM = 1.5, 10.0  # of a label from its column's edge
_JUMP_MM = 0.5  # on each side of an edge, where a tick or the jump between two leads is drawn
# Votes, of which a label has 1.
_SEAM_VOTE, _REGULAR_VOTE, _USUAL_SHAPE_VOTE, _LEAST_VOTE = 0.7, 0.5, 0.7, 0.45
_PLACE_VOTE = 0.05
_USUAL_SHAPES = {(3, 4), (6, 2), (3, 5)}
_MOST_COLUMNS, _MOST_LEADS = 6, 18


class _Table(NamedTuple):
    votes: float
    rows: list[Curve]
    edges: np.ndarray  # between the columns


def in_columns(rows: Sequence[Curve], labels: Sequence[Label]) -> list[Trace]:
    """Give a trace for each lead of these rows, from the top. A label's lead may be unread."""
    claims = claims_of(rows, labels)
    table = _table(rows, claims)
    if table is None:
        if sum(len(own) - 1 for own in claims.values() if not all(at.lead for at in own)) > 2:
            raise RecordError("the rows have several leads, but their columns cannot be told apart")
        if len(rows) >= 6:  # of which a few may run on along a ruled line
            left = float(np.median([row.left for row in rows]))
            rows = [row.between(max(left, row.left), row.right + _STEP_MM / 2) for row in rows]
        return labelled(rows, [label for label in labels if label.lead])
    edges = _with_outer_edges([_at_seams(edge, table.rows) for edge in table.edges], table.rows)
    edges = _without_margins(edges, [claims[row] for row in table.rows])
    traces = []
    for row in rows:
        if row in table.rows:
            traces += _cells(_without_jumps(row, edges), edges, claims[row])
        else:
            first = min(claims[row], key=lambda label: label.x, default=None)
            traces.append(
                Trace([_within(_without_jumps(row, edges[:1]), edges[0], edges[-1])], first)
            )
    return traces


def _table(rows: Sequence[Curve], claims: dict[Curve, list[Label]]) -> _Table | None:
    left, right = np.median([(row.left, row.right) for row in rows], axis=0)
    xs = np.arange(left, right, _STEP_MM)
    insets = [_USUAL_INSET_MM, *_first_inset(claims, left), *_inset_from_seams(claims)]
    votes = np.array([_votes(xs, row, claims[row], insets) for row in rows])
    has_labels = any(label.x > left + _WIDTHS_MM[0] for own in claims.values() for label in own)
    tables = []
    for places, regularity in _likeliest_edges(votes.sum(axis=0)):
        # Where their votes are alike, the upper rows are the table's and the lower ones strips.
        ranks = np.argsort(_PLACE_VOTE * np.arange(len(rows)) - votes[:, places].mean(axis=1))
        for count in range(2, len(rows) + 1):
            cells, shape = votes[ranks[:count]][:, places], (count, len(places) + 1)
            is_usual = shape in _USUAL_SHAPES
            is_possible = has_labels and shape[0] * shape[1] <= _MOST_LEADS
            # Half of its rows show an edge, and too few are left for a row to each lead.
            is_seen = np.median(cells.max(axis=1)) > _LEAST_VOTE / 2 and len(rows) - count < 6
            if is_seen and (is_usual or (is_possible and cells.mean() > _LEAST_VOTE)):
                total = (cells - _LEAST_VOTE).sum() + is_usual * _USUAL_SHAPE_VOTE * len(places)
                own = [rows[at] for at in sorted(ranks[:count])]
                tables.append(_Table(total + regularity, own, xs[places]))
    return max(tables, key=lambda table: table.votes, default=None)


def _first_inset(claims: dict[Curve, list[Label]], left: float) -> list[float]:
    """Labels stand alike in all columns, and the first column's edge is known."""
    insets = [
        label.x - left
        for own in claims.values()
        for label in own
        if label.x - left < _MOST_INSET_MM or label.lead == "III"
    ]
    return [float(np.median(insets))] if insets else []


def _inset_from_seams(claims: dict[Curve, list[Label]]) -> list[float]:
    """Where most labels have a seam beside them, those are the edges."""
    insets = np.array(
        [
            min((label.x - seam for seam in row.seams), key=abs, default=np.inf)
            for row, own in claims.items()
            for label in own
        ]
    )
    near = insets[abs(insets) < _MOST_INSET_MM + _LABEL_MM]
    return [float(np.median(near))] if 2 * len(near) > max(len(insets), 4) else []


def _nearness(misses: np.ndarray, reach: float) -> np.ndarray:
    return np.exp(-0.5 * (misses / reach) ** 2)


def _votes(
    xs: np.ndarray, row: Curve, labels: Sequence[Label], insets: Sequence[float]
) -> np.ndarray:
    seams = _nearness(np.subtract.outer(xs, row.seams), _SEAM_MM)
    misses = np.subtract.outer(xs, [label.x - inset for label in labels for inset in insets])
    usual = np.subtract.outer(xs, [label.x - _USUAL_INSET_MM for label in labels])
    starts = np.exp(-((misses / _LABEL_MM) ** 4)).max(axis=1, initial=0)
    starts *= 0.85 + 0.15 * _nearness(usual, _LABEL_MM / 2).max(axis=1, initial=0)
    return _SEAM_VOTE * seams.max(axis=1, initial=0) + starts


def _likeliest_edges(votes: np.ndarray) -> list[tuple[np.ndarray, float]]:
    """For each number of columns, give its edges' places and the votes for its regular widths."""
    span, width = len(votes) * _STEP_MM, _WIDTHS_MM[:, None]
    first = np.arange(_SLIVER_MM, min(span, _WIDTHS_MM[-1] + _SLIVER_MM), _STEP_MM)
    counts = np.ceil((span - _SLIVER_MM - first) / width) * (first < width + _SLIVER_MM)
    last = span - first - (counts - 1) * width
    regularity = _REGULAR_VOTE * (
        _nearness(first - width, _SEAM_MM)
        + _nearness(last - width, _SEAM_MM)
        + _nearness(width - _ROUND_WIDTHS_MM, _STEP_MM).max(axis=1, keepdims=True)
    )
    found = []
    for count in range(1, _MOST_COLUMNS):
        widths, firsts = np.nonzero(counts == count)
        if len(widths):
            edges = first[firsts, None] + width[widths] * np.arange(count)
            places = np.rint(edges / _STEP_MM).astype(int)
            best = (votes[places].sum(axis=1) + regularity[widths, firsts]).argmax()
            found.append((places[best], float(regularity[widths[best], firsts[best]])))
    return found


def _seams_near(edge: float, row: Curve) -> list[float]:
    return [seam for seam in row.seams if abs(seam - edge) < 2 * _SEAM_MM]


def _at_seams(edge: float, rows: Sequence[Curve]) -> float:
    seams = [seam for row in rows for seam in _seams_near(edge, row)]
    return float(np.median(seams)) if len(seams) > 1 else edge


def _with_outer_edges(inner: Sequence[float], rows: Sequence[Curve]) -> list[float]:
    """What runs on beyond a column's width is a pulse's foot, a frame or another page."""
    lefts, rights = np.array([(row.left, row.right) for row in rows]).T
    left, right = max(lefts.min(), np.median(lefts) - _SLIVER_MM), rights.max()
    if np.median(lefts) - left < 2 * _SEAM_MM:
        left = np.median(lefts)
    widths = np.diff(inner)
    if not len(widths):  # of two columns, one may be cut off or run on
        sides = abs(np.median([lefts, rights], axis=1) - inner[0])
        widths = _HALF_PAGES_MM[abs(sides[:, None] - _HALF_PAGES_MM).min(axis=0) < 2 * _SEAM_MM]
    if len(widths):
        width = widths.mean()
        left = left if left > inner[0] - width - _SEAM_MM else inner[0] - width
        right = right if right < inner[-1] + width + _SEAM_MM else inner[-1] + width
    return [float(left), *inner, float(right)]


def _without_margins(edges: list[float], labels: Sequence[Sequence[Label]]) -> list[float]:
    """A narrow column without labels, beside twelve leads, is their pulses or a ruled line."""
    places = [label.x for own in labels for label in own if label.lead]
    for outer, inner in ((0, 1), (-1, -2)):
        left, right = sorted((edges[outer], edges[inner]))
        is_bare = not any(left - _SLIVER_MM < x < right - _SLIVER_MM for x in places)
        is_spare = (len(edges) - 2) * len(labels) >= len(STANDARD)
        if is_bare and is_spare and right - left < 0.9 * max(np.diff(edges)):
            del edges[outer]
    return edges


def _within(strip: Curve, left: float, right: float) -> Curve:
    """Time starts with the columns. A strip ends with them too, unless it is plainly longer."""
    is_longer = strip.right - right > (right - left) / 4
    return strip.between(left, strip.right if is_longer else right)


def _without_jumps(row: Curve, edges: Sequence[float]) -> Curve:
    """Leave out the changes of lead, and the pulse's edge where the line runs on from that."""
    inside = [edge for edge in edges if row.left + _JUMP_MM < edge < row.right - _JUMP_MM]
    jumps = [[edge, *_seams_near(edge, row)] for edge in inside]
    gaps = [(min(places) - _JUMP_MM, max(places) + _JUMP_MM) for places in jumps]
    return replace(row, gaps=(*row.gaps, *gaps))


def _cells(row: Curve, edges: Sequence[float], labels: Sequence[Label]) -> list[Trace]:
    traces = []
    for left, right in pairwise(edges):
        cell = row.between(left, right)
        own = [label for label in labels if label.lead and -15 < label.x - left < 0.7 * cell.width]
        unread = Label("", left, cell.level, None, 1.0)
        traces.append(Trace([cell], min(own, key=lambda at: abs(at.x - left), default=unread)))
    return traces
