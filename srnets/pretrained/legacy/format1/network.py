"""This module holds the torch parameters and the loss of the network in weights files of format 1.

An origin is a time from which a forecast is made, and a horizon is how far ahead it looks. examples.py
describes the arrays of a batch.
"""

import torch
from torch import Tensor
from torch.nn.functional import softplus

from srnets.pretrained.legacy.format1.mixture import OUTPUTS, components, log_point
from srnets.pretrained.stepping.features import FEATURES
from srnets.pretrained.stepping.network import Encoder


class CampaignNetwork(Encoder):
    """CampaignNetwork is the network of format 1: an encoder whose outputs `mixture.py` reads."""

    def __init__(self, width: int, blocks: int) -> None:
        super().__init__(FEATURES, width, blocks, OUTPUTS)

    def loss(self, batch: list[Tensor]) -> Tensor:
        """Return the mean negative log-likelihood, plus half the point forecast's weighted relative error."""
        features, log_size, basis, new, so_far = batch
        scored = (self(features), log_size, basis, new)
        return (0.5 * relative_error(*scored, so_far) - log_likelihood(*scored)).mean()


def log_likelihood(outputs: Tensor, log_size: Tensor, basis: Tensor, new: Tensor) -> Tensor:
    """Return the log probability of the `new` failures under the mixture, as [origin, horizon]."""
    log_weights, log_shapes, log_scales = components(outputs, log_size, basis, torch)
    shapes, counts = log_shapes.clamp(-30, 16).exp(), new[..., None]
    ways = torch.lgamma(counts + shapes) - torch.lgamma(shapes) - torch.lgamma(counts + 1)
    each = ways - shapes * softplus(log_scales) - counts * softplus(-log_scales)
    return torch.logsumexp(each + log_weights.log_softmax(-1), -1)


def relative_error(outputs: Tensor, log_size: Tensor, basis: Tensor, new: Tensor, so_far: Tensor) -> Tensor:
    """Return the point forecast's weighted error relative to the true total, as [origin, horizon]."""
    point = log_point(outputs, log_size, basis, torch).clamp(max=16).exp()
    # A weight that ignores the outcome leaves the best point forecast unchanged. This weight makes the errors
    # at near and far horizons similar in size.
    weight = ((so_far + point) / (0.3 * point + (point + 1).sqrt())).detach()
    return weight * (point - new).abs() / (so_far + new)
