"""The encoder's and the stepping decoder's arithmetic, written once for NumPy arrays and for tensors.

`xp` is the matching module. Forecasts run it in NumPy, because torch takes seconds to import.
"""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController

NORM_EPSILON = 1e-6
COMPONENTS = 3
DECODER_WIDTH = 80
DECODER_INPUTS = 4
"""The encoder gives the decoder a gain for its first layer and a bias for each of its three."""
_thread_pools = cache(ThreadpoolController)


def one_thread() -> AbstractContextManager[Any]:
    """The products are so small that more threads only slow them."""
    return _thread_pools().limit(limits=1, user_api="blas")


def encode(weights: Mapping[str, Any], features: Any, xp: Any) -> Any:
    """A residual perceptron. Its last norm bounds the outputs, however odd a history is."""
    hidden = linear(weights, "entry", features)
    for block in range(count_blocks(weights)):
        inner = linear(weights, f"blocks.{block}.inner", _normalised(hidden))
        hidden = hidden + linear(weights, f"blocks.{block}.outer", inner * (1 + xp.tanh(inner / 2)) / 2)
    return linear(weights, "head", _normalised(hidden))


def decode(
    weights: Mapping[str, Any], context: Any, inputs: Any, baseline: Any, xp: Any
) -> tuple[Any, Any, Any]:
    """A window's count is floor(exp(z)), and z a mixture of normals: their logits, means and deviations."""
    gain, first, *later = context
    hidden = (inputs @ weights["step.weight"].T * (1 + gain) + first).clip(min=0)
    for layer, bias in enumerate(later):
        hidden = hidden + (hidden @ weights[f"decoder.{layer}.weight"].T + bias).clip(min=0)
    # Stored by column, since NumPy is slow along rows of three.
    outputs, baseline = (weights["mixture.weight"] @ hidden.T).T + weights["mixture.bias"], baseline[:, None]
    logits, shifts, spreads = (outputs[:, part * COMPONENTS : (part + 1) * COMPONENTS] for part in range(3))
    deviations = xp.exp(2.5 * xp.tanh(spreads / 2.5 + 0.4) - 1.8 - 0.1 * baseline.clip(min=0))
    return logits, baseline + 6 * xp.tanh(shifts / 6), deviations


def count_blocks(weights: Mapping[str, Any]) -> int:
    return sum(name.endswith("inner.bias") for name in weights)


def linear(weights: Mapping[str, Any], name: str, values: Any) -> Any:
    return values @ weights[f"{name}.weight"].T + weights[f"{name}.bias"]


def _normalised(values: Any) -> Any:
    return values * ((values * values).mean(-1)[..., None] + NORM_EPSILON) ** -0.5
