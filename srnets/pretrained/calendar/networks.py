"""This module defines the arrival and fixing networks as torch modules, with the losses that train them.

They are two of the pretrained networks of the model `auto`. The arrival network forecasts new bugs, and the
fixing network forecasts their closing. Their forward pass is in `arithmetic.py`, so that it can also run in
NumPy.

Each network forecasts from an origin, which is the end of the bug data that it sees, for several windows,
which are consecutive intervals of time after the origin. A path is one simulated outcome of all the windows.

Each loss is a log CRPS: the continuous ranked probability score of the sampled paths, on the scale ln(1 +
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
from srnets.pretrained.layers import ENCODING_PARTS
from srnets.pretrained.stepping.network import Encoder

# This many paths are sampled at each origin in training. The value was set by hand.
_PATHS = 12
# A batch is a list of arrays. This many come first and are the network's inputs; the rest are for the loss.
_INPUT_COLUMNS = len(NetworkInputs._fields)


class WindowNetwork(Encoder):
    """A WindowNetwork, the base of both networks, holds the layers that `arithmetic.window_outputs` runs.

    Args:
        width: The number of units in the encoder, which reads the features of the bug data.
        blocks: The number of blocks in the encoder.

    Attributes:
        sizes: The numbers of inputs and outputs.
        input_noise: The standard deviation of the noise that training adds to the features. Its size was set
            by hand. Without the noise, the network would recognise the few real bug logs that it is trained
            on, and memorise them.
        likeness: The attention layers. They weight each of the project's earlier releases by how similar it
            is to the release being forecast, once for each of the `HEADS` attention heads.
        step: The decoder's first layer, which reads one window's inputs.
        decoder: The decoder's further hidden layers.
        output: The layer that gives each window's outputs.
    """

    sizes: NetworkSizes
    input_noise: float

    def __init__(self, width: int, blocks: int) -> None:
        decoder_width = max(width // 2, 1)
        # The encoder outputs `ENCODING_PARTS` vectors: a scale for the decoder's first layer, and a bias for
        # each of the decoder's hidden layers.
        super().__init__(self.sizes.features, width, blocks, ENCODING_PARTS * decoder_width)
        self.likeness = nn.ModuleList([nn.Linear(LIKENESS_FEATURES, 16), nn.Linear(16, HEADS)])
        self.step = nn.Linear(self.sizes.decoder_inputs, decoder_width, bias=False)
        self.decoder = nn.ModuleList(
            nn.Linear(decoder_width, decoder_width, bias=False) for _ in range(ENCODING_PARTS - 2)
        )
        self.output = nn.Linear(decoder_width, self.sizes.outputs)
        nn.init.normal_(self.output.weight, std=0.003)
        nn.init.zeros_(self.output.bias)

    def inputs(self, batch: list[Tensor]) -> NetworkInputs:
        """Return the network's inputs from a batch. During training, noise is added to the features."""
        features, *rest = (part.to(self.output.bias.dtype) for part in batch[:_INPUT_COLUMNS])
        return NetworkInputs(features + self.training * self.input_noise * torch.randn_like(features), *rest)

    def normal_scores(self, template: Tensor) -> tuple[Tensor, Tensor]:
        """Return the standard normal draws from which the paths are sampled.

        The first array, [origin, path, factor], holds latent factors that all windows share, which make the
        windows correlated. The second, [origin, path, window], is each window's independent noise. `template`
        supplies the number of origins, the dtype and the device.
        """
        shared_draws, window_draws = (
            template.new_empty(len(template), _PATHS, size).normal_() for size in (FACTORS, WINDOWS)
        )
        return shared_draws, window_draws


class ArrivalNetwork(WindowNetwork):
    """The ArrivalNetwork forecasts new bugs. Weights files call it `finding`."""

    sizes = arrivals.SIZES
    input_noise = 0.2

    def loss(self, batch: list[Tensor]) -> Tensor:
        """Return the weighted mean log CRPS of the number of new bugs in several spans of time.

        The batch comes from `examples.arrival_examples`. A span consists of the windows from index `starts`
        up to, but not including, index `ends`. `actual` holds the spans' true counts, and `weights` their
        weights in the loss. All four arrays are [origin, span].
        """
        recent_log_rate, window_weeks, starts, ends, actual, weights = batch[_INPUT_COLUMNS:]
        windows = torch.arange(WINDOWS, device=recent_log_rate.device)[:, None]
        is_in_span = (windows >= starts[:, None]) & (windows < ends[:, None])
        # This is each window's length if it lies in the span, and otherwise 0, as [origin, window, span].
        weeks_in_span = is_in_span * window_weeks[..., None].float()
        inputs = self.inputs(batch)
        weekly_rates = arrivals.weekly_rates(
            dict(self.named_parameters()),
            inputs,
            recent_log_rate,
            *self.normal_scores(recent_log_rate),
            torch,
        )
        with torch.autocast(recent_log_rate.device.type, enabled=False):
            expected_bugs = (weekly_rates.float() @ weeks_in_span).swapaxes(1, 2)
        return _weighted(poisson_log_crps(expected_bugs, actual[..., None]), weights)


