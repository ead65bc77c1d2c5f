"""The segmenter's U-Net and its two stages of training."""

from collections.abc import Sequence

import numpy as np

from ecgdx.interpretation.segmenter import MAPS
from ecgdx.interpreter_training.distortion import batches
from ecgdx.interpreter_training.examples import Example
from ecgdx.learners import keras_tools
from ecgdx.learners.keras_tools import Tensor, convolve, keras, layers
from ecgdx.learners.noise import NoiseBank
from ecgdx.support.digests import code_digest, digest
from ecgdx.training.cache import Cache

_WIDTHS = (16, 32, 48, 48, 64)


def build() -> keras.Model:
    x = inputs = layers.Input((None, 1))
    levels: list[Tensor] = []
    for width in _WIDTHS:
        x = convolve(x, width, 4 if levels else 10, 2)
        if levels:
            x = layers.Add()([x, convolve(x, width, 5 if width == _WIDTHS[-1] else 3)])
        levels.append(x)
    x = layers.Add()([x, convolve(x, _WIDTHS[-1], 7)])
    for level in reversed(levels[:-1]):
        width = level.shape[-1]
        x = convolve(layers.Add()([_double_rate(x, width), level]), width, 3)
    return keras.Model(inputs, _double_rate(convolve(x, _WIDTHS[0], 3), MAPS))


def _double_rate(x: Tensor, width: int) -> Tensor:
    return layers.Reshape((-1, width))(layers.Conv1D(2 * width, 1)(x))


def _fit(
    beats: Sequence[Example],
    waves: Sequence[Example],
    recorded_noise: Sequence[np.ndarray],
    steps: int,
    seed: int,
    start_from: bytes | None = None,
) -> dict[str, bytes]:
    rng = keras_tools.start(seed)
    model = keras_tools.load(start_from) if start_from else build()
    optimizer = keras_tools.one_cycle(5e-3, steps, weight_decay=0.03)
    train = keras_tools.trainer(model, optimizer, keras_tools.binary_loss)
    train(batches(beats, waves, NoiseBank(rng, recorded_noise), rng), steps)
    return keras_tools.save(model)


def train(
    beats: Sequence[Example],
    waves: Sequence[Example],
    recorded_noise: Sequence[np.ndarray],
    steps: int,
    cache: Cache,
) -> dict[str, bytes]:
    """Beats first, then beats and waves. The first stage sees no LUDB, so folds can share it."""

    def content(examples: Sequence[Example]) -> list[np.ndarray]:
        return [array for example in examples for array in (example.leads, example.targets)]

    first_key = digest(code_digest(__name__), steps, content(beats), list(recorded_noise))
    first = cache.fetch(first_key, lambda: _fit(beats, [], recorded_noise, steps, 0))
    return cache.fetch(
        digest(first_key, content(waves)),
        lambda: _fit(beats, waves, recorded_noise, steps, 1, first["keras"]),
    )
