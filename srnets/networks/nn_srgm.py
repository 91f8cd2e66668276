"""Shudhalwar & Singh's network: each hidden unit is a growth curve, and the output weights mix them."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from srnets.datamodules.origins import Inputs, Steps
from srnets.errors import FitError, require, require_choice, require_whole
from srnets.forecaster import Fit, Forecaster, Progress
from srnets.history import FailureHistory
from srnets.networks.fits import UnitsFit
from srnets.networks.network import StepNetwork, future_times, shares
from srnets.networks.references import ACTIVATIONS, LOG_INPUT_WEIGHT, LOGISTIC_BIAS
from srnets.networks.training import Training
from srnets.training.trainer import one_thread


class GrowthUnits(StepNetwork):
    """Weights are kept as logarithms, so they stay positive.

    A unit's output weight is learned as its share of the count at the end of the history. That is nearly
    independent of its input weight, where the asymptote is not, so few epochs reach the optimum.
    """

    reference = "even_mix"

    def __init__(self, units: Sequence[str], mixing_penalty: float, scatter: float = 1.0) -> None:
        super().__init__()
        self.units, self.mixing_penalty, shape = units, mixing_penalty, (1, len(units), 1)
        self.log_share = nn.Parameter(0.2 * scatter * torch.randn(shape) - np.log(len(units)))
        self.log_input = nn.Parameter(0.7 * scatter * torch.randn(shape) + LOG_INPUT_WEIGHT)
        self.bias = nn.Parameter(scatter * torch.randn(shape) + LOGISTIC_BIAS)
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

    def path(self, steps: Steps) -> Tensor:
        hidden = self._hidden(torch.cat([steps.times[:, -1:], future_times(steps)], dim=1)[:, None])
        return (self.log_share.exp() * (hidden[..., 1:] / hidden[..., :1] - 1)).sum(1)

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
    """Keeps the best restart, so that its weights can be read as one curve."""

    reference = GrowthUnits.reference

    def __init__(self, units: Sequence[str], mixing_penalty: float, max_steps: int, **training: Any) -> None:
        self.units = (units,) if isinstance(units, str) else tuple(units)
        require(self.units, f"units is empty; list some of {', '.join(ACTIVATIONS)}.")
        for unit in self.units:
            require_choice("A unit", unit, ACTIVATIONS)
        require_whole("max_steps", max_steps, 3)
        require(mixing_penalty >= 0, f"mixing_penalty is {mixing_penalty}; give a number of 0 or more.")
        self.mixing_penalty = mixing_penalty
        share = training.get("validation_share")
        least_squares = (len(self.units) == 1 or mixing_penalty == 0) if share is None else share == 0
        self.max_steps = max_steps
        self.training = Training.for_start("random" if least_squares else "reference", training)

    @one_thread()
    def _fit_many(self, histories: Sequence[FailureHistory], progress: Progress) -> list[Fit | FitError]:
        # Scattered starts help to find an optimum. One that validation may keep must be a fair forecast.
        scatter = 0.05 if self.training.validation_share else 1.0
        build = partial(GrowthUnits, self.units, self.mixing_penalty, scatter)
        start = self.training.initial_weights(build)
        fits: dict[int, Fit | FitError] = {}
        for chunk in self.training.side_by_side(build, start, histories, self.max_steps, progress):
            parameters = chunk.network.curve_parameters().double().numpy()
            for number, place in enumerate(chunk.places):
                rows, losses, record = chunk.origin(number)
                history = histories[place]
                a, b, c = parameters[rows][np.nan_to_num(chunk.scores[rows], nan=np.inf).argmin()]
                curve = (self.units, a * history.failures, b / history.end, c)
                fit = UnitsFit(history, *curve, self.max_steps, losses, **record)
                fits[place] = (
                    fit if np.isfinite(a).all() else FitError("training diverged; lower learning_rate.")
                )
        return [fits[place] for place in range(len(histories))]
