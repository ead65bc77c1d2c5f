"""The default recipes' networks. Each maps its input to a vector, before the last layer."""

from ecgdx.features.measures import AFTER, BEFORE
from ecgdx.leads import INDEPENDENT
from ecgdx.learners.keras_tools import Tensor, convolve, keras, layers


def _residual(x: Tensor, width: int, kernel: int = 5, blocks: int = 1) -> Tensor:
    """Halve the rate, and add residual blocks."""
    x = convolve(x, width, kernel, 2)
    for _ in range(blocks):
        x = layers.ReLU()(layers.Add()([x, convolve(x, width, 3, relu=False)]))
    return x


def _hidden(x: Tensor, width: int, dropout: float) -> Tensor:
    x = layers.Dense(width, use_bias=False)(layers.Dropout(dropout)(x))
    return layers.Activation("swish")(layers.BatchNormalization(momentum=0.95)(x))


def _lstm_and_pool(x: Tensor, units: int) -> Tensor:
    memory = layers.Bidirectional(layers.LSTM(units, return_sequences=True))(layers.Dropout(0.1)(x))
    x = layers.Concatenate()([x, memory])
    x = layers.Concatenate()([layers.GlobalAveragePooling1D()(x), layers.GlobalMaxPooling1D()(x)])
    return layers.Dropout(0.2)(x)


def twelve_lead_crnn(x: Tensor) -> Tensor:
    x = convolve(x, 64, 8, 4)
    for width, blocks in ((80, 1), (112, 2), (144, 2)):
        x = _residual(x, width, 4, blocks)
    return layers.Dropout(0.2)(_hidden(_lstm_and_pool(x, 40), 256, 0))


def single_lead_crnn(x: Tensor) -> Tensor:
    x = convolve(x, 24, 10, 4)
    x = convolve(x, 32, 5, 2)
    for width in (40, 48, 64):
        x = _residual(x, width)
    return _lstm_and_pool(x, 32)


def beat_lstm(x: Tensor) -> Tensor:
    x = convolve(layers.Dropout(0.1)(x), 96, 1)
    x = convolve(layers.Dropout(0.15)(x), 64, 3)
    return _lstm_and_pool(x, 32)


def four_lstms(x: Tensor) -> Tensor:
    """Build the network of Teijeiro et al. (2018) at half its width, with plainer dropout."""

    def perceptron(x: Tensor) -> Tensor:
        return layers.Dropout(0.25)(layers.Dense(128, "relu")(x))

    def lstm(x: Tensor, dropout: float, *, sequence: bool = True) -> Tensor:
        return layers.LSTM(64, return_sequences=sequence)(layers.SpatialDropout1D(dropout)(x))

    x = lstm(layers.Dense(64)(perceptron(x)), 0.22)
    mean = layers.GlobalAveragePooling1D()(lstm(x, 0.35))
    most = layers.GlobalMaxPooling1D()(lstm(x, 0.35))
    return perceptron(layers.Concatenate()([mean, lstm(x, 0.35, sequence=False), most]))


def median_beat_cnn(x: Tensor) -> Tensor:
    """Convolve the median beat, which comes first, and join it to the measured features."""
    shape = (BEFORE + AFTER, len(INDEPENDENT))
    beat, features = x[:, : shape[0] * shape[1]], x[:, shape[0] * shape[1] :]
    beat = convolve(keras.ops.arcsinh(4 * layers.Reshape(shape)(beat)), 48, 5)
    for width in (64, 96, 128):
        beat = _residual(beat, width, 4)
    pooled = [layers.GlobalAveragePooling1D()(beat), layers.GlobalMaxPooling1D()(beat)]
    both = [*pooled, _hidden(features, 160, 0.25)]
    return layers.Dropout(0.2)(_hidden(layers.Concatenate()(both), 256, 0.15))
