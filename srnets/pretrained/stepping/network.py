"""This module holds the torch parameters of the stepping network, and the likelihood that trains it.

The stepping network is one of the three pretrained networks of the model `auto`. It forecasts from an
origin, which is the end of the failure history that it sees. It steps through consecutive intervals of time
after the origin, called windows, and predicts the failure count in each. Only training uses this module. The
forward pass is in `layers.py`, so that forecasts can run it without torch.
"""

import math

import torch
from torch import Tensor, nn

from srnets.pretrained.layers import COMPONENTS, DECODER_WIDTH, ENCODING_PARTS, decode, encode
from srnets.pretrained.stepping.calendar_features import FEATURES
from srnets.pretrained.stepping.windows import STEP_FEATURES


class Encoder(nn.Module):
    """An Encoder holds the parameters that `layers.encode` reads. Every network of `auto` extends it.

    Args:
        features: The number of input features.
        width: The number of units in each hidden layer.
        blocks: The number of residual blocks.
        outputs: The length of the encoding.
    """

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
    """A SteppingNetwork is the encoder, together with the decoder's parameters, which `layers.decode` reads.

    The decoder's first layer is `step`, which reads the features of one window. Its last layer is `mixture`,
    which gives a logit, a mean and a standard deviation for each component of a mixture of normals. The
    hidden layers between them are `decoder`.

    The encoder's output is split into `ENCODING_PARTS` vectors, through which the history steers the decoder.
    Two of them are a scale and a bias for `step`, and each of the rest is the bias of one layer of `decoder`.
    """

    def __init__(self, width: int, blocks: int) -> None:
        super().__init__(FEATURES, width, blocks, ENCODING_PARTS * DECODER_WIDTH)
        self.step = nn.Linear(STEP_FEATURES, DECODER_WIDTH, bias=False)
        self.decoder = nn.ModuleList(
            nn.Linear(DECODER_WIDTH, DECODER_WIDTH, bias=False) for _ in range(ENCODING_PARTS - 2)
        )
        self.mixture = nn.Linear(DECODER_WIDTH, 3 * COMPONENTS)
        # The network predicts an offset from the count expected at the recent failure rate. These weights
        # start near 0, so that the untrained network forecasts about that count.
        nn.init.normal_(self.mixture.weight, std=0.003)

    def loss(self, batch: list[Tensor]) -> Tensor:
        """Return the weighted mean negative log-likelihood of the counts in a batch.

        The batch comes from `examples.make_batch`. Its first tensor has a row for each forecast origin, and
        the other five have a row for each window. A window's weight is the share of it that was observed,
        which is less than 1 if the recorded history ends inside the window.
        """
        features, origin_indices, window_features, log_recent_rate_counts, counts, window_weights = batch
        encoding = [
            part.index_select(0, origin_indices) for part in self(features).chunk(ENCODING_PARTS, dim=1)
        ]
        mixture = decode(
            dict(self.named_parameters()), encoding, window_features, log_recent_rate_counts, torch
        )
        return -(window_weights * log_likelihood(*mixture, counts)).sum() / window_weights.sum().clamp(min=1)


def log_likelihood(logits: Tensor, means: Tensor, deviations: Tensor, counts: Tensor) -> Tensor:
    """Return the log probability of each row's count, under the mixture that `layers.decode` returns.

    The model of a count is floor(exp(z)), where z follows a mixture of normal distributions. So the result is
    the log probability that z lies between ln(count) and ln(count + 1). `counts` has the shape [row], and the
    other arguments [row, component].
    """
    logits, means, deviations, counts = (
        tensor.float() for tensor in (logits, means, deviations, counts[:, None])
    )
    at_least_one = counts.clamp(min=1)
    # The interval's width and midpoint are measured in standard deviations of each component.
    width = torch.log1p(1 / at_least_one) / deviations
    # An interval above the mean is mirrored below it. That leaves its probability unchanged, and avoids
    # subtracting two values of the CDF that are both nearly 1.
    midpoint = -((at_least_one.log() - means) / deviations + width / 2).abs()
    half_width = width.clamp(min=0.05) / 2
    log_cdf_high, log_cdf_low = log_ndtr(midpoint + half_width), log_ndtr(midpoint - half_width)
    log_cdf_difference = log_cdf_high + torch.log(-torch.expm1((log_cdf_low - log_cdf_high).clamp(max=-1e-4)))
    # That difference is imprecise for a narrow interval, which uses its width times the density instead.
    log_width_times_density = width.log() - midpoint**2 / 2 - math.log(2 * math.pi) / 2
    # A count of 0 means that z is below 0.
    component_log_probabilities = torch.where(
        counts > 0,
        torch.where(width > 0.05, log_cdf_difference, log_width_times_density),
        log_ndtr(-means / deviations),
    )
    return torch.logsumexp(component_log_probabilities + logits.log_softmax(-1), -1)


def log_ndtr(scores: Tensor) -> Tensor:
    """Return the log of the standard normal CDF. Torch's own version does not run on Apple's GPUs."""
    central_scores, tail_scores = scores.clamp(min=-3), scores.clamp(max=-3)
    # Use Laplace's continued fraction in the lower tail, where 1 + erf loses its precision.
    fraction = -tail_scores
    for term in range(8, 0, -1):
        fraction = term / fraction - tail_scores
    log_tail_probability = -(tail_scores**2) / 2 - math.log(2 * math.pi) / 2 - fraction.log()
    return torch.where(
        scores > -3, torch.log((1 + torch.erf(central_scores / math.sqrt(2))) / 2), log_tail_probability
    )
