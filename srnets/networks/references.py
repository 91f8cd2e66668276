"""This module holds the reference curves: simple forecasts that some networks give before they are trained.

Each curve can also be run as a model, without the network or torch. Comparing its score with the trained
network's shows what training adds. For a failure history that ends at time T, the curves forecast these
numbers of new failures by time t:

- `fading`: r T ln(t / T), where r is the recent failure rate. This is the reference of `rnn_ed`, a recurrent
  encoder-decoder.
- `log_curve`: n (log2(1 + t / T) - 1), where n is the number of failures so far. This is the reference of the
  small networks `ffn` (feed-forward), `jordan` and `elman` (both recurrent).
- `even_mix`: the mean rise after T of three growth curves, which are formulas for the cumulative failures.
  Each is scaled to pass through n at time T. This is the reference of `nn_srgm`, a network whose hidden units
  are such curves.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from srnets.errors import require_choice
from srnets.fitting.recent_rate import recent_rates
from srnets.forecaster import Fit, Forecaster, Progress
from srnets.history import Array, FailureHistory

ACTIVATIONS: dict[str, Callable[[Any, Any, Any], Any]] = {
    "exponential": lambda x, bias, xp: -xp.expm1(-x),
    "delayed_s": lambda x, bias, xp: -xp.expm1(xp.log1p(x) - x),
    "logistic": lambda x, bias, xp: (1 + xp.tanh((x + bias) / 2)) / 2,
    "tanh": lambda x, bias, xp: xp.tanh(x),
}
"""These are the activation functions of the hidden units of the network `nn_srgm`.

`x` is the time multiplied by the unit's input weight. Only the logistic function uses `bias`. `xp` is the
module `numpy` for arrays, or `torch` for tensors.
"""
LOG_INPUT_WEIGHT, LOGISTIC_BIAS = 0.7, -2.0
"""These are the initial values of the log of a unit's input weight, and of the logistic unit's bias.

They assume that time is scaled so that the history ends at 1. The values were set by hand. With them, the
logistic curve is steepest at about the end of the history.
"""
_MIXED_UNITS = ("exponential", "delayed_s", "logistic")


@dataclass(frozen=True, eq=False)
class ReferenceFit(Fit):
    """A ReferenceFit forecasts new failures along one of the reference curves.

    Attributes:
        curve: The curve's name.
        rate: The failures per unit of time, which set the curve's level. It is the recent rate for `fading`,
            and the mean rate of the whole history for the other curves.
    """

    curve: str
    rate: float

    def new_failures(self, times: Array) -> Array:
        end = self.history.end
        if self.curve == "fading":
            return self.rate * end * np.log(times / end)
        if self.curve == "log_curve":
            return self.rate * end * (np.log2(1 + times / end) - 1)
        # The first input is the history's end. Each curve is divided by its value there, to make that 1.
        unit_inputs = np.exp(LOG_INPUT_WEIGHT) * np.append(1, times / end)
        unit_outputs = np.array([ACTIVATIONS[unit](unit_inputs, LOGISTIC_BIAS, np) for unit in _MIXED_UNITS])
        return self.rate * end * ((unit_outputs[:, 1:] / unit_outputs[:, :1]).mean(0) - 1)

    def summary(self) -> dict[str, float]:
        return {"rate": self.rate}

    def updated(self, history: FailureHistory) -> Fit:
        return _fit_curve(self.curve, history)


@dataclass
class Reference(Forecaster):
    """A Reference is the model `fading`, `log_curve` or `even_mix`. `curve` is one of those names."""

    curve: str

    def __post_init__(self) -> None:
        require_choice("curve", self.curve, ("fading", "log_curve", "even_mix"))

    def _fit_many(self, histories: Sequence[FailureHistory], progress: Progress) -> list[Fit]:
        return [_fit_curve(self.curve, history) for history in histories]


def _fit_curve(curve: str, history: FailureHistory) -> Fit:
    if curve == "fading":
        return ReferenceFit(history, curve, float(recent_rates(history, np.array([history.end]))[0]))
    return ReferenceFit(history, curve, history.failures / history.end)
