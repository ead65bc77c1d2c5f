"""Finding which way is up on a straightened page, and its rows, pulses and lines of text."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import cv2
import numpy as np
from scipy import ndimage

from ecgdx.readers.images.following import Row, follow
from ecgdx.readers.images.letters import TextBox, legible_letters, telling_lines
from ecgdx.readers.images.networks import MAP_PX_PER_MM, Maps, ink_of, maps_of, page_input
from ecgdx.readers.images.straightening import PX_PER_MM, Straightened
from ecgdx.readers.paper.pulses import Pulse
from ecgdx.support.peaks import peaks

_CELL_PX = PX_PER_MM // MAP_PX_PER_MM
_SHORTEST_ROW_MM, _CLOSEST_ROWS_MM = 15, 8
_SMALLEST_PULSE_MM2, _SMALLEST_TEXT_MM2 = 4, 1.5
_TEXT_CORE = 0.7  # of a line's height, which is what the network marks
_WORD_GAP_MM = 2.5
# Evidence for flipping a page along some axes counts in legible letters. Front cameras mirror.
_FLIPS: dict[tuple[int, ...], float] = {(): 1, (0, 1): 0, (0,): -3, (1,): -3}
_NETWORK_LETTERS, _PLAINLY_UPRIGHT = 50, 60


@dataclass(frozen=True, eq=False)
class Tracing:
    """What an upright `page` shows, in its millimetres with y up. The `rows` are from the top.

    `unexplained` is the share of the ink that looks like trace and lies on no row.
    """

    page: Straightened
    rows: list[Row]
    pulses: list[Pulse]
    texts: list[TextBox]
    unexplained: float


def trace(page: Straightened) -> Tracing:
    page, ink, maps = _upright(page)
    rows: list[Row] = []
    for level_px, near in _levels(maps.level):
        row = follow(ink, page.trusted, level_px, near)
        if row and not any(_repeats(row, other) for other in rows):
            rows.append(row)
    rows.sort(key=lambda row: -np.nanmedian(row.y))
    unexplained = _unexplained(maps, rows, page.trusted[::_CELL_PX, ::_CELL_PX])
    return Tracing(page, rows, [*_pulses(maps)], [*_texts(maps)], unexplained)


def _upright(page: Straightened) -> tuple[Straightened, np.ndarray, Maps]:
    """Lay the rows level. Then the letters, and the network, tell which way round they go."""
    height, width = (side - side % _CELL_PX for side in page.image.shape[:2])
    layers = [layer[:height, :width] for layer in (page.image, page.shown, page.trusted)]
    layers.append(ink_of(layers[0]))
    small = page_input(layers[-1])
    quarters = [maps_of(np.rot90(small, turn).copy()) for turn in (0, 1)]
    turn = int(np.argmax([(maps.level**2).sum() for maps in quarters]))
    small, layers = np.rot90(small, turn), [np.rot90(layer, turn) for layer in layers]
    lines, tried = telling_lines(layers[0], [*_texts(quarters[turn])]), []
    for axes, prior in _FLIPS.items():
        maps = maps_of(np.flip(small, axes).copy()) if axes else quarters[turn]
        letters = sum(legible_letters(np.flip(line, axes)) for line in lines)
        upright = np.average(maps.upright, weights=maps.level**2 + maps.text**2 + 1e-9)
        tried.append((evidence := prior + letters + _NETWORK_LETTERS * upright, axes, maps))
        if evidence > _PLAINLY_UPRIGHT:
            break
    _, axes, maps = max(tried, key=lambda each: each[0])
    image, shown, trusted, ink = (np.ascontiguousarray(np.flip(layer, axes)) for layer in layers)
    return replace(page, image=image, shown=shown, trusted=trusted), ink, maps


def _levels(ridges: np.ndarray) -> Iterator[tuple[float, np.ndarray]]:
    """Give each row's level and the columns of pixels that it runs through, the longest first."""
    lengths_mm = ndimage.gaussian_filter1d((ridges**2).sum(axis=1), 2) / MAP_PX_PER_MM
    reach = _CLOSEST_ROWS_MM * MAP_PX_PER_MM
    found = peaks(lengths_mm, 0.5 * _SHORTEST_ROW_MM, reach)
    for peak in found[np.argsort(-lengths_mm[found])]:
        near = ridges[max(0, peak - reach) : peak + reach].max(axis=0) > 0.4
        if near.sum() > _SHORTEST_ROW_MM * MAP_PX_PER_MM:
            yield (peak + 0.5) * _CELL_PX, near.repeat(_CELL_PX)


