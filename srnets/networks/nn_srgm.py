"""This module holds Shudhalwar & Singh's network, `model=nn_srgm`, whose hidden units are growth curves.

A growth curve is a formula for the expected total, the cumulative number of failures, by time t. The network
is fitted to a history's totals at the ends of its steps, which are intervals of time, and is extended to
forecast.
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

    The expected total is the paper's equation 3.10, with an input weight b of its own for each unit:

        m(t) = sum over the units of a f(b t),  with a, b > 0

    f is `exponential` 1 - e^-x, `delayed_s` 1 - (1 + x) e^-x, `tanh`, or `logistic` 1 / (1 + e^-(x + c)).
    The loss is the squared error of the total. `model=nn_srgm_paper` is the paper's plain least squares.

    The weights are kept as logarithms, so they stay positive. In place of a, the network learns each unit's
    share of the last total. That share is nearly independent of b, whereas a is not, so few epochs reach the
    optimum.

    Args:
        units: The activation of each hidden unit. One unit is the paper's NN-1.
        mixing_penalty: The weight of a penalty that keeps the units alike. Without the penalty, one of
            several units fits the last few points and then rises steeply.
    """

    # A longer history is merged into this many steps, unless the setting `max_steps` is given.
    DEFAULT_MAX_STEPS = 256
    # Untrained, the network forecasts as the model `even_mix` does: with the mean of three fixed curves.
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
        # Widely scattered starting weights help to find an optimum. But validation may keep the starting
        # weights, which must then give a sensible forecast, so with validation they are scattered little.
        scatter, count = 0.05 if self.settings.validation_share else 1.0, len(self.units)
        self.log_share = nn.Parameter(0.2 * scatter * torch.randn(count) - np.log(count))
        self.log_input = nn.Parameter(0.7 * scatter * torch.randn(count) + LOG_INPUT_WEIGHT)
        self.bias = nn.Parameter(scatter * torch.randn(count) + LOGISTIC_BIAS)

    @property
    def untrained_start(self) -> str:
        """Return the key of `by_start`, the table of training defaults, that suits untrained weights.

        Plain least squares gets "random", with which the last epoch is kept.
        """
        if self.is_given("validation_share"):
            return "reference" if self.settings.validation_share else "random"
        return "reference" if len(self.units) > 1 and self.mixing_penalty else "random"

    def curve(self, times: Tensor) -> Tensor:
        """Return m(t) [example, step] for a history that is scaled to end at time 1 with a total of 1."""
        return (self._asymptotes() * self._hidden(times)).sum(-1)

    def forward(self, batch: Batch) -> Tensor:
        """Return the curve's rise in each future step."""
        edges = nn.functional.pad(batch.future_times, (1, 0), value=1)
        return self.curve(edges).diff() * batch.count_scale[:, None]

    def compute_loss(self, batch: Batch) -> Tensor:
        """Return the loss on the history's own steps, with the mixing penalty."""
        scale = batch.count_scale[:, None]
        if self.settings.loss is None:
            errors = self.curve(batch.past_times) - batch.past_counts.cumsum(1) / scale
            loss = masked_mean(errors.square(), batch.past_mask)
        else:
            counts = self.curve(nn.functional.pad(batch.past_times, (1, 0))).diff() * scale
            loss = self.configured_loss(counts, batch.past_counts, batch.past_mask)
        spread = sum(
            (weights - weights.mean()).square().sum() for weights in (self.log_share, self.log_input)
        )
        return loss + self.mixing_penalty * (spread + (len(self.units) > 1) * self.bias.square().sum())

    def curve_parameters(self) -> Tensor:
        """Return a, b and c [parameter, unit], for a history that is scaled to end at (1, 1)."""
        return torch.stack([self._asymptotes(), *self._input_layer()])

    def _asymptotes(self) -> Tensor:
        return self.log_share.exp() / self._hidden(self.bias.new_ones(()))

    def _input_layer(self) -> tuple[Tensor, Tensor]:
        # The weights are clamped. Beyond these bounds a unit equals its limiting curve, and single precision
        # would fail.
        return self.log_input.clamp(-4, 8).exp(), self.bias.clamp(min=-9)

    def _hidden(self, times: Tensor) -> Tensor:
        terms = zip(self.units, *self._input_layer(), strict=True)
        return torch.stack([ACTIVATIONS[unit](b * times, c, torch) for unit, b, c in terms], dim=-1)


GrowthNetwork = GrowthUnits
"""Older configs have this name as their `_target_`."""
