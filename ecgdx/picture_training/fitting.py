"""Training the tracer's networks on pages that are drawn as they are needed."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from ecgdx.learners import keras_tools
from ecgdx.learners.keras_tools import Batch, Loss, Tensor, keras, layers, tf
from ecgdx.picture_training.examples import band_batches, page_batches
from ecgdx.readers.images.networks import Band, Maps
from ecgdx.storage.model_folder import Files
from ecgdx.support import console

_WIDTHS = (32, 48, 64, 96, 96)
_BATCH = 6
_ROUND_STEPS = 250  # between checkpoints


def _convolved(x: Tensor, width: int, kernel: tuple[int, int], stride: tuple[int, int]) -> Tensor:
    x = layers.Conv2D(width, kernel, stride, padding="same", use_bias=False)(x)
    return layers.ReLU()(layers.BatchNormalization(momentum=0.95)(x))


def _u_net(x: Tensor) -> Tensor:
    def refined(x: Tensor) -> Tensor:
        return _convolved(x, x.shape[-1], (3, 3), (1, 1))

    skips = [x := refined(x)]
    for width in _WIDTHS[1:]:
        skips.append(x := refined(_convolved(x, width, (3, 3), (2, 2))))
    x = refined(skips.pop())
    for skip in reversed(skips):
        x = refined(skip + layers.UpSampling2D()(layers.Conv2D(skip.shape[-1], 1)(x)))
    return refined(x)


def _row_network() -> keras.Model:
    """Its cells are 1 mm tall and a quarter wide, as a steep stroke's place is what is hard."""
    inputs = layers.Input((None, None, 4))
    x = _convolved(_convolved(inputs, 16, (6, 4), (4, 2)), _WIDTHS[0], (4, 3), (2, 1))
    outputs = layers.Conv2DTranspose(len(Band._fields), (1, 2), (1, 2), dtype="float32")
    return keras.Model(inputs, outputs(_u_net(x)))


def _page_network() -> keras.Model:
    inputs = layers.Input((None, None, 3))
    x = _convolved(_convolved(inputs, 16, (4, 4), (2, 2)), _WIDTHS[0], (4, 4), (2, 2))
    outputs = layers.Conv2DTranspose(len(Maps._fields), 2, 2, dtype="float32")
    return keras.Model(inputs, outputs(_u_net(x)))


def _band_loss(targets: Tensor, logits: Tensor) -> Tensor:
    """Each loss is scaled by the band's height, so that its mean is that of a column."""
    wanted, given = Band(*tf.unstack(targets, axis=3)), Band(*tf.unstack(logits, axis=3))
    height = tf.cast(tf.shape(logits)[1], tf.float32)
    with_absent = tf.pad(given.height, [(0, 0), (1, 0), (0, 0)])
    total = tf.reduce_logsumexp(with_absent, axis=1, keepdims=True)
    losses = Band(
        height=total / height - wanted.height * given.height,
        offset_mm=tf.sqrt((given.offset_mm - wanted.offset_mm) ** 2 + 0.05**2),
        seam=keras_tools.binary_loss(wanted.seam, given.seam),
    )
    return height * tf.stack(losses, axis=3)


def _page_loss(targets: Tensor, logits: Tensor) -> Tensor:
    return 20 * keras_tools.binary_loss(targets, logits)


@dataclass(frozen=True)
class _Design:
    build: Callable[[], keras.Model]
    batches: Callable[[Sequence[np.ndarray], int, np.random.Generator], Iterator[Batch]]
    loss: Loss


NETWORKS = {
    "row": _Design(_row_network, band_batches, _band_loss),
    "page": _Design(_page_network, page_batches, _page_loss),
}


def fit(job: tuple[Sequence[np.ndarray], int, Path], network: tuple[str, int]) -> Files:
    """Train the named network for some steps, from its last checkpoint if it has one."""
    (signals, seed, checkpoints), (name, steps) = job, network
    cv2.setNumThreads(1)
    keras_tools.start(seed)
    design = NETWORKS[name]
    with keras_tools.precision(half=True):
        model = design.build()
    optimizer = keras_tools.one_cycle(5e-3, steps, weight_decay=0.03)
    train = keras_tools.trainer(model, optimizer, design.loss)
    state = tf.train.Checkpoint(values=[v.value for v in (*model.variables, *optimizer.variables)])
    saved = tf.train.CheckpointManager(state, checkpoints / f"{name}-{steps}-{seed}", max_to_keep=2)
    saved.restore_or_initialize()
    while (done := int(optimizer.iterations)) < steps:
        rng = np.random.default_rng([seed, done])
        train(design.batches(signals, _BATCH, rng), min(_ROUND_STEPS, steps - done))
        saved.save()
        console.say(f"{name} network: {int(optimizer.iterations)} of {steps} steps")
    exact = design.build()
    exact.set_weights(model.get_weights())
    return {f"{name}.{suffix}": file for suffix, file in keras_tools.save_small(exact).items()}
