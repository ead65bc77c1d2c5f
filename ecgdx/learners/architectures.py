"""The default recipes' networks. Each maps steps x channels to a vector, before the last layer."""

from ecgdx.learners.keras_tools import Tensor, convolve, layers


def _residual(x: Tensor, width: int, *, excite: bool = False) -> Tensor:
    """Halves the rate. Squeeze-and-excitation lets the whole record weigh each channel."""
    x = convolve(x, width, 5, 2)
    branch = convolve(x, width, 3, relu=False)
    if excite:
        gate = layers.GlobalAveragePooling1D(keepdims=True)(branch)
        gate = layers.Dense(width, "sigmoid")(layers.Dense(width // 4, "relu")(gate))
        branch = layers.Multiply()([branch, gate])
    return layers.ReLU()(layers.Add()([x, branch]))


def _recur_and_pool(x: Tensor, units: int) -> Tensor:
    memory = layers.Bidirectional(layers.LSTM(units, return_sequences=True))(layers.Dropout(0.1)(x))
    x = layers.Concatenate()([x, memory])
    x = layers.Concatenate()([layers.GlobalAveragePooling1D()(x), layers.GlobalMaxPooling1D()(x)])
    return layers.Dropout(0.2)(x)


def twelve_lead_crnn(x: Tensor) -> Tensor:
    x = convolve(x, 48, 11, 4)
    for width in (64, 80, 96):
        x = _residual(x, width, excite=width > 64)
    return _recur_and_pool(x, 48)


def single_lead_crnn(x: Tensor) -> Tensor:
    x = convolve(x, 24, 10, 4)
    x = convolve(x, 32, 5, 2)
    for width in (40, 48, 64):
        x = _residual(x, width)
    return _recur_and_pool(x, 32)


def beat_lstm(x: Tensor) -> Tensor:
    x = convolve(layers.Dropout(0.1)(x), 96, 1)
    x = convolve(layers.Dropout(0.15)(x), 64, 3)
    return _recur_and_pool(x, 32)


def perceptron(x: Tensor) -> Tensor:
    x = layers.Dropout(0.15)(x)
    for width in (192, 96):
        x = layers.Dropout(0.25)(layers.Dense(width, "swish")(x))
    return x
