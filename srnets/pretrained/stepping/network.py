"""This module holds the torch parameters of the stepping network, and the likelihood that trains it.

The network forecasts from an origin, the end of the history that it sees. It predicts the failure count in
each of several windows, which are consecutive intervals of time after the origin. The forward pass is in
`layers.py`, so that forecasts can run it without torch.
"""

import math

import torch
from torch import Tensor, nn

from srnets.pretrained.layers import COMPONENTS, DECODER_INPUTS, DECODER_WIDTH, decode, encode
from srnets.pretrained.stepping.calendar_features import FEATURES
from srnets.pretrained.stepping.windows import STEP_FEATURES


class Encoder(nn.Module):
    """An Encoder holds the parameters that `layers.encode` reads. Every network of `auto` builds on it."""

    def __init__(self, features: int, width: int, blocks: int, outputs: int) -> None:
        super().__init__()
        self.entry = nn.Linear(features, width)
        self.blocks = nn.ModuleList(
            nn.ModuleDict({"inner": nn.Linear(width, width), "outer": nn.Linear(width, width)})
            for _ in range(blocks)
        )
        self.head = nn.Linear(width, outputs)

    def forward(self, features: Tensor) -> Tensor:
        """Return the encoding [origin, output] of the features [origin, feature]."""
        return encode(dict(self.named_parameters()), features, torch)


class SteppingNetwork(Encoder):
    """A SteppingNetwork is the encoder, together with the parameters that `layers.decode` reads."""

    def __init__(self, width: int, blocks: int) -> None:
        super().__init__(FEATURES, width, blocks, DECODER_INPUTS * DECODER_WIDTH)
        self.step = nn.Linear(STEP_FEATURES, DECODER_WIDTH, bias=False)
        self.decoder = nn.ModuleList(
            nn.Linear(DECODER_WIDTH, DECODER_WIDTH, bias=False) for _ in range(DECODER_INPUTS - 2)
        )
        self.mixture = nn.Linear(DECODER_WIDTH, 3 * COMPONENTS)
        # These weights start near 0, so that the untrained network continues the recent rate.
        nn.init.normal_(self.mixture.weight, std=0.003)

    def loss(self, batch: list[Tensor]) -> Tensor:
        """Return the weighted mean negative log-likelihood of the counts in a batch of `make_batch`."""
        features, origin_indices, inputs, baseline, counts, weights = batch
        encoding = [
            part.index_select(0, origin_indices) for part in self(features).chunk(DECODER_INPUTS, dim=1)
        ]
        mixture = decode(dict(self.named_parameters()), encoding, inputs, baseline, torch)
        return -(weights * log_likelihood(*mixture, counts)).sum() / weights.sum().clamp(min=1)


def log_likelihood(logits: Tensor, means: Tensor, deviations: Tensor, counts: Tensor) -> Tensor:
    """Return the log probability of each row's count, under the mixture that `layers.decode` returns.

    The count is floor(exp(z)), so this is the probability that z lies between ln(count) and ln(count + 1).
    """
    logits, means, deviations, counts = (
        each.float() for each in (logits, means, deviations, counts[:, None])
    )
    at_least_one = counts.clamp(min=1)
    width = torch.log1p(1 / at_least_one) / deviations
    # By symmetry each interval is put below the mean, where the normal's tail is computed exactly.
    middle = -((at_least_one.log() - means) / deviations + width / 2).abs()
    half = width.clamp(min=0.05) / 2
    high, low = log_ndtr(middle + half), log_ndtr(middle - half)
    wide = high + torch.log(-torch.expm1((low - high).clamp(max=-1e-4)))
    narrow = width.log() - middle**2 / 2 - math.log(2 * math.pi) / 2
    each = torch.where(counts > 0, torch.where(width > 0.05, wide, narrow), log_ndtr(-means / deviations))
    return torch.logsumexp(each + logits.log_softmax(-1), -1)


def log_ndtr(scores: Tensor) -> Tensor:
    """Return the log of the standard normal CDF. Torch's own version does not run on Apple's GPUs."""
    near, far = scores.clamp(min=-3), scores.clamp(max=-3)
    # Use Laplace's continued fraction in the lower tail, where 1 + erf loses its precision.
    fraction = -far
    for term in range(8, 0, -1):
        fraction = term / fraction - far
    tail = -(far**2) / 2 - math.log(2 * math.pi) / 2 - fraction.log()
    return torch.where(scores > -3, torch.log((1 + torch.erf(near / math.sqrt(2))) / 2), tail)
