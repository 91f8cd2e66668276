"""This module defines the torch network, and its training loss, for `auto`'s weights files of format 1.

`auto` is the pretrained default model, and format 1 is its oldest format of weights. The network reads
features of the failures up to an origin, which is the time from which a forecast is made. For each horizon,
which is a length of time after the origin, it forecasts the number of new failures in two ways: as a mixture
of negative binomial distributions, and as a single number, the point forecast.

A training batch, which `examples.py` makes, consists of these tensors:

- `features`: the network's inputs, as [origin, feature].
- `log_size`: the log of a rough count of new failures, extrapolated from the recent failure rate, as
  [origin]. The network's outputs are corrections to it.
- `basis`: each horizon, encoded by `mixture.horizon_basis`, as [origin, horizon, basis function].
- `new`: the true number of new failures by each horizon, as [origin, horizon].
- `so_far`: the number of failures before the origin, as [origin, 1].

The constants in the loss were set by hand.
"""

import torch
from torch import Tensor
from torch.nn.functional import softplus

from srnets.pretrained.legacy.format1.mixture import OUTPUTS, components, log_point
from srnets.pretrained.stepping.features import FEATURES
from srnets.pretrained.stepping.network import Encoder


class CampaignNetwork(Encoder):
    """CampaignNetwork is the network of format 1. `mixture.py` turns its outputs into forecasts.

    It is a multilayer perceptron with residual blocks. Its name comes from a test campaign, which is one
    period of software testing.
    """

    def __init__(self, width: int, blocks: int) -> None:
        super().__init__(FEATURES, width, blocks, OUTPUTS)

    def loss(self, batch: list[Tensor]) -> Tensor:
        """Return the batch's mean of the negative `log_likelihood` plus half the `relative_error`."""
        features, log_size, basis, new, so_far = batch
        shared_arguments = (self(features), log_size, basis, new)
        return (0.5 * relative_error(*shared_arguments, so_far) - log_likelihood(*shared_arguments)).mean()


def log_likelihood(outputs: Tensor, log_size: Tensor, basis: Tensor, new: Tensor) -> Tensor:
    """Return the log probability of the `new` failures under the forecast mixture, as [origin, horizon]."""
    log_weights, log_shapes, log_scales = components(outputs, log_size, basis, torch)
    # The clamp keeps the shapes from underflowing to 0 or overflowing.
    shapes, counts = log_shapes.clamp(-30, 16).exp(), new[..., None]
    # Each component is a negative binomial whose mean is its shape times its scale.
    log_binomial = torch.lgamma(counts + shapes) - torch.lgamma(shapes) - torch.lgamma(counts + 1)
    component_log_probabilities = (
        log_binomial - shapes * softplus(log_scales) - counts * softplus(-log_scales)
    )
    return torch.logsumexp(component_log_probabilities + log_weights.log_softmax(-1), -1)


def relative_error(outputs: Tensor, log_size: Tensor, basis: Tensor, new: Tensor, so_far: Tensor) -> Tensor:
    """Return the point forecast's weighted relative error, as [origin, horizon].

    The absolute error is divided by the true cumulative count at the horizon, `so_far + new`.
    """
    point = log_point(outputs, log_size, basis, torch).clamp(max=16).exp()
    # The weight makes the errors at near and far horizons similar in size. It is the inverse of a typical
    # relative error, taken as 30% of the forecast plus Poisson noise. The weight does not depend on the true
    # count and gets no gradient, so it does not change which point forecast is best.
    weight = ((so_far + point) / (0.3 * point + (point + 1).sqrt())).detach()
    return weight * (point - new).abs() / (so_far + new)
