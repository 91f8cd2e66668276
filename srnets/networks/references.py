"""This module holds the reference curves: the simple forecasts that some networks give before training.

Each curve is also a model of its own, which needs no torch. Scoring it beside its network shows what training
adds. `fading` belongs to `rnn_ed`, `log_curve` to `ffn`, `jordan` and `elman`, and `even_mix` to `nn_srgm`.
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
"""These are the activations of nn_srgm's units. `xp` is NumPy for arrays, and torch for tensors."""
LOG_INPUT_WEIGHT, LOGISTIC_BIAS = 0.7, -2.0
"""The units of nn_srgm start at these weights, with time scaled so that the history ends at 1."""
_MIXED_UNITS = ("exponential", "delayed_s", "logistic")


@dataclass(frozen=True, eq=False)
class ReferenceFit(Fit):
    """This fit continues a rate along one of the curves. docs/networks.md gives their formulas."""

    curve: str
    rate: float

    def new_failures(self, times: Array) -> Array:
        end = self.history.end
        if self.curve == "fading":
            return self.rate * end * np.log(times / end)
        if self.curve == "log_curve":
            return self.rate * end * (np.log2(1 + times / end) - 1)
        unit_inputs = np.exp(LOG_INPUT_WEIGHT) * np.append(1, times / end)
        units = np.array([ACTIVATIONS[unit](unit_inputs, LOGISTIC_BIAS, np) for unit in _MIXED_UNITS])
        return self.rate * end * ((units[:, 1:] / units[:, :1]).mean(0) - 1)

    def summary(self) -> dict[str, float]:
        return {"rate": self.rate}

    def updated(self, history: FailureHistory) -> Fit:
        return _fitted(self.curve, history)


@dataclass
class Reference(Forecaster):
    """This forecaster is the model `fading`, `log_curve` or `even_mix`, as `curve` says."""

    curve: str

    def __post_init__(self) -> None:
        require_choice("curve", self.curve, ("fading", "log_curve", "even_mix"))

    def _fit_many(self, histories: Sequence[FailureHistory], progress: Progress) -> list[Fit]:
        return [_fitted(self.curve, history) for history in histories]


def _fitted(curve: str, history: FailureHistory) -> Fit:
    if curve == "fading":
        return ReferenceFit(history, curve, float(recent_rates(history, np.array([history.end]))[0]))
    return ReferenceFit(history, curve, history.failures / history.end)