def _repeats(row: Row, other: Row) -> bool:
    """A baseline that wanders or steps may show two levels."""
    apart = abs(np.interp(row.x, other.x, other.y, np.nan, np.nan) - row.y)
    return bool((apart < 0.5).sum() > 0.4 * np.isfinite(row.y).sum())


def _patches(mask: np.ndarray, smallest_mm2: float) -> Iterator[tuple[slice, slice]]:
    for down, across in ndimage.find_objects(ndimage.label(mask)[0]):
        if mask[down, across].sum() >= smallest_mm2 * MAP_PX_PER_MM**2:
            yield down, across


def _extent(profile: np.ndarray, inside: slice) -> tuple[float, float]:
    """Give a patch's two edges in millimetres, from how much it fills of the cells at each."""
    filled = (profile / np.median(profile[inside])).clip(max=1)
    middle = (inside.start + inside.stop) // 2
    first = middle - filled[max(0, inside.start - 2) : middle].sum()
    last = middle + filled[middle : inside.stop + 2].sum()
    return float(first / MAP_PX_PER_MM), float(last / MAP_PX_PER_MM)


def _pulses(maps: Maps) -> Iterator[Pulse]:
    area, height_mm = maps.pulse, len(maps.pulse) / MAP_PX_PER_MM
    for down, across in _patches(area > 0.5, _SMALLEST_PULSE_MM2):
        left, right = _extent(area[max(down.start, down.stop - 4) : down.stop].mean(axis=0), across)
        columns = np.array_split(area[:, across], min(5, across.stop - across.start), axis=1)
        steps = []
        for part in (columns[len(columns) // 4], columns[-1 - len(columns) // 4]):
            profile = part.mean(axis=1)
            inside = down.start + np.flatnonzero(profile[down] >= 0.5 * profile[down].max())
            steps.append(_extent(profile, slice(inside[0], inside[-1] + 1)))
        foot = float(np.mean([bottom for _, bottom in steps]))
        heights = [float(foot - top) for top, _ in steps]
        if min(heights) > 0.7 * max(heights):
            heights = [float(np.mean(heights))]
        yield Pulse(left, right, height_mm - foot, right - left, tuple(heights))


def _texts(maps: Maps) -> Iterator[TextBox]:
    height_mm, text = len(maps.text) / MAP_PX_PER_MM, maps.text > 0.5
    gap = np.ones((1, round(_WORD_GAP_MM * MAP_PX_PER_MM)), bool)
    for down, across in _patches(text | ndimage.binary_closing(text, gap), _SMALLEST_TEXT_MM2):
        top, bottom = _extent(maps.text[:, across].mean(axis=1), down)
        rim = (bottom - top) * (1 / _TEXT_CORE - 1) / 2
        is_label = np.average(maps.label[down, across], weights=maps.text[down, across]) > 0.5
        left, right = across.start / MAP_PX_PER_MM, across.stop / MAP_PX_PER_MM
        yield TextBox(left, height_mm - bottom - rim, right, height_mm - top + rim, bool(is_label))


def _unexplained(maps: Maps, rows: Sequence[Row], on_grid: np.ndarray) -> float:
    """Off the grid, count only the strokes that go on from a row: a tiled table has lines too."""
    followed = np.zeros(maps.trace.shape, np.uint8)
    for row in rows:
        points = np.c_[row.x * MAP_PX_PER_MM, len(followed) - row.y * MAP_PX_PER_MM]
        cv2.polylines(followed, [points[np.isfinite(row.y)].astype(np.int32)], False, 1, 4)
    strokes = ndimage.label(ink := maps.trace > 0.5, np.ones((3, 3)))[0]
    ink &= on_grid | np.isin(strokes, strokes[on_grid & (followed > 0)])
    return float((ink & (followed == 0)).sum() / max(ink.sum(), 1))
