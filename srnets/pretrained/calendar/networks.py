"""This module holds the torch parameters of the arrival and fixing networks, and their losses.

The arrival network forecasts new bugs, and the fixing network forecasts their closing. Each forecasts from an
origin, the end of the history that it sees, for several windows, which are consecutive intervals of time
after the origin. A future, or path, is one simulated outcome of all the windows.

Each loss is a log CRPS: the continuous ranked probability score of the sampled futures, on the scale ln(1 +
count). It measures the error of a whole distribution, and lower is better.
"""

import torch
from torch import Tensor, nn

from srnets.pretrained.calendar import arrivals, fixing, fixing_inputs
from srnets.pretrained.calendar.arithmetic import (
    FACTORS,
    HEADS,
    LIKENESS_FEATURES,
    NetworkInputs,
    NetworkSizes,
)
from srnets.pretrained.calendar.origins import WINDOWS
from srnets.pretrained.layers import DECODER_INPUTS
from srnets.pretrained.stepping.network import Encoder

# This many futures are sampled at each origin in training. The value was set by hand.
_PATHS = 12
_INPUT_COLUMNS = len(NetworkInputs._fields)


class WindowNetwork(Encoder):
    """A WindowNetwork holds the parameters that `arithmetic.window_outputs` reads.

    Attributes:
        sizes: The numbers of inputs and outputs.
        input_noise: The standard deviation of the noise that training adds to the features, set by hand.
            Without the noise, the network would recognise the few real series and memorise them.
    """

    sizes: NetworkSizes
    input_noise: float

    def __init__(self, width: int, blocks: int) -> None:
        narrow = max(width // 2, 1)
        super().__init__(self.sizes.features, width, blocks, DECODER_INPUTS * narrow)
        self.likeness = nn.ModuleList([nn.Linear(LIKENESS_FEATURES, 16), nn.Linear(16, HEADS)])
        self.step = nn.Linear(self.sizes.decoder_inputs, narrow, bias=False)
        self.decoder = nn.ModuleList(nn.Linear(narrow, narrow, bias=False) for _ in range(DECODER_INPUTS - 2))
        self.output = nn.Linear(narrow, self.sizes.outputs)
        nn.init.normal_(self.output.weight, std=0.003)
        nn.init.zeros_(self.output.bias)

    def inputs(self, batch: list[Tensor]) -> NetworkInputs:
        """Return the inputs from a batch's first arrays, with noise on the features during training."""
        features, *rest = (part.to(self.output.bias.dtype) for part in batch[:_INPUT_COLUMNS])
        return NetworkInputs(features + self.training * self.input_noise * torch.randn_like(features), *rest)

    def normal_scores(self, like: Tensor) -> tuple[Tensor, Tensor]:
        """Return standard normal draws for the shared factors and for the windows: [origin, path, each]."""
        factors, own = (like.new_empty(len(like), _PATHS, size).normal_() for size in (FACTORS, WINDOWS))
        return factors, own


class ArrivalNetwork(WindowNetwork):
    """The ArrivalNetwork forecasts new bugs. Weights files call it `finding`."""

    sizes = arrivals.SIZES
    input_noise = 0.2

    def loss(self, batch: list[Tensor]) -> Tensor:
        """Return the weighted log CRPS of the new bugs in each run of windows from `starts` up to `ends`.

        The batch comes from `examples.arrival_examples`.
        """
        baseline, widths, starts, ends, actual, weights = batch[_INPUT_COLUMNS:]
        windows = torch.arange(WINDOWS, device=baseline.device)[:, None]
        spans = ((windows >= starts[:, None]) & (windows < ends[:, None])) * widths[..., None].float()
        inputs = self.inputs(batch)
        weekly = arrivals.weekly_rates(
            dict(self.named_parameters()), inputs, baseline, *self.normal_scores(baseline), torch
        )
        with torch.autocast(baseline.device.type, enabled=False):
            means = (weekly.float() @ spans).swapaxes(1, 2)
        return _weighted(poisson_log_crps(means, actual[..., None]), weights)


class FixingNetwork(WindowNetwork):
    """The FixingNetwork forecasts how fast bugs are closed."""

    sizes = fixing.SIZES
    input_noise = 0.5

    def loss(self, batch: list[Tensor]) -> Tensor:
        """Return the weighted log CRPS of the open bugs at the ends of the `scored` windows.

        The network is given the new bugs that really arrived. The open bugs are drawn from a normal
        approximation, which has a gradient. The batch comes from `examples.fixing_examples`.
        """
        baselines, (open_now, new_bugs, width_shares, scored, actual, weights) = (
            fixing_inputs.Baselines(*batch[_INPUT_COLUMNS:-6]),
            batch[-6:],
        )
        given = self.inputs(batch), baselines, new_bugs.cumsum(-1)[:, None], *self.normal_scores(new_bugs)
        pools = fixing.pool_hazards(dict(self.named_parameters()), *given, torch)
        backlog, later, fresh = (each.float() * width_shares[:, None] for each in pools)
        ends, later = scored[:, None].expand(-1, _PATHS, -1), later.cumsum(-1)
        stays = (-backlog.cumsum(-1).gather(-1, ends)).exp()
        # This is a new bug's chance of staying open, as [origin, path, scored window, window of arrival].
        new_stays = (
            (later[:, :, None] - fresh[:, :, None] - later.gather(-1, ends)[..., None]).clamp(max=0).exp()
        )
        arrived = (new_bugs[:, None] * (torch.arange(WINDOWS, device=scored.device) <= scored[..., None]))[
            :, None
        ]
        mean = open_now[:, None] * stays + (arrived * new_stays).sum(-1)
        variance = mean - open_now[:, None] * stays**2 - (arrived * new_stays**2).sum(-1)
        drawn = (mean + (variance.clamp(min=0) + 0.01).sqrt() * torch.randn_like(mean)).clamp(min=0)
        return _weighted(crps(drawn.log1p().swapaxes(1, 2), actual.log1p()[..., None]), weights)


def poisson_log_crps(means: Tensor, actual: Tensor) -> Tensor:
    """Return the CRPS, on the scale ln(1 + count), of Poisson counts drawn around the sampled means.

    The samples lie along the last axis. A drawn count has no gradient, so the result carries an estimate of
    the expected score's gradient with respect to the means.
    """
    with torch.no_grad():
        # Not every device can draw Poisson counts.
        counts = torch.poisson(means.cpu().nan_to_num().clamp(max=1e9)).to(means.device)
        # For a Poisson count, the slope of E f(N) in its mean is E f(N + 1) - f(N).
        rank = ((counts[..., None] >= counts[..., None, :]).sum(-1) - 1) / (_PATHS - 1)
        slopes = 2 * torch.log1p(1 / (counts + 1)) * ((counts >= actual).float() - rank)
    gradient_term = (slopes * means).mean(-1)
    return crps(counts.log1p(), actual.float().log1p()) + (gradient_term - gradient_term.detach())


def crps(samples: Tensor, truth: Tensor) -> Tensor:
    """Return an unbiased estimate of the CRPS from the `_PATHS` samples along the last axis."""
    ranks = torch.arange(1 - _PATHS, _PATHS, 2, device=samples.device) / (_PATHS - 1)
    return (samples - truth).abs().mean(-1) - (samples.sort(-1).values * ranks).mean(-1)


def _weighted(scores: Tensor, weights: Tensor) -> Tensor:
    return (scores * weights).sum() / weights.sum().clamp(min=1)
