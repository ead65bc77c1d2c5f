"""The shipped networks find and follow what is drawn on a straight page."""

from dataclasses import replace
from unittest import mock

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

from ecgdx.leads import STANDARD
from ecgdx.picture_training.drawing import paint
from ecgdx.picture_training.layout import lay_out
from ecgdx.picture_training.spoiling import scribble
from ecgdx.picture_training.styles import Style
from ecgdx.readers.images.networks import maps_of
from ecgdx.readers.images.straightening import PX_PER_MM, Straightened
from ecgdx.readers.images.tracing import trace
from ecgdx.signal.simulate import simulate

RECORD = simulate("atrial fibrillation", 10, fs=500, twelve_leads=True, seed=3).record
SIGNAL = gaussian_filter1d(RECORD.signal, 2)  # white noise is finer than a pen can draw
STYLE = Style(margins=(16, 21, 36))  # a page of whole millimetres


def laid_out(signal=SIGNAL, **style):
    return lay_out(signal, 500, STANDARD, replace(STYLE, **style))


def traced(page, turn=lambda image: image):
    image = np.ascontiguousarray(turn(paint(page, (0, 0, page.width, page.height), PX_PER_MM)))
    whole = np.ones(image.shape[:2], bool)
    return trace(Straightened(image, whole, whole, PX_PER_MM))


def errors_mm(tracing, page):
    assert len(tracing.rows) == len(page.rows)
    return np.concatenate(
        [
            row.y - np.interp(row.x, true.x, true.y, np.nan, np.nan)
            for row, true in zip(tracing.rows, page.rows, strict=True)
        ]
    )


@pytest.mark.parametrize(
    "turn",
    [*(lambda image, k=k: np.rot90(image, k) for k in range(4)), np.fliplr],
    ids=["upright", "left", "upside down", "right", "mirrored"],
)
def test_rows_are_followed_to_a_fraction_of_a_pixel_however_the_page_is_held(turn):
    page = laid_out()
    tracing = traced(page, turn)
    assert np.nanmedian(abs(errors_mm(tracing, page))) < 0.3 / PX_PER_MM
    assert tracing.unexplained < 0.02
    assert [pulse.heights for pulse in tracing.pulses] == [pytest.approx((10,), abs=0.5)] * 4


def test_a_thick_line_does_not_cost_a_complex_its_tip():
    page = laid_out(pen_width=0.55)
    strip, true = traced(page).rows[-1], page.rows[-1]
    tips = true.x[
        (true.y > np.median(true.y) + 5)
        & (np.diff(np.sign(np.diff(true.y)), prepend=0, append=0) < 0)
    ]
    misses = [
        np.nanmax(strip.y[abs(strip.x - x) < 1]) - true.y[abs(true.x - x) < 1].max() for x in tips
    ]
    assert len(misses) > 5 and abs(np.median(misses)) < 0.3


def test_the_complexes_keep_their_height():
    page = laid_out()
    shares = [
        np.ptp(row.y[abs(row.x - x) < 10]) / np.ptp(true.y[abs(true.x - x) < 10])
        for row, true in zip(traced(page).rows, page.rows, strict=True)
        for x in true.x[0] + np.arange(12) * 62.5 / 3 + 10.5
    ]
    assert np.nanmedian(shares) == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(("beyond_the_grid", "unexplained"), [(False, 0.35), (True, 0)])
def test_the_joints_of_a_tiled_table_are_not_unexplained_ink(beyond_the_grid, unexplained):
    def with_joints(ink):
        maps = maps_of(ink)
        maps.trace[:30, ::4] = 1
        return maps

    page = laid_out()
    image = paint(page, (0, 0, page.width, page.height), PX_PER_MM)
    on_grid = np.ones(image.shape[:2], bool)
    on_grid[: 16 * PX_PER_MM] = not beyond_the_grid
    with mock.patch("ecgdx.readers.images.tracing.maps_of", with_joints):
        tracing = trace(Straightened(image, on_grid, on_grid, PX_PER_MM))
    assert tracing.unexplained == pytest.approx(unexplained, abs=0.1)


def test_rows_that_cross_keep_to_their_own_ink():
    page = laid_out(1.6 * SIGNAL, row_pitch=22)
    assert any(
        np.nanmin(upper.y) < np.nanmax(lower.y)
        for upper, lower in zip(page.rows, page.rows[1:], strict=False)
    )
    assert np.nanpercentile(abs(errors_mm(traced(page), page)), 99) < 1.5


def test_handwriting_is_neither_a_row_nor_a_part_of_one():
    page, rng = laid_out(), np.random.default_rng(0)
    for _ in range(8):
        scribble(page, (20, 20, 260, page.height - 10), rng)
    assert np.nanpercentile(abs(errors_mm(traced(page), page)), 99) < 1


def test_ruled_paper_has_no_rows():
    assert traced(laid_out(np.full_like(SIGNAL, np.nan))).rows == []
