"""The tracer's examples: parts of drawn and spoiled pages, as they are once straightened."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import cv2
import numpy as np
from scipy.signal import resample_poly

from ecgdx.leads import STANDARD
from ecgdx.picture_training.distractors import add_distractors
from ecgdx.picture_training.drawing import paint
from ecgdx.picture_training.layout import Box, DrawnRow, Page, lay_out
from ecgdx.picture_training.spoiling import scribble, spoiled
from ecgdx.picture_training.styles import HEADER_PHRASES, random_style
from ecgdx.readers.images.networks import (
    MAP_PX_PER_MM,
    Band,
    Maps,
    band_input,
    ink_of,
    page_input,
)
from ecgdx.readers.images.straightening import PX_PER_MM

Example = tuple[np.ndarray, np.ndarray, np.ndarray]  # input, targets, the weight of each target

SIGNAL_HZ, SIGNAL_S = 250, 10
_BAND_WIDTH_MM, _BAND_HEIGHTS_MM = 40, (32, 48, 48, 64, 96)
_WINDOW_MM = 96
_LEVEL_SD_MM = 1.5
_OTHER_LEADS = ("-aVR", "V3R", "V4R", "V7", "V8", "V9", "DII", "Lead II")


def band_batches(
    signals: Sequence[np.ndarray], size: int, rng: np.random.Generator
) -> Iterator[Example]:
    while True:
        height = int(rng.choice(_BAND_HEIGHTS_MM))
        yield _stacked([_band(_random_page(signals, rng), height, rng) for _ in range(size)])


def page_batches(
    signals: Sequence[np.ndarray], size: int, rng: np.random.Generator
) -> Iterator[Example]:
    while True:
        yield _stacked([_window(_random_page(signals, rng), rng) for _ in range(size)])


def _stacked(examples: Sequence[Example]) -> Example:
    inputs, targets, weights = map(np.stack, zip(*examples, strict=True))
    return inputs, targets, weights


def _random_page(signals: Sequence[np.ndarray], rng: np.random.Generator) -> Page:
    """Archives are smoother, smaller and cleaner than what is printed at a bedside."""
    signal = signals[int(rng.integers(len(signals)))].astype(np.float32)
    signal = signal[np.arange(len(STANDARD)) % len(signal)] * np.exp(rng.normal(0.1, 0.35))
    fs = SIGNAL_HZ * np.exp(rng.normal(0.05, 0.15))
    if rng.random() < 0.3:  # straight lines between few samples
        signal, fs = signal[:, :: (step := rng.integers(2, 4))], fs / step
    elif rng.random() < 0.5:
        signal, fs = resample_poly(signal, 2, 1, axis=1), 2 * fs
    times = np.arange(signal.shape[1]) / fs
    each = (len(signal), 1)
    signal += rng.exponential(0.06) * (
        rng.normal(size=each) + np.sin(rng.uniform(0.3, 3, each) * times + 7 * rng.random(each))
    )
    if rng.random() < 0.3:
        signal += rng.exponential(0.012, each) * rng.standard_normal(signal.shape, np.float32)
    if rng.random() < 0.03:
        signal += rng.uniform(0, 0.08) * np.sin(2 * np.pi * 50 * times)
    if rng.random() < 0.05:
        signal = signal.clip(-(limit := rng.uniform(1, 2.5)), limit)
    signal *= rng.random(each) > 0.01  # a lead that is off
    style = random_style(rng)
    style = replace(style, seconds=min(10, 250 / style.speed))
    leads = [*STANDARD]
    leads[2] = rng.choice([leads[2], *_OTHER_LEADS], p=[0.76] + [0.03] * len(_OTHER_LEADS))
    page = lay_out(signal, fs, leads, style)
    if rng.random() < 0.06:
        _add_spikes(page, rng)
    return page


def _add_spikes(page: Page, rng: np.random.Generator) -> None:
    """A pacing spike is narrower than a pixel, so the tracer learns to pass it by."""
    for row in page.rows:
        height = rng.normal(0, 7)
        for at in range(rng.integers(100), len(row.x), len(row.x) // rng.integers(8, 20)):
            x, y = row.x[at], row.y[at]
            page.line([(x, y - 0.2 * height), (x, y + height)], page.style.pen_width)


def _seen(page: Page, window: Box, finest_px_per_mm: float, rng: np.random.Generator) -> np.ndarray:
    """Give the ink of a window, after a picture of it was taken and sampled again."""
    left, bottom, right, top = window
    for _ in range(rng.poisson(0.15 + (right - left) * (top - bottom) / 15_000)):
        scribble(page, window, rng)
    if rng.random() < 0.12:
        x, y = rng.uniform((left - 10, bottom), (right, top))
        page.other_texts.append(page.write(rng.choice(HEADER_PHRASES), x, y, rng.uniform(2, 5)))
    px_per_mm = float(np.clip(np.exp(rng.normal(1.85, 0.38)), 2.3, finest_px_per_mm))
    jagged = px_per_mm > 4 and rng.random() < 0.15
    pixels = paint(page, window, px_per_mm, jagged=jagged)
    if rng.random() < 0.93:
        pixels = spoiled(pixels, px_per_mm, rng)
    zoom = px_per_mm / PX_PER_MM
    to_source = np.array([[zoom, 0, (zoom - 1) / 2], [0, zoom, (zoom - 1) / 2]])
    size = round((right - left) * PX_PER_MM), round((top - bottom) * PX_PER_MM)
    flags = cv2.WARP_INVERSE_MAP | (cv2.INTER_CUBIC if rng.random() < 0.8 else cv2.INTER_LINEAR)
    image = cv2.warpAffine(pixels, to_source, size, flags=flags, borderMode=cv2.BORDER_REPLICATE)
    beyond = ~_on_page(page, window, PX_PER_MM)
    if beyond.any():  # a table, or what stands in for the part outside the picture
        usual = np.median(image[::8, ::8], axis=(0, 1))
        image[beyond] = usual if rng.random() < 0.7 else rng.uniform(0.1, 1) * usual
    return ink_of(image)


def _centres(window: Box, px_per_mm: float) -> tuple[np.ndarray, np.ndarray]:
    """Give the x of each column of pixels, and the y of each line from the top."""
    left, bottom, right, top = window
    across, down = (np.arange(round(side * px_per_mm)) for side in (right - left, top - bottom))
    return left + (across + 0.5) / px_per_mm, top - (down + 0.5) / px_per_mm


def _on_page(page: Page, window: Box, px_per_mm: float) -> np.ndarray:
    x, y = _centres(window, px_per_mm)
    return np.outer((y > 0) & (y < page.height), (x > 0) & (x < page.width))


def _heights(page: Page, row: DrawnRow, x: np.ndarray) -> np.ndarray:
    y = np.interp(x, row.x, row.y, np.nan, np.nan)
    return np.where((y > 0) & (y < page.height), y, np.nan)


def _band(page: Page, height: int, rng: np.random.Generator) -> Example:
    """Of a few places, mostly take the one where the trace swings widest, as those are hardest."""
    places = []
    for _ in range(1 + height // 32):
        row = page.rows[rng.integers(len(page.rows))]
        left = rng.uniform(row.x[0] - 0.6 * _BAND_WIDTH_MM, row.x[-1] - 0.4 * _BAND_WIDTH_MM)
        level = float(np.nanmedian(row.y[::5]))
        swing = np.nan_to_num(
            np.interp(left + np.arange(0, _BAND_WIDTH_MM, 0.2), row.x, row.y - level)
        )
        places.append((min(np.ptp(swing), 0.8 * height), left, level, swing, row))
    _, left, level, swing, row = max(places, key=lambda place: place[0])
    middle = level + (swing.max() + swing.min()) / 2
    top = middle + height / 2 + max(height - np.ptp(swing), 6) * rng.uniform(-0.45, 0.45)
    window = left, top - height, left + _BAND_WIDTH_MM, top
    x = _centres(window, PX_PER_MM)[0]
    below = top - _heights(page, row, x)
    below = np.where((below > 0) & (below < height), below, np.inf)
    offsets = below - (np.arange(height)[:, None] + 0.5)
    steepness = np.nan_to_num(abs(np.gradient(np.interp(x, row.x, row.y)))) * PX_PER_MM
    spread = np.hypot(0.45, 0.02 * steepness)  # a steep stroke's height in one column is vague
    near = np.exp(-0.5 * (offsets / spread) ** 2)
    near /= near.sum(axis=0).clip(1e-9)
    from_seam = abs(x[:, None] - [np.inf, *row.seams]).min(axis=1)
    importance = (1 + np.convolve(steepness.clip(max=8), np.ones(5) / 12, "same")) * np.where(
        from_seam < 0.15, 0.1, 1
    )
    targets = Band(near, offsets.clip(-4, 4), np.broadcast_to(from_seam < 0.4, near.shape))
    weights = Band(np.broadcast_to(importance, near.shape), 2 * near * importance, 2 * near)
    given = (top - level + rng.normal(0, rng.choice([0.7, page.style.row_pitch / 12]))) * PX_PER_MM
    add_distractors(page, window, rng)
    ink = _seen(page, window, rng.uniform(9, 11), rng)
    return band_input(ink, given), np.dstack(targets), np.dstack(weights)


def _window(page: Page, rng: np.random.Generator) -> Example:
    left, bottom = rng.uniform(-30, np.array([page.width, page.height]) + 30 - _WINDOW_MM).tolist()
    window = left, bottom, left + _WINDOW_MM, bottom + _WINDOW_MM
    if rng.random() < 0.03:  # graph paper
        page = Page(page.style, page.width, page.height, page.printed)
    add_distractors(page, window, rng)
    inputs, maps = page_input(_seen(page, window, rng.uniform(4.5, 7), rng)), _maps(page, window)
    targets = np.dstack(maps)
    turn = rng.choice(5, p=[0.72, 0.12, 0.04, 0.04, 0.08])
    if turn:
        axes = [(), (0, 1), (0,), (1,), (int(rng.integers(2)),)][turn]
        inputs, targets = np.flip(inputs, axes), np.flip(targets, axes)
        maps = Maps(*np.moveaxis(targets, 2, 0))._replace(upright=np.zeros_like(maps.upright))
    if turn == 4:  # on its side
        inputs = inputs.swapaxes(0, 1)
        maps = Maps(*np.zeros((len(maps), *maps.level.shape)))
    ones = np.ones_like(maps.level)
    weights = Maps(
        level=ones,
        trace=ones,
        text=3 * ones,
        label=4 * maps.text,
        pulse=4 * ones,
        upright=1.5 * np.maximum(maps.level, 3 * maps.text),
    )
    return inputs, np.dstack(maps), np.dstack(weights)


def _maps(page: Page, window: Box) -> Maps:
    x, y = _centres(window, MAP_PX_PER_MM)
    level = np.zeros((len(y), len(x)))
    for row in page.rows:
        heights = _heights(page, row, x)
        if np.isfinite(heights).sum() > 4:
            ridge = np.exp(-0.5 * ((y - np.nanmedian(heights)) / _LEVEL_SD_MM) ** 2)
            level = np.maximum(level, np.outer(ridge, (x > row.x[0]) & (x < row.x[-1])))

    def covered(outlines: Sequence[np.ndarray], *, as_lines: bool = False) -> np.ndarray:
        mask = np.zeros((4 * len(y), 4 * len(x)), np.uint8)
        for outline in outlines:
            points = (outline - (window[0], window[3])) * (4 * MAP_PX_PER_MM, -4 * MAP_PX_PER_MM)
            points = (points[np.isfinite(points[:, 1])] - 0.5).round().astype(np.int32)
            if as_lines:
                cv2.polylines(mask, [points], False, 255, 5)
            else:
                cv2.fillPoly(mask, [points], 255)
        share = cv2.resize(mask, level.shape[::-1], interpolation=cv2.INTER_AREA) / 255
        return share * shown

    def corners(boxes: Sequence[Box]) -> list[np.ndarray]:
        """The middle of each line's height, so that lines of text stay apart."""
        return [
            np.array([(x0, y0 + trim), (x0, y1 - trim), (x1, y1 - trim), (x1, y0 + trim)])
            for left, y0, right, y1 in boxes
            for x0, x1, trim in [(left - 0.4, right + 0.4, 0.15 * (y1 - y0))]
        ]

    shown = _on_page(page, window, MAP_PX_PER_MM)
    labels, others = covered(corners(page.labels)), covered(corners(page.other_texts))
    return Maps(
        level=level * shown,
        trace=covered([np.c_[row.x, row.y] for row in page.rows], as_lines=True),
        text=np.maximum(labels, others),
        label=labels > others,
        pulse=covered(page.pulses),
        upright=np.ones_like(level),
    )
