"""The tracer's examples tell the truth about their pictures, and its training runs."""

import numpy as np
import pytest

from ecgdx.leads import STANDARD
from ecgdx.picture_training import examples
from ecgdx.picture_training.drawing import draw
from ecgdx.picture_training.layout import lay_out
from ecgdx.picture_training.styles import Style
from ecgdx.readers.images.networks import Band, Maps
from ecgdx.signal.simulate import simulate
from ecgdx.storage.model_folder import read_folder
from ecgdx.storage.runtime import OnnxNetwork
from tests.support import ECGDX, EXAMPLES, run

RECORD = simulate(
    "atrial fibrillation", 10, fs=examples.SIGNAL_HZ, twelve_leads=True, seed=2
).record


@pytest.mark.parametrize("px_per_mm", [4.3, 8, 11.8])
def test_the_ink_is_centred_on_the_line_that_the_page_gives_as_true(px_per_mm):
    style = Style(fine=None, heavy=None, label_place=None)
    page, (pixels, printed) = (
        lay_out(RECORD.signal, RECORD.fs, STANDARD, style),
        draw(RECORD, style, px_per_mm),
    )
    strip = page.rows[-1]
    x, y = ((np.arange(side) + 0.5) / px_per_mm for side in pixels.shape[1::-1])
    true = np.interp(x, strip.x, strip.y, np.nan, np.nan)
    level = abs(np.gradient(true)) * px_per_mm < 0.3
    ink = (255 - pixels[..., 0]) * (abs(page.height - y[:, None] - true) < 1.5)
    found = page.height - np.average(np.tile(y[:, None], len(x))[:, level], 0, ink[:, level])
    assert abs(np.median(found - true[level])) < 0.01
    assert np.isfinite(printed).mean(axis=1) == pytest.approx([0.25, 1] + [0.25] * 10)


def test_a_bands_target_lies_on_its_ink():
    batches = examples.band_batches([RECORD.signal], 4, np.random.default_rng(0))
    on_trace, beside = [], []
    for inputs, targets, weights in (next(batches) for _ in range(4)):
        assert all(np.isfinite(part).all() for part in (inputs, targets, weights))
        band = Band(*np.moveaxis(targets, 3, 0))
        cells = np.arange(band.height.shape[1])[:, None] + 0.5
        lines = 8 * (band.height * (cells + band.offset_mm)).sum(axis=1)
        example, column = np.nonzero(band.height.sum(axis=1) > 0.99)
        for shift, inks in ((0, on_trace), (-3, beside), (3, beside)):
            line = (lines[example, column] + shift).astype(int).clip(0, inputs.shape[1] - 1)
            inks.append(inputs[example, line, column, 0].mean())
    assert np.mean(on_trace) > 1.5 * np.mean(beside)


def test_the_command_trains_networks_that_reading_can_run(tmp_path):
    run(*ECGDX, "train-tracer", EXAMPLES, tmp_path, "--row-steps=12", "--page-steps=12", "--jobs=1")
    files = read_folder(tmp_path / "tracer")[1]
    band = OnnxNetwork(files["row.onnx"])(np.zeros((1, 256, 96, 4)))
    maps = OnnxNetwork(files["page.onnx"])(np.zeros((1, 64, 128, 3)))
    assert (band.shape, maps.shape) == (
        (1, 32, 96, len(Band._fields)),
        (1, 32, 64, len(Maps._fields)),
    )
    assert np.isfinite(band).all() and np.isfinite(maps).all()
