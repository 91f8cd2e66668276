"""This module computes the forward pass that the arrival and fixing networks share.

The arrival network forecasts new bugs, and the fixing network forecasts their closing. Each forecasts from an
origin, the end of the history that it sees, for several windows, which are consecutive intervals of time
after the origin. A path is one simulated outcome of all the windows.

A network reads features of the origin, of each window, and of the same windows in earlier releases. For each
window it gives the distribution of a shift, which is added to the log of the recent rate. The shifts of
different windows are correlated.

The code takes NumPy arrays or torch tensors, and `xp` is the matching module. The constants were set by hand,
and saved weights depend on them.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

from srnets.pretrained.layers import DECODER_INPUTS, encode, linear

# `FACTORS` normal variables are shared by all windows, which correlates them. `HEADS` attention heads each
# weigh the earlier releases, from `LIKENESS_FEATURES` features of how similar each earlier release is to the
# one being forecast.
FACTORS, HEADS, LIKENESS_FEATURES = 4, 3, 11
# A shift is a rising, piecewise linear function of a standard normal variable, so that it can be skewed or
# long-tailed. These are the ranges of the pieces.
_PIECES = ((-9.0, -1.0), (-1.0, 0.0), (0.0, 1.0), (1.0, 2.0), (2.0, 9.0))
# A shift's parameters are its median, a slope for each piece, a loading on each shared factor, and a loading
# on the window's own noise.
SHIFT_OUTPUTS = 1 + len(_PIECES) + FACTORS + 1


class NetworkInputs(NamedTuple):
    """NetworkInputs holds the inputs of the arrival or the fixing network at several origins.

    Attributes:
        features: The history's features, as [origin, feature].
        windows: Each future window's features, as [origin, window, feature].
        likeness: How similar each earlier release is to the one being forecast, as [origin, earlier release,
            feature].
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
    """NetworkSizes holds the last axis's length in `features`, `windows`, `earlier` and the output."""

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
    attention = xp.exp(4 * xp.tanh(scores / 4)).swapaxes(1, 2)[:, None] * inputs.seen[:, :, None]
    attention = attention / (attention.sum(-1)[..., None] + 0.15)
    total, means = attention.sum(-1)[..., None], attention @ inputs.earlier
    spreads = ((attention @ inputs.earlier**2) - means**2 / (total + 1e-3)).clip(min=0) + 0.01
    earlier_summary = xp.concatenate([total, means / 2, spreads**0.5], -1).reshape(origins, windows, -1)

    encoding = encode(weights, inputs.features, xp).reshape(origins, 1, DECODER_INPUTS, -1)
    decoder_inputs = xp.concatenate([inputs.windows, earlier_summary], -1)
    hidden = (decoder_inputs @ weights["step.weight"].T * (1 + encoding[:, :, 0]) + encoding[:, :, 1]).clip(
        min=0
    )
    for layer in range(DECODER_INPUTS - 2):
        layer_output = hidden @ weights[f"decoder.{layer}.weight"].T + encoding[:, :, 2 + layer]
        hidden = hidden + layer_output.clip(min=0)
    return linear(weights, "output", hidden), means[:, :, 0]


def random_shifts(outputs: Any, factors: Any, own: Any, xp: Any) -> Any:
    """Return sampled shifts of a log rate, as [origin, path, window].

    Args:
        outputs: The shifts' parameters, as [origin, window, `SHIFT_OUTPUTS`].
        factors: Standard normal draws that all windows share, as [origin, path, factor].
        own: Each window's own standard normal draws, as [origin, path, window].
        xp: The module `numpy` or `torch`.
    """
    median, slopes = 9 * xp.tanh(outputs[..., 0] / 9), outputs[..., 1 : 1 + len(_PIECES)]
    slopes = 4 / (1 + xp.exp(1.8 - slopes.clip(-20, 20)))
    shared_loadings, own_loading = outputs[..., -FACTORS - 1 : -1], outputs[..., -1] + 0.5
    shared_loadings = xp.concatenate([shared_loadings[..., :1] + 0.7, shared_loadings[..., 1:]], -1)
    length = ((shared_loadings**2).sum(-1) + own_loading**2 + 1e-6) ** 0.5
    scores = (
        factors @ (shared_loadings / length[..., None]).swapaxes(1, 2) + own * (own_loading / length)[:, None]
    )
    shifts = median[:, None]
    for piece, (low, high) in enumerate(_PIECES):
        shifts = shifts + slopes[:, None, :, piece] * (scores.clip(low, high) - min(max(0, low), high))
    return shifts
