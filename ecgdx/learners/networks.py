"""The default recipes' networks as learners: a fixed number of epochs on one cosine cycle."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from ecgdx.learners.base import Examples
from ecgdx.models.predictors import standardised
from ecgdx.storage import plain
from ecgdx.storage.model_folder import Files
from ecgdx.support.numeric import logit


@dataclass(frozen=True)
class Network:
    """`architecture` and `batches` name functions of `architectures` and `augmentation`."""

    kind: ClassVar[str] = "network"
    bagged: ClassVar[bool] = True

    architecture: str
    batches: str
    epochs: int
    learning_rate: float = 4e-3
    weight_decay: float = 0.05
    batch_size: int = 32

    def fit(self, examples: Examples, seed: int) -> Files:
        from ecgdx.learners import architectures, augmentation, keras_tools
        from ecgdx.learners.keras_tools import keras, layers

        rng = keras_tools.start(seed)
        inputs = layers.Input((None, len(examples.features))[-examples.inputs[0].ndim :])
        body = getattr(architectures, self.architecture)(inputs)
        head = layers.Dense(len(examples.classes))
        model = keras.Model(inputs, head(body))
        prior = (examples.targets.sum(axis=0) + 0.5) / (len(examples) + 1)
        head.kernel.assign(head.kernel * 0.3)
        head.bias.assign(np.log(prior) if examples.exclusive else logit(prior))

        steps = self.epochs * -(-len(examples) // self.batch_size)
        optimizer = keras_tools.one_cycle(self.learning_rate, steps, self.weight_decay)
        loss = keras_tools.categorical_loss if examples.exclusive else keras_tools.binary_loss
        batches = getattr(augmentation, self.batches)(examples, self.batch_size, rng)
        keras_tools.trainer(model, optimizer, loss)(batches, steps)
        output = "softmax" if examples.exclusive else "sigmoid"
        return keras_tools.save(model) | {"pkl": plain.dumps({"output": output})}


@dataclass(frozen=True)
class StandardisedNetwork(Network):
    """For inputs in mixed units, with NaN for what is absent."""

    def fit(self, examples: Examples, seed: int) -> Files:
        examples, scaling = standardise(examples)
        files = super().fit(examples, seed)
        return files | {"pkl": plain.dumps(plain.loads(files["pkl"]) | scaling)}


def standardise(examples: Examples) -> tuple[Examples, dict[str, np.ndarray]]:
    """The examples with zero mean and unit variance, and the figures that a predictor needs."""
    sample = examples.inputs[:: max(1, len(examples) // 2000)]
    rows = np.ma.masked_invalid(np.vstack(sample).astype(np.float64))
    centre, scale = rows.mean(axis=0).filled(0), rows.std(axis=0).filled(1)
    scaling = {"centre": centre, "scale": np.where(scale > 1e-6, scale, 1)}
    inputs = [standardised(item, **scaling) for item in examples.inputs]
    return replace(examples, inputs=inputs), scaling
