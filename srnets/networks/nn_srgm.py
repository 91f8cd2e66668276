"""Shudhalwar & Singh's network: each hidden unit is a growth curve, and the output weights mix them."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from srnets.datamodules.origins import Inputs, Steps
from srnets.errors import FitError, require, require_choice, require_whole
from srnets.fitting.binning import binned
from srnets.forecaster import Fit, Forecaster, Progress
from srnets.history import FailureHistory
from srnets.networks.fits import ACTIVATIONS, UnitsFit
from srnets.networks.network import Network, shares
from srnets.networks.training import Training


class GrowthUnits(Network):
    """Weights are kept as logarithms, so they stay positive.

    A unit's output weight is learned as its share of the count at the end of the history. That is nearly
    independent of its input weight, where the asymptote is not, so few epochs reach the optimum.
    """

    def __init__(self, units: Sequence[str], mixing_penalty: float) -> None:
        super().__init__()
        self.units, self.mixing_penalty, shape = units, mixing_penalty, (1, len(units), 1)
        self.log_share = nn.Parameter(0.2 * torch.randn(shape) - np.log(len(units)))
        self.log_input = nn.Parameter(0.7 * torch.randn(shape) + 0.7)
        self.bias = nn.Parameter(torch.randn(shape) - 2)
        self.floats_per_step = 30 * len(units)

    def prepare(self, steps: Steps) -> Inputs:
        return {
            "times": steps.times[:, None, 1:],
            "totals": steps.totals[:, 1:],
            "weights": shares(steps.observed),
        }

    def loss(self, inputs: Inputs, phase: str) -> Tensor:
        hidden = self._hidden(inputs["times"])
        curve = (self.log_share.exp() / hidden[..., -1:] * hidden).sum(1)
        # Unchecked, one of several units bends to the last few points and takes off from there.
        weights = torch.cat([self.log_share, self.log_input], dim=2)
        spread = (weights - weights.mean(1, keepdim=True)).square().sum((1, 2))
        spread = spread + (len(self.units) > 1) * self.bias.square().sum((1, 2))
        return (inputs["weights"] * (curve - inputs["totals"]) ** 2).sum(1) + self.mixing_penalty * spread

    def curve_parameters(self) -> Tensor:
        """a, b and c [network, parameter, unit], for a history scaled to end at (1, 1)."""
        asymptotes = self.log_share.exp() / self._hidden(torch.ones_like(self.bias[:, :1]))
        return torch.cat([asymptotes, *self._input_layer()], dim=2).transpose(1, 2)

    def _input_layer(self) -> tuple[Tensor, Tensor]:
        # Beyond these bounds a unit is its limiting curve, and single precision would fail.
        return self.log_input.clamp(-4, 8).exp(), self.bias.clamp(min=-9)

    def _hidden(self, times: Tensor) -> Tensor:
        weight, bias = self._input_layer()
        terms = zip(self.units, (weight * times).unbind(1), bias.unbind(1), strict=True)
        return torch.stack([ACTIVATIONS[unit](x, offset, torch) for unit, x, offset in terms], dim=1)


class GrowthNetwork(Forecaster):
    """Keeps the restart that fits best, so that its weights can be read as one curve."""

    def __init__(self, units: Sequence[str], mixing_penalty: float, max_steps: int, **training: Any) -> None:
        self.units = (units,) if isinstance(units, str) else tuple(units)
        require(self.units, f"units is empty; list some of {', '.join(ACTIVATIONS)}.")
        for unit in self.units:
            require_choice("A unit", unit, ACTIVATIONS)
        require_whole("max_steps", max_steps, 3)
        require(mixing_penalty >= 0, f"mixing_penalty is {mixing_penalty}; give a number of 0 or more.")
        self.mixing_penalty = mixing_penalty
        self.max_steps, self.training = max_steps, Training(**training)

    def _fit_many(self, histories: Sequence[FailureHistory], progress: Progress) -> list[Fit | FitError]:
        build = partial(GrowthUnits, self.units, self.mixing_penalty)
        shortened = [binned(history, self.max_steps) for history in histories]
        fits: dict[int, Fit | FitError] = {}
        for chunk in self.training.side_by_side(
            build, self.training.initial_weights(build), shortened, progress
        ):
            parameters, final_losses = (
                chunk.network.curve_parameters().double().numpy(),
                chunk.losses["train"][-1],
            )
            for number, place in enumerate(chunk.places):
                rows, _, losses = chunk.origin(number)
                history = histories[place]
                a, b, c = parameters[rows][np.nan_to_num(final_losses[rows], nan=np.inf).argmin()]
                fit = UnitsFit(
                    history, self.units, a * history.failures, b / history.end, c, self.max_steps, losses
                )
                fits[place] = (
                    fit if np.isfinite(a).all() else FitError("training diverged; lower learning_rate.")
                )
        return [fits[place] for place in range(len(histories))]
