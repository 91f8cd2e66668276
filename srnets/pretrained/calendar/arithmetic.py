"""This module computes the forward pass that two pretrained networks of the model `auto` share.

The arrival network (`arrivals.py`) forecasts new bugs, and the fixing network (`fixing.py`) forecasts their
closing. Each forecasts from an origin, the end of the history that it sees, for several windows, which are
consecutive intervals of time after the origin. A path is one simulated outcome of all the windows.

A network's encoder reads features of the history. Its decoder reads features of each window, and of the same
stage of the project's earlier releases, such as the fifth week before each one's release day. For each window
the decoder gives the distribution of a shift, which the caller adds to the log of a recent rate, such as the
bugs per week. The shifts of different windows are correlated.

The code takes NumPy arrays or torch tensors, and `xp` is the matching module. All the constants, including
those inside the functions, were set by hand, and saved weights depend on them.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

from srnets.pretrained.layers import ENCODING_PARTS, encode, linear

# `FACTORS` is the number of normal variables that all windows share, and that make their shifts correlated.
# `HEADS` is the number of attention heads, each of which assigns weights to the earlier releases. A head
# reads `LIKENESS_FEATURES` features of how similar an earlier release is to the one being forecast.
FACTORS, HEADS, LIKENESS_FEATURES = 4, 3, 11
# A shift is a rising, piecewise linear function of a standard normal variable, so that it can be skewed or
# long-tailed. These are the ranges of that variable in which the function is linear.
_PIECES = ((-9.0, -1.0), (-1.0, 0.0), (0.0, 1.0), (1.0, 2.0), (2.0, 9.0))
# This is the number of parameters of one shift: its median, a slope for each piece, a loading (a weight) for
# each shared factor, and a loading for the window's own noise.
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
        earlier: Several values for each earlier release and window, as [origin, window, earlier release,
            value]. Each value is the log of a ratio that compares that release's rate in the window with
            another rate, such as the recent rate of the release being forecast.
    """

    features: Any
    windows: Any
    likeness: Any
    seen: Any
    earlier: Any


class NetworkSizes(NamedTuple):
    """NetworkSizes holds the lengths of the last axes of one network's inputs and output.

    Attributes:
        features: The number of features of the history.
        window_features: The number of features of each window.
        values: The number of values for each window of an earlier release, in `NetworkInputs.earlier`.
        outputs: The number of outputs for each window.
    """

    features: int
    window_features: int
    values: int
    outputs: int

    @property
    def decoder_inputs(self) -> int:
        """Return the number of inputs that the decoder reads for each window.

        They are the window's features and each attention head's summary of the earlier releases. A summary is
        the head's total weight, and a weighted mean and standard deviation of each value.
        """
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
    origin_count, window_count = inputs.seen.shape[:2]
    attention_scores = linear(weights, "likeness.1", xp.tanh(linear(weights, "likeness.0", inputs.likeness)))
    # This is a softmax over the earlier releases, [origin, window, head, release], with the scores bounded by
    # tanh. The constant in the denominator lets the weights sum to less than 1, so that a head can ignore all
    # the releases.
    attention = xp.exp(4 * xp.tanh(attention_scores / 4)).swapaxes(1, 2)[:, None] * inputs.seen[:, :, None]
    attention = attention / (attention.sum(-1)[..., None] + 0.15)
    total_weights, means = attention.sum(-1)[..., None], attention @ inputs.earlier
    variances = ((attention @ inputs.earlier**2) - means**2 / (total_weights + 1e-3)).clip(min=0) + 0.01
    earlier_summary = xp.concatenate([total_weights, means / 2, variances**0.5], -1).reshape(
        origin_count, window_count, -1
    )

    # The history steers the decoder through its encoding, which is split into several vectors. The first one
    # scales the output of the decoder's first layer, named "step". The others are the biases of its layers.
    encoding = encode(weights, inputs.features, xp).reshape(origin_count, 1, ENCODING_PARTS, -1)
    decoder_inputs = xp.concatenate([inputs.windows, earlier_summary], -1)
    hidden = (decoder_inputs @ weights["step.weight"].T * (1 + encoding[:, :, 0]) + encoding[:, :, 1]).clip(
        min=0
    )
    for layer in range(ENCODING_PARTS - 2):
        layer_output = hidden @ weights[f"decoder.{layer}.weight"].T + encoding[:, :, 2 + layer]
        hidden = hidden + layer_output.clip(min=0)
    return linear(weights, "output", hidden), means[:, :, 0]


def random_shifts(outputs: Any, factors: Any, own_noise: Any, xp: Any) -> Any:
    """Return sampled shifts of a log rate, as [origin, path, window].

    Args:
        outputs: The shifts' parameters, as [origin, window, `SHIFT_OUTPUTS`].
        factors: Standard normal draws that all windows share, as [origin, path, factor].
        own_noise: Each window's own standard normal draws, as [origin, path, window].
        xp: The module `numpy` or `torch`.
    """
    # The median is bounded to (-9, 9), and each slope to (0, 4).
    median, slopes = 9 * xp.tanh(outputs[..., 0] / 9), outputs[..., 1 : 1 + len(_PIECES)]
    slopes = 4 / (1 + xp.exp(1.8 - slopes.clip(-20, 20)))
    # The offsets 0.5 and 0.7 ensure that outputs of 0 give a mix of independent and shared noise.
    shared_loadings, own_loading = outputs[..., -FACTORS - 1 : -1], outputs[..., -1] + 0.5
    shared_loadings = xp.concatenate([shared_loadings[..., :1] + 0.7, shared_loadings[..., 1:]], -1)
    # The loadings are scaled to a norm of 1, so that the weighted sum of the draws is standard normal too.
    loading_norms = ((shared_loadings**2).sum(-1) + own_loading**2 + 1e-6) ** 0.5
    normal_scores = (
        factors @ (shared_loadings / loading_norms[..., None]).swapaxes(1, 2)
        + own_noise * (own_loading / loading_norms)[:, None]
    )
    shifts = median[:, None]
    # Each piece adds its slope times its signed overlap with the interval from 0 to the normal score.
    for piece, (low, high) in enumerate(_PIECES):
        shifts = shifts + slopes[:, None, :, piece] * (normal_scores.clip(low, high) - min(max(0, low), high))
    return shifts
