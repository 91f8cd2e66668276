"""The arithmetic of the finding and fixing networks, for NumPy arrays and for tensors alike.

Such a network reads an origin, each future window, and the same windows of earlier releases. It gives
random shifts of a log rate in each window, which move together across windows.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

from srnets.pretrained.layers import DECODER_INPUTS, encode, linear

FACTORS, HEADS, LIKENESS_FEATURES = 4, 3, 11
# A shift is a rising, broken line in a normal score, so that it may be skewed or have a long tail.
_PIECES = ((-9.0, -1.0), (-1.0, 0.0), (0.0, 1.0), (1.0, 2.0), (2.0, 9.0))
SHIFT_OUTPUTS = 1 + len(_PIECES) + FACTORS + 1


class NetworkInputs(NamedTuple):
    """Arrays by origin. The axes after that are named beside each."""

    features: Any  # feature
    windows: Any  # window, feature
    likeness: Any  # earlier release, feature
    seen: Any  # window, earlier release: the share of the window that had been observed
    earlier: Any  # window, earlier release, value


class NetworkSizes(NamedTuple):
    """How many features, window features and values of earlier releases a network reads; and its outputs."""

    features: int
    window_features: int
    values: int
    outputs: int

    @property
    def decoder_inputs(self) -> int:
        return self.window_features + HEADS * (2 * self.values + 1)


def blank_inputs(sizes: NetworkSizes, xp: Any) -> NetworkInputs:
    """Of one origin, window and earlier release."""
    shapes = [
        (sizes.features,),
        (1, sizes.window_features),
        (1, LIKENESS_FEATURES),
        (1, 1),
        (1, 1, sizes.values),
    ]
    return NetworkInputs(*(xp.zeros((1, *shape)) for shape in shapes))


def window_outputs(weights: Mapping[str, Any], inputs: NetworkInputs, xp: Any) -> tuple[Any, Any]:
    """[origin, window, output], and the earlier releases' values as the first head weighs them."""
    origins, windows = inputs.seen.shape[:2]
    scores = linear(weights, "likeness.1", xp.tanh(linear(weights, "likeness.0", inputs.likeness)))
    # Each head weighs the releases against a constant, which stands for trusting none of them.
    trust = xp.exp(4 * xp.tanh(scores / 4)).swapaxes(1, 2)[:, None] * inputs.seen[:, :, None]
    trust = trust / (trust.sum(-1)[..., None] + 0.15)
    total, means = trust.sum(-1)[..., None], trust @ inputs.earlier
    spreads = ((trust @ inputs.earlier**2) - means**2 / (total + 1e-3)).clip(min=0) + 0.01
    pooled = xp.concatenate([total, means / 2, spreads**0.5], -1).reshape(origins, windows, -1)

    context = encode(weights, inputs.features, xp).reshape(origins, 1, DECODER_INPUTS, -1)
    steps = xp.concatenate([inputs.windows, pooled], -1)
    hidden = (steps @ weights["step.weight"].T * (1 + context[:, :, 0]) + context[:, :, 1]).clip(min=0)
    for layer in range(DECODER_INPUTS - 2):
        step = hidden @ weights[f"decoder.{layer}.weight"].T + context[:, :, 2 + layer]
        hidden = hidden + step.clip(min=0)
    return linear(weights, "output", hidden), means[:, :, 0]


def random_shifts(outputs: Any, factors: Any, own: Any, xp: Any) -> Any:
    """[origin, path, window], from normal scores: `factors` that all windows share, and each one's `own`."""
    middle, slopes = 9 * xp.tanh(outputs[..., 0] / 9), outputs[..., 1 : 1 + len(_PIECES)]
    slopes = 4 / (1 + xp.exp(1.8 - slopes.clip(-20, 20)))
    shared, alone = outputs[..., -FACTORS - 1 : -1], outputs[..., -1] + 0.5
    shared = xp.concatenate([shared[..., :1] + 0.7, shared[..., 1:]], -1)
    length = ((shared**2).sum(-1) + alone**2 + 1e-6) ** 0.5
    scores = factors @ (shared / length[..., None]).swapaxes(1, 2) + own * (alone / length)[:, None]
    shifts = middle[:, None]
    for piece, (low, high) in enumerate(_PIECES):
        shifts = shifts + slopes[:, None, :, piece] * (scores.clip(low, high) - min(max(0, low), high))
    return shifts
