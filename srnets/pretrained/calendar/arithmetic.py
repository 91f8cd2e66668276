"""This module computes the forward pass that the arrival and fixing networks share.

A network reads features of the origin, of each future window, and of the same windows in earlier releases.
For each window it gives the distribution of a shift, which is added to a baseline log rate. The shifts of
different windows are correlated. The code takes NumPy arrays or torch tensors, and `xp` is the matching
module. Its constants were set by hand, and saved weights depend on them.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

from srnets.pretrained.layers import DECODER_INPUTS, encode, linear

# `FACTORS` normal variables are shared by all windows, which correlates them. `HEADS` attention heads each
# weigh the earlier releases, from `LIKENESS_FEATURES` features of how like this one each release is.
FACTORS, HEADS, LIKENESS_FEATURES = 4, 3, 11
# A shift is a rising, piecewise linear function of a standard normal variable, so that it can be skewed or
# long-tailed. These are the ranges of the pieces.
_PIECES = ((-9.0, -1.0), (-1.0, 0.0), (0.0, 1.0), (1.0, 2.0), (2.0, 9.0))
# A shift's parameters are its median, a slope for each piece, a loading on each shared factor, and a loading
# on the window's own noise.
SHIFT_OUTPUTS = 1 + len(_PIECES) + FACTORS + 1


class NetworkInputs(NamedTuple):
    """These are the inputs of the arrival or the fixing network at several origins.

    Attributes:
        features: The history's features, as [origin, feature].
        windows: Each future window's features, as [origin, window, feature].
        likeness: How like this release each earlier one is, as [origin, earlier release, feature].
        seen: The share of each window that had been observed in each earlier release, as [origin, window,
            earlier release]. It is 0 where there is no such release.
        earlier: Log ratios of the earlier releases' rates in each window, as [origin, window, earlier
            release, value].
    """

    features: Any
    windows: Any
    likeness: Any
    seen: Any
    earlier: Any


class NetworkSizes(NamedTuple):
    """These are the last axes' lengths of `features`, `windows` and `earlier`, and of a network's output."""

    features: int
    window_features: int
    values: int
    outputs: int

    @property
    def decoder_inputs(self) -> int:
        """Return a window's number of decoder inputs. Each head adds its total weight, means and spreads."""
        return self.window_features + HEADS * (2 * self.values + 1)


def blank_inputs(sizes: NetworkSizes, xp: Any) -> NetworkInputs:
    """Return inputs of zeros for one origin, one window and one earlier release."""
    shapes = [
        (sizes.features,),
        (1, sizes.window_features),
        (1, LIKENESS_FEATURES),
        (1, 1),
        (1, 1, sizes.values),
    ]
    return NetworkInputs(*(xp.zeros((1, *shape)) for shape in shapes))


def window_outputs(weights: Mapping[str, Any], inputs: NetworkInputs, xp: Any) -> tuple[Any, Any]:
    """Run a network, and return its outputs and its weighted mean of the earlier releases' values.

    The outputs are [origin, window, output]. The mean is that of the first attention head, as [origin,
    window, value].
    """
    origins, windows = inputs.seen.shape[:2]
    scores = linear(weights, "likeness.1", xp.tanh(linear(weights, "likeness.0", inputs.likeness)))
    # The constant in the denominator lets a head give little weight to all the earlier releases.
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
    """Return sampled shifts of a log rate, as [origin, path, window].

    Args:
        outputs: The shifts' parameters, as [origin, window, `SHIFT_OUTPUTS`].
        factors: Standard normal draws that all windows share, as [origin, path, factor].
        own: Each window's own standard normal draws, as [origin, path, window].
        xp: The module `numpy` or `torch`.
    """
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
