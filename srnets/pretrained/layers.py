"""This module computes the encoder that all the networks share, and the stepping network's decoder.

The encoder turns a history's features into a vector. The stepping network's decoder turns that vector into
the distribution of the failure count in one window, an interval of time after the history's end. An origin is
a time from which a forecast is made.

The code is written once for NumPy arrays and torch tensors, and `xp` is the matching module. Training uses
torch. Forecasts use NumPy, because torch takes seconds to import.
"""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController

# Saved weights depend on the next four values, which were set by hand. `COMPONENTS` is the number of normal
# distributions in the decoder's mixture.
NORM_EPSILON = 1e-6
COMPONENTS = 3
DECODER_WIDTH = 80
# The encoder's output is split into four vectors: a gain for the decoder's first layer, and a bias for each
# of its three layers.
DECODER_INPUTS = 4
_thread_pools = cache(ThreadpoolController)


def one_thread() -> AbstractContextManager[Any]:
    """Return a context that limits BLAS to one thread. More threads only slow such small matrices."""
    return _thread_pools().limit(limits=1, user_api="blas")


def encode(weights: Mapping[str, Any], features: Any, xp: Any) -> Any:
    """Return the output [origin, output] of a residual perceptron for the features [origin, feature].

    The normalisation before the last layer bounds the output, however unusual a history is.
    """
    hidden = linear(weights, "entry", features)
    for block in range(count_blocks(weights)):
        inner = linear(weights, f"blocks.{block}.inner", _normalised(hidden))
        hidden = hidden + linear(weights, f"blocks.{block}.outer", inner * (1 + xp.tanh(inner / 2)) / 2)
    return linear(weights, "head", _normalised(hidden))


def decode(
    weights: Mapping[str, Any], encoding: Any, inputs: Any, baseline: Any, xp: Any
) -> tuple[Any, Any, Any]:
    """Return the distribution of one window's count, which is floor(exp(z)) for a mixture of normals z.

    Args:
        weights: The stepping network's weights.
        encoding: The encoder's output, split into `DECODER_INPUTS` parts.
        inputs: The window's features, as [row, feature]. A row is a training window or a sampled path.
        baseline: For each row, the log of the count at the recent rate. The network predicts an offset from
            it.
        xp: The module `numpy` or `torch`.

    Returns:
        The mixture's logits, means and standard deviations, each as [row, component].
    """
    gain, first, *later = encoding
    hidden = (inputs @ weights["step.weight"].T * (1 + gain) + first).clip(min=0)
    for layer, bias in enumerate(later):
        hidden = hidden + (hidden @ weights[f"decoder.{layer}.weight"].T + bias).clip(min=0)
    # The transposes store the outputs by column, because NumPy is slow along rows of only three values.
    outputs, baseline = (weights["mixture.weight"] @ hidden.T).T + weights["mixture.bias"], baseline[:, None]
    logits, shifts, spreads = (outputs[:, part * COMPONENTS : (part + 1) * COMPONENTS] for part in range(3))
    deviations = xp.exp(2.5 * xp.tanh(spreads / 2.5 + 0.4) - 1.8 - 0.1 * baseline.clip(min=0))
    return logits, baseline + 6 * xp.tanh(shifts / 6), deviations


def count_blocks(weights: Mapping[str, Any]) -> int:
    """Return the number of residual blocks in an encoder's weights."""
    return sum(name.endswith("inner.bias") for name in weights)


def linear(weights: Mapping[str, Any], name: str, values: Any) -> Any:
    """Apply the linear layer of this name to the last axis of the values."""
    return values @ weights[f"{name}.weight"].T + weights[f"{name}.bias"]


def _normalised(values: Any) -> Any:
    return values * ((values * values).mean(-1)[..., None] + NORM_EPSILON) ** -0.5
