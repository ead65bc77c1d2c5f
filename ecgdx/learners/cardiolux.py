"""CardioLux's classifier (2020): principal components, then one small convolution."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ecgdx.learners.base import Examples
from ecgdx.learners.networks import standardise
from ecgdx.storage import plain
from ecgdx.storage.model_folder import Files


@dataclass(frozen=True)
class PcaCnn:
    kind: ClassVar[str] = "network"
    bagged: ClassVar[bool] = True

    components: int = 27
    filters: int = 4
    kernel: int = 4
    epochs: int = 20
    batch_size: int = 128

    def fit(self, examples: Examples, seed: int) -> Files:
        from sklearn.decomposition import PCA

        from ecgdx.learners import keras_tools
        from ecgdx.learners.keras_tools import keras, layers

        rng = keras_tools.start(seed)
        examples, scaling = standardise(examples)
        rows = np.array(examples.inputs)
        pca = PCA(min(self.components, len(rows) - 1), random_state=seed).fit(rows)
        whiten = np.zeros((rows.shape[1], self.components))
        whiten[:, : pca.n_components_] = pca.components_.T / np.sqrt(pca.explained_variance_ + 1e-6)

        # The projection is a frozen layer, so that the saved network is the whole member.
        project = layers.Dense(self.components, trainable=False)
        inputs = layers.Input(rows.shape[1:])
        x = layers.Reshape((self.components, 1))(project(inputs))
        x = layers.Flatten()(layers.Conv1D(self.filters, self.kernel, activation="relu")(x))
        model = keras.Model(inputs, layers.Dense(len(examples.classes))(x))
        project.set_weights([whiten, -pca.mean_ @ whiten])

        steps = self.epochs * -(-len(rows) // self.batch_size)
        draws = (rng.integers(len(rows), size=self.batch_size) for _ in range(steps))
        train = keras_tools.trainer(model, keras.optimizers.Adam(5e-3), keras_tools.binary_loss)
        train(((rows[at], examples.targets[at], examples.weights[at]) for at in draws), steps)
        return keras_tools.save(model) | {"pkl": plain.dumps({"output": "sigmoid"} | scaling)}
