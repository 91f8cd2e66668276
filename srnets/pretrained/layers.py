"""This module holds the forward pass of the layers from which the pretrained model `auto` is built.

Each of `auto`'s networks starts with an encoder, which turns the features of a history of failures into a
vector. The features describe the history up to a forecast origin, the time from which a forecast is made. One
of the networks, the stepping network, then steps through consecutive intervals of time after the origin,
called windows. Its decoder turns the encoder's vector into the distribution of one window's failure count.

The code is written once for NumPy arrays and torch tensors, and `xp` is the matching module. Training uses
torch. Forecasts use NumPy, because torch takes seconds to import.
"""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController

# These four values were set by hand, and saved weights work only with the values that they were trained with.
# `NORM_EPSILON` prevents a division by zero in `_normalised`.
NORM_EPSILON = 1e-6
# This is the number of normal distributions in the decoder's mixture.
COMPONENTS = 3
# This is the number of units in each hidden layer of the decoder.
DECODER_WIDTH = 80
# The encoder's output is split into this many vectors: one that scales the decoder's first layer (the gain),
# and a bias for each of the decoder's three layers.
ENCODING_PARTS = 4

_thread_pools = cache(ThreadpoolController)


def one_thread() -> AbstractContextManager[Any]:
    """Return a context manager that limits BLAS to one thread, which is fastest for small matrices."""
    return _thread_pools().limit(limits=1, user_api="blas")


def encode(weights: Mapping[str, Any], features: Any, xp: Any) -> Any:
    """Return the encoder's output, as [origin, output], for features of the shape [origin, feature].

    The encoder is a multilayer perceptron with residual blocks. The normalisation before its last layer
    bounds the output, however unusual a history is.
    """
    hidden = linear(weights, "entry", features)
    for block in range(count_blocks(weights)):
        inner = linear(weights, f"blocks.{block}.inner", _normalised(hidden))
        # This is the SiLU activation, x * sigmoid(x). It is written with tanh because NumPy has no sigmoid.
        activations = inner * (1 + xp.tanh(inner / 2)) / 2
        hidden = hidden + linear(weights, f"blocks.{block}.outer", activations)
    return linear(weights, "head", _normalised(hidden))


def decode(
    weights: Mapping[str, Any], encoding: Any, inputs: Any, baseline: Any, xp: Any
) -> tuple[Any, Any, Any]:
    """Return the distribution of one window's failure count, as the parameters of a mixture of normals.

    The count is floor(exp(z)), where z is drawn from the mixture.

    Args:
        weights: The stepping network's weights.
        encoding: The encoder's output, split into `ENCODING_PARTS` parts.
        inputs: The window's features, as [row, feature]. In training a row is one window of one example. In a
            forecast it is one simulated future.
        baseline: For each row, the log of the count that the window would have if the recent failure rate
            continued. The network predicts an offset from that value.
        xp: The module `numpy` or `torch`.

    Returns:
        The mixture's logits, means and standard deviations, each as [row, component].
    """
    gain, first_bias, *later_biases = encoding
    hidden = (inputs @ weights["step.weight"].T * (1 + gain) + first_bias).clip(min=0)
    for layer, bias in enumerate(later_biases):
        hidden = hidden + (hidden @ weights[f"decoder.{layer}.weight"].T + bias).clip(min=0)
    # This equals `hidden @ weight.T`, but is laid out in memory column by column. Later sums over a row's
    # three components are much faster in NumPy with that layout.
    outputs, baseline = (weights["mixture.weight"] @ hidden.T).T + weights["mixture.bias"], baseline[:, None]
    logits, raw_offsets, raw_log_deviations = (
        outputs[:, part * COMPONENTS : (part + 1) * COMPONENTS] for part in range(3)
    )
    # Each tanh is a soft bound: a mean stays within 6 of the baseline, and a log standard deviation within
    # 2.5 of its centre. That centre falls as the baseline grows, since large counts vary less on a log scale.
    # The constants were set by hand, and saved weights depend on them.
    deviations = xp.exp(2.5 * xp.tanh(raw_log_deviations / 2.5 + 0.4) - 1.8 - 0.1 * baseline.clip(min=0))
    return logits, baseline + 6 * xp.tanh(raw_offsets / 6), deviations


def count_blocks(weights: Mapping[str, Any]) -> int:
    """Return the number of residual blocks in an encoder's weights."""
    return sum(name.endswith("inner.bias") for name in weights)


def linear(weights: Mapping[str, Any], name: str, values: Any) -> Any:
    """Apply the linear layer of this name to the last axis of the values."""
    return values @ weights[f"{name}.weight"].T + weights[f"{name}.bias"]


def _normalised(values: Any) -> Any:
    """Divide the values by their root mean square along the last axis (RMS normalisation)."""
    return values * ((values * values).mean(-1)[..., None] + NORM_EPSILON) ** -0.5