class FixingNetwork(WindowNetwork):
    """The FixingNetwork forecasts how fast bugs are closed."""

    sizes = fixing.SIZES
    input_noise = 0.5

    def loss(self, batch: list[Tensor]) -> Tensor:
        """Return the weighted mean log CRPS of the number of open bugs at the ends of selected windows.

        The batch comes from `examples.fixing_examples`, and its `scored_windows` holds the indices of those
        windows. The network is given the new bugs that really arrived, so only the closing is scored. The
        number of open bugs is drawn from a normal approximation, because a normal draw is differentiable in
        its mean and variance, and an exact count is not.
        """
        # The baselines are simple forecasts from the recent rates, to which the network predicts corrections.
        baselines = fixing_inputs.Baselines(*batch[_INPUT_COLUMNS:-6])
        open_now, new_bugs, width_shares, scored_windows, actual, weights = batch[-6:]
        hazards = fixing.pool_hazards(
            dict(self.named_parameters()),
            self.inputs(batch),
            baselines,
            new_bugs.cumsum(-1)[:, None],
            *self.normal_scores(new_bugs),
            torch,
        )
        # A bug stays open through a window with the chance exp(-hazard). There is a hazard for each of three
        # pools of bugs: the backlog (the bugs open at the origin), new bugs that arrived in an earlier
        # window, and new bugs that arrive in this window. The network sees very short windows as having a
        # minimum length, so `width_shares` scales the hazards back to the true lengths.
        backlog_hazard, later_hazard, arrival_hazard = (
            hazard.float() * width_shares[:, None] for hazard in hazards
        )
        ends, summed_later_hazard = scored_windows[:, None].expand(-1, _PATHS, -1), later_hazard.cumsum(-1)
        # This is a backlog bug's chance of still being open, as [origin, path, scored window].
        backlog_survival = (-backlog_hazard.cumsum(-1).gather(-1, ends)).exp()
        # This is a new bug's chance of still being open, as [origin, path, scored window, window of arrival].
        log_new_survival = (
            summed_later_hazard[:, :, None]
            - arrival_hazard[:, :, None]
            - summed_later_hazard.gather(-1, ends)[..., None]
        )
        new_survival = log_new_survival.clamp(max=0).exp()
        has_arrived = torch.arange(WINDOWS, device=scored_windows.device) <= scored_windows[..., None]
        arrived_bugs = (new_bugs[:, None] * has_arrived)[:, None]
        # The open bugs are a sum of binomial counts, each with the mean n p and the variance n p - n p**2.
        mean = open_now[:, None] * backlog_survival + (arrived_bugs * new_survival).sum(-1)
        variance = mean - open_now[:, None] * backlog_survival**2 - (arrived_bugs * new_survival**2).sum(-1)
        open_bugs = (mean + (variance.clamp(min=0) + 0.01).sqrt() * torch.randn_like(mean)).clamp(min=0)
        return _weighted(crps(open_bugs.log1p().swapaxes(1, 2), actual.log1p()[..., None]), weights)


def poisson_log_crps(means: Tensor, actual: Tensor) -> Tensor:
    """Return the CRPS, on the scale ln(1 + count), of Poisson counts drawn around the sampled means.

    The samples lie along the last axis. A drawn count is not differentiable in its mean. So a term is added
    whose value is zero, and whose gradient estimates that of the expected score with respect to the means.
    """
    with torch.no_grad():
        # Not every device can draw Poisson counts.
        counts = torch.poisson(means.cpu().nan_to_num().clamp(max=1e9)).to(means.device)
        # For a Poisson count N, the derivative of E[f(N)] with respect to the mean is E[f(N + 1) - f(N)]. So
        # each slope is the change in the score when that one sample's count rises by 1.
        share_of_others_not_above = ((counts[..., None] >= counts[..., None, :]).sum(-1) - 1) / (_PATHS - 1)
        slopes = 2 * torch.log1p(1 / (counts + 1)) * ((counts >= actual).float() - share_of_others_not_above)
    gradient_term = (slopes * means).mean(-1)
    return crps(counts.log1p(), actual.float().log1p()) + (gradient_term - gradient_term.detach())


def crps(samples: Tensor, truth: Tensor) -> Tensor:
    """Return an unbiased estimate of the CRPS from the `_PATHS` samples along the last axis."""
    # The CRPS is E|X - truth| - E|X - X'| / 2. The second term is a weighted mean of the sorted samples.
    rank_weights = torch.arange(1 - _PATHS, _PATHS, 2, device=samples.device) / (_PATHS - 1)
    return (samples - truth).abs().mean(-1) - (samples.sort(-1).values * rank_weights).mean(-1)


def _weighted(scores: Tensor, weights: Tensor) -> Tensor:
    """Return the weighted mean of the scores. A total weight below 1 counts as 1, to avoid dividing by 0."""
    return (scores * weights).sum() / weights.sum().clamp(min=1)
