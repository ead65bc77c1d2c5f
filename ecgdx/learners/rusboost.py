"""The two stages of the RUSBoost entry (2017), and its convolutional autoencoder."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from ecgdx.features.excerpt_shape import EXCERPT_SAMPLES, EXCERPTS
from ecgdx.learners.base import Examples
from ecgdx.learners.boosting import tree_files
from ecgdx.models.forest import LEAF, ForestBuilder
from ecgdx.models.predictors import with_code
from ecgdx.storage.model_folder import Files
from ecgdx.storage.runtime import OnnxNetwork

_UNANIMOUS = 6.0  # the score of a class for which every tree votes
_NEVER = -30.0


@dataclass(frozen=True)
class RusBoost:
    """The "noise" stage tells the last class from the rest; the "rhythm" stage, those apart."""

    kind: ClassVar[str] = "trees"
    bagged: ClassVar[bool] = False

    stage: str
    trees: int = 1000
    kept: int = 500
    leaf_size: int = 5
    splits: int = 20
    learning_rate: float = 0.1

    def fit(self, examples: Examples, seed: int) -> Files:
        from imblearn.ensemble import RUSBoostClassifier
        from sklearn.tree import DecisionTreeClassifier

        inputs, labels = np.array(examples.inputs), examples.targets.argmax(axis=1)
        noisy = len(examples.classes) - 1
        forest = ForestBuilder(noisy + 1)
        if self.stage == "noise":
            rows, outputs = np.arange(len(labels)), [0, noisy]
            labels, forest.bias = (
                (labels == noisy).astype(int),
                [0.0] + [_NEVER] * (noisy - 1) + [0.0],
            )
        else:
            rows, outputs = np.flatnonzero(labels != noisy), list(range(noisy))
            forest.bias = [0.0] * noisy + [_NEVER]
        stump = DecisionTreeClassifier(
            min_samples_leaf=self.leaf_size, max_leaf_nodes=self.splits + 1
        )
        model = RUSBoostClassifier(
            stump, n_estimators=self.trees, learning_rate=self.learning_rate, random_state=seed
        )
        try:
            model.fit(inputs[rows], labels[rows], examples.weights[rows].max(axis=1))
        except ValueError:  # one class, or too few records for any tree to beat chance
            forest.bias[outputs[int(np.bincount(labels[rows], minlength=1).argmax())]] += _UNANIMOUS
            return tree_files(forest, inputs.shape[1], "softmax")

        weights = model.estimator_weights_[: len(model.estimators_)]
        best = np.argsort(-weights, kind="stable")[: self.kept]
        for place in best:
            tree, vote = model.estimators_[place].tree_, weights[place] / weights[best].sum()
            winners = model.classes_[tree.value[:, 0].argmax(axis=1)]
            for label in model.classes_:
                forest.add(
                    outputs[label],
                    feature=np.where(tree.children_left < 0, LEAF, tree.feature),
                    threshold=tree.threshold,
                    left=tree.children_left,
                    right=tree.children_right,
                    nan_left=np.ones(tree.node_count, bool),
                    value=(winners == label) * vote * _UNANIMOUS,
                )
        return tree_files(forest, inputs.shape[1], "softmax")


@dataclass(frozen=True)
class EncodedRusBoost(RusBoost):
    """The same, with an autoencoder's code of three-second excerpts as further features."""

    kind: ClassVar[str] = "encoded-trees"

    epochs: int = 5

    def fit(self, examples: Examples, seed: int) -> Files:
        from ecgdx.learners import keras_tools
        from ecgdx.learners.keras_tools import keras, layers

        rng = keras_tools.start(seed)
        excerpts = np.array(examples.inputs)[:, -EXCERPTS * EXCERPT_SAMPLES :]
        excerpts = excerpts.reshape(-1, EXCERPT_SAMPLES, 1)
        code = inputs = layers.Input((EXCERPT_SAMPLES, 1))
        for filters, stride in ((16, 2), (16, 2), (8, 4)):
            code = layers.Conv1D(filters, 7, stride, "same", activation="relu")(code)
        x = code
        for filters, stride, activation in ((16, 4, "relu"), (16, 2, "relu"), (1, 2, None)):
            x = layers.Conv1DTranspose(filters, 7, stride, "same", activation=activation)(x)

        steps = self.epochs * -(-len(excerpts) // 64)
        draws = (excerpts[rng.integers(len(excerpts), size=64)] for _ in range(steps))
        train = keras_tools.trainer(
            keras.Model(inputs, x), keras.optimizers.Adam(3e-3), lambda a, b: (a - b) ** 2
        )
        train(((batch, batch, np.ones_like(batch)) for batch in draws), steps)

        # Pooled, because where a beat falls in an excerpt says nothing.
        pooled = [layers.GlobalAveragePooling1D()(code), layers.GlobalMaxPooling1D()(code)]
        saved = keras_tools.save(keras.Model(inputs, layers.Concatenate()(pooled)))
        encoder = OnnxNetwork(saved["onnx"])
        encoded = [with_code(item, encoder) for item in examples.inputs]
        return saved | super().fit(replace(examples, inputs=encoded), seed)
