"""This module holds Shudhalwar & Singh's network, `model=nn_srgm`, whose hidden units are growth curves.

A growth curve is a formula for the expected total, the cumulative number of failures, by time t. A failure
history is divided into steps, which are intervals of time, and the network is fitted to the totals at the
ends of the steps. It forecasts by evaluating the fitted curve at later times.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from srnets.datamodules.batch import Batch
from srnets.errors import require, require_choice
from srnets.networks.module import masked_mean
from srnets.networks.paper_scale import CurveFittingModule
from srnets.networks.references import ACTIVATIONS, LOG_INPUT_WEIGHT, LOGISTIC_BIAS


class GrowthUnits(CurveFittingModule):
    """This is the network of Shudhalwar & Singh, in which each hidden unit is a reliability growth curve.

    The expected total follows the paper's equation 3.10, except that each unit has its own input weight b:

        m(t) = sum over the units of a f(b t),  with a, b > 0

    A unit's activation f(x) is `exponential` 1 - e^-x, `delayed_s` 1 - (1 + x) e^-x, `tanh`, or `logistic`
    1 / (1 + e^-(x + c)), where c is the unit's bias. The loss is the squared error of the total, plus a
    penalty on differences between the units. `model=nn_srgm_paper` leaves the penalty out, as the paper does.

    In place of `a`, the network learns each unit's share of the total at the end of the history. The shares
    and the input weights are kept as logarithms, so they stay positive. The best value of a share hardly
    depends on `b`, whereas the best value of `a` does, so training reaches the optimum in few epochs.

    Args:
        units: The activation of each hidden unit. With a single unit, this is the paper's network NN-1.
        mixing_penalty: The weight of a penalty that keeps the units alike. Without the penalty, one of
            several units fits the last few points and then rises steeply.
    """

    # A history with more steps than this is merged into this many, unless the setting `max_steps` is given.
    # The number was set by hand, and bounds the time that training takes.
    DEFAULT_MAX_STEPS = 256
    # This names the simple model whose forecast the untrained network gives. It is the mean of the three
    # default units' curves, each scaled to pass through the history's last total.
    reference = "even_mix"

    def __init__(
        self,
        units: Sequence[str] = ("exponential", "delayed_s", "logistic"),
        mixing_penalty: float = 1e-4,
        **training: Any,
    ) -> None:
        super().__init__(**training)
        self.save_hyperparameters()
        self.units = (units,) if isinstance(units, str) else tuple(units)
        require(self.units, f"units is empty; list some of {', '.join(ACTIVATIONS)}.")
        for unit in self.units:
            require_choice("A unit", unit, ACTIVATIONS)
        require(mixing_penalty >= 0, f"mixing_penalty is {mixing_penalty}; give a number of 0 or more.")
        self.mixing_penalty = mixing_penalty

        self.change_settings(start=self.untrained_start)
        # Several copies of the network are trained, and widely spread starts help them to find an optimum.
        # With validation, however, the starting weights are kept if training does not beat them. They must
        # then give a sensible forecast themselves, so they get little noise. The sizes were set by hand.
        noise_scale, unit_count = 0.05 if self.settings.validation_share else 1.0, len(self.units)
        # These hold, for each unit, the log of its share of the total, the log of b, and c.
        self.log_share = nn.Parameter(0.2 * noise_scale * torch.randn(unit_count) - np.log(unit_count))
        self.log_input = nn.Parameter(0.7 * noise_scale * torch.randn(unit_count) + LOG_INPUT_WEIGHT)
        self.bias = nn.Parameter(noise_scale * torch.randn(unit_count) + LOGISTIC_BIAS)

    @property
    def untrained_start(self) -> str:
        """Return the name of the set of training defaults to use: "reference" or "random".

        With "reference", the network starts close to the model `reference`. The end of the history (the share
        `validation_share`) is held out to choose the number of epochs. With "random", nothing is held out,
        and the last epoch is kept. Unless `validation_share` is given, "random" is used where the mixing
        penalty plays no part: with one unit, or with a penalty of 0.
        """
        if self.is_given("validation_share"):
            return "reference" if self.settings.validation_share else "random"
        return "reference" if len(self.units) > 1 and self.mixing_penalty else "random"

    def curve(self, times: Tensor) -> Tensor:
        """Return m(t) at each of `times`, for a history that is scaled to end at time 1 with a total of 1."""
        return (self._asymptotes() * self._hidden(times)).sum(-1)

    def forward(self, batch: Batch) -> Tensor:
        """Return the expected number of failures in each future step, as [example, step]."""
        # The times are multiples of the history's length, so the first future step starts at 1. The curve is
        # in multiples of the history's total, and `count_scale` turns it back into numbers of failures.
        step_edges = nn.functional.pad(batch.future_times, (1, 0), value=1)
        return self.curve(step_edges).diff() * batch.count_scale[:, None]

    def compute_loss(self, batch: Batch) -> Tensor:
        """Return the loss on the history's steps, plus the mixing penalty.

        It is the squared error of the totals, unless the config names another loss. Such a loss is
        applied to the count in each step.
        """
        scale = batch.count_scale[:, None]
        if self.settings.loss is None:
            errors = self.curve(batch.past_times) - batch.past_counts.cumsum(1) / scale
            loss = masked_mean(errors.square(), batch.past_mask)
        else:
            counts = self.curve(nn.functional.pad(batch.past_times, (1, 0))).diff() * scale
            loss = self.configured_loss(counts, batch.past_counts, batch.past_mask)
        weight_spread = sum(
            (weights - weights.mean()).square().sum() for weights in (self.log_share, self.log_input)
        )
        return loss + self.mixing_penalty * (weight_spread + (len(self.units) > 1) * self.bias.square().sum())

    def curve_parameters(self) -> Tensor:
        """Return a, b and c [parameter, unit], for a history that is scaled to end at (1, 1)."""
        return torch.stack([self._asymptotes(), *self._input_layer()])

    def _asymptotes(self) -> Tensor:
        return self.log_share.exp() / self._hidden(self.bias.new_ones(()))

    def _input_layer(self) -> tuple[Tensor, Tensor]:
        """Return each unit's input weight b and bias c."""
        # Beyond these bounds a unit's curve hardly changes shape any more, and 32-bit floats would lose too
        # much precision, so the values are clamped.
        return self.log_input.clamp(-4, 8).exp(), self.bias.clamp(min=-9)

    def _hidden(self, times: Tensor) -> Tensor:
        terms = zip(self.units, *self._input_layer(), strict=True)
        return torch.stack([ACTIVATIONS[unit](b * times, c, torch) for unit, b, c in terms], dim=-1)


GrowthNetwork = GrowthUnits
"""This is a former name of the class, which the configs of saved runs may still give."""
