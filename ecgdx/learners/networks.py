"""The default recipes' networks as learners: a fixed number of epochs on one cosine cycle."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from ecgdx.learners.base import Examples
from ecgdx.models.predictors import standardised
from ecgdx.storage import plain
from ecgdx.storage.model_folder import Files
from ecgdx.support.numeric import logit

# The shift learns slowly, so that what both ways of labelling share goes to the answers.
_SHIFT_SCALE = 0.3


@dataclass(frozen=True)
class Network:
    """`architecture` and `batches` name functions of `architectures` and `augmentation`.

    `bfloat16` trains in half precision where the processor has instructions for it. Weights are
    saved in sixteen bits, or in eight if `coarse`.

    The folds' networks ship, unless `distilled_networks` are asked for in their place, which are
    quicker. Each of those learns from every record for `final_epochs`, and the folds' held-out
    predictions make up `soft_target_share` of its targets.
    """

    kind: ClassVar[str] = "network"

    architecture: str
    batches: str
    epochs: int
    learning_rate: float = 4e-3
    weight_decay: float = 0.05
    batch_size: int = 32
    bfloat16: bool = False
    coarse: bool = False
    distilled_networks: int = 0
    final_epochs: int = 1
    soft_target_share: float = 0.5

    @property
    def bagged(self) -> bool:
        return not self.distilled_networks

    def for_fold(self) -> "Network":
        """Drop the settings of distillation, so that changing them keeps the folds cached."""
        return replace(self, distilled_networks=0, final_epochs=1, soft_target_share=0.0)

    def for_distillation(
        self, examples: Examples, held_out: np.ndarray
    ) -> tuple["Network", Examples]:
        targets = examples.targets + self.soft_target_share * (held_out - examples.targets)
        return replace(self, epochs=self.final_epochs), replace(examples, targets=targets)

    def fit(self, examples: Examples, seed: int) -> Files:
        from ecgdx.learners import augmentation, keras_tools

        rng = keras_tools.start(seed)
        with keras_tools.precision(half=self.bfloat16):
            trained, predicting = self._build(examples)
        steps = self.epochs * -(-len(examples) // self.batch_size)
        optimizer = keras_tools.one_cycle(self.learning_rate, steps, self.weight_decay)
        loss = keras_tools.categorical_loss if examples.exclusive else keras_tools.binary_loss
        batches = getattr(augmentation, self.batches)(examples, self.batch_size, rng)
        keras_tools.trainer(trained, optimizer, loss)(batches, steps)

        saved = self._build(examples)[1]
        saved.set_weights(predicting.get_weights())
        output = "softmax" if examples.exclusive else "sigmoid"
        files = keras_tools.save_small(saved, coarse=self.coarse)
        return files | {"pkl": plain.dumps({"output": output})}

    def _build(self, examples: Examples) -> tuple[Any, Any]:
        """Build two models that share their layers. The first has outputs for training too."""
        from ecgdx.learners import architectures
        from ecgdx.learners.keras_tools import keras, layers

        inputs = layers.Input((None, len(examples.features))[-examples.inputs[0].ndim :])
        body = getattr(architectures, self.architecture)(inputs)

        def head(targets: np.ndarray, known: Any) -> Any:
            layer = layers.Dense(targets.shape[1], dtype="float32")
            logits = layer(body)
            prior = ((targets * known).sum(axis=0) + 0.5) / (known.sum(axis=0) + 1)
            layer.kernel.assign(layer.kernel * 0.3)
            layer.bias.assign(np.log(prior) if examples.exclusive else logit(prior))
            return logits

        answers = everything = head(examples.targets, examples.weights > 0)
        if examples.unvalidated is not None:  # a cart's labels are the answers, shifted
            shift = layers.Dense(answers.shape[1], kernel_initializer="zeros", dtype="float32")
            by_cart = answers + _SHIFT_SCALE * shift(body)
            everything = layers.Concatenate(dtype="float32")([answers, by_cart])
        if examples.auxiliary is not None:
            auxiliary = head(examples.auxiliary, examples.auxiliary.any(axis=1, keepdims=True))
            everything = layers.Concatenate(dtype="float32")([everything, auxiliary])
        return keras.Model(inputs, everything), keras.Model(inputs, answers)


@dataclass(frozen=True)
class StandardisedNetwork(Network):
    """This network takes inputs in mixed units, with NaN for what is absent."""

    def fit(self, examples: Examples, seed: int) -> Files:
        examples, scaling = standardise(examples)
        files = super().fit(examples, seed)
        return files | {"pkl": plain.dumps(plain.loads(files["pkl"]) | scaling)}


def standardise(examples: Examples) -> tuple[Examples, dict[str, np.ndarray]]:
    """Scale the examples to zero mean and unit variance, and give the scaling for a predictor."""
    sample = examples.inputs[:: max(1, len(examples) // 2000)]
    rows = np.ma.masked_invalid(np.vstack(sample).astype(np.float64))
    centre, scale = rows.mean(axis=0).filled(0), rows.std(axis=0).filled(1)
    in_millivolts = [name.startswith("at_") and "@" in name for name in examples.features]
    centre[in_millivolts], scale[in_millivolts] = 0, 1  # a median beat keeps its shape
    scaling = {"centre": centre, "scale": np.where(scale > 1e-6, scale, 1)}
    inputs = [standardised(item, **scaling) for item in examples.inputs]
    return replace(examples, inputs=inputs), scaling
