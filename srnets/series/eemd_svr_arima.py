"""This module defines the model `eemd_svr_arima`, the hybrid of Sun et al.

Ensemble empirical mode decomposition (EEMD) splits the series of gaps or failure rates into oscillating
components, called modes, and a trend. Each mode is forecast by support vector regression (SVR), the trend by
ARIMA, and the forecasts are added up. A mode's "embedding" is the number of its past values that its SVR
reads.
"""

from __future__ import annotations

import copy
import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from srnets.errors import require, require_whole
from srnets.forecaster import Hindsight
from srnets.history import Array, FailureHistory
from srnets.series.arima import ArimaPredictor, Order, choose_order, estimate_arima, require_orders
from srnets.series.decomposition import Decomposer, ForeseenComponents, with_modes
from srnets.series.mlr import regress_on_past
from srnets.series.parts.base import SeriesForecaster
from srnets.series.parts.even_series import EvenSeries, lagged
from srnets.series.parts.fit import Predictor
from srnets.series.parts.kernel import KernelForm, KernelRegression
from srnets.series.parts.settings import positive_candidates, require_positive

_HELD_OUT_SHARE = 0.2
_LONGEST_FORESEEN = 5000
# This is the least epsilon of an SVR. A smooth mode is almost free of noise, and an epsilon as small as that
# noise only makes the solver slow.
_LEAST_EPSILON = 0.002


class HybridForm(NamedTuple):
    """A HybridForm holds each mode's embedding and SVR hyperparameters, and the trend's ARIMA order."""

    modes: tuple[tuple[int, KernelForm], ...]
    trend: Order


@dataclass(frozen=True, eq=False)
class EemdPredictor(Predictor):
    """An EemdPredictor holds an SVR for each mode, and an ARIMA model for the trend.

    Each SVR works on (mode - low) / span, where `lows` holds each mode's minimum and `spans` its range. It
    reads as many past values as its support vectors have columns. `source` supplies the components.
    """

    source: Decomposer | ForeseenComponents
    regressions: tuple[KernelRegression, ...]
    lows: Array
    spans: Array
    trend: ArimaPredictor

    def forecast(self, series: EvenSeries, ahead: int) -> Array:
        *modes, trend = with_modes(self.source.components(series), len(self.regressions))
        path = self.trend.continued(trend, ahead)
        for mode, regression, low, span in zip(modes, self.regressions, self.lows, self.spans, strict=True):
            path += low + span * _forecast_recursively(regression, (mode - low) / span, ahead)
        return path

    def summary(self) -> dict[str, Any]:
        modes = [{"embedding": each.support.shape[1], **each.summary()} for each in self.regressions]
        return {"modes": modes, "trend": self.trend.summary()}


@dataclass
class EemdSvrArima(SeriesForecaster[HybridForm]):
    """EemdSvrArima is the forecaster of conf/model/eemd_svr_arima.yaml, which lists its settings."""

    trials: int
    noise_width: float
    seed: int
    min_embedding: int
    max_embedding: int
    grid: float | Sequence[float]
    max_p: int
    max_d: int
    max_q: int

    fewest_steps = 8

    def __post_init__(self) -> None:
        super().__post_init__()
        require_whole("trials", self.trials)
        require_positive("noise_width", self.noise_width)
        require_whole("seed", self.seed, 0)
        require_whole("min_embedding", self.min_embedding)
        require_whole("max_embedding", self.max_embedding, self.min_embedding)
        require_orders(self.max_p, self.max_d, self.max_q)
        self._factors = positive_candidates("grid", self.grid)
        self._decomposer = Decomposer(self.trials, self.noise_width, self.seed)
        self._source: Decomposer | ForeseenComponents = self._decomposer

    def with_hindsight(self, whole: FailureHistory) -> Hindsight:
        series = EvenSeries.of(whole, _LONGEST_FORESEEN)
        require(
            not series.skipped,
            f"{whole.name} is too long to decompose whole (over {_LONGEST_FORESEEN} steps); "
            "use protocol=causal.",
        )
        model = copy.copy(self)
        model._source = ForeseenComponents(series.edges, self._decomposer.components(series))
        return Hindsight(model, "the whole series, which is decomposed before it is split")

    def narrowed_search(self, length: int) -> str | None:
        longest = self._embeddings(length)[-1]
        return f"embeddings are limited to {longest}" if longest < self.max_embedding else None

    def choose(self, series: EvenSeries) -> HybridForm:
        *modes, trend = self._source.components(series)
        forms = tuple(self._choose_for_mode(_unit_range(mode)[0]) for mode in modes)
        return HybridForm(forms, choose_order(trend, (self.max_p, self.max_d, self.max_q)))

    def estimate(self, series: EvenSeries, form: HybridForm) -> EemdPredictor:
        *modes, trend = with_modes(self._source.components(series), len(form.modes))
        scaled = [_unit_range(mode) for mode in modes]
        regressions = tuple(
            KernelRegression.train(kernel_form, *lagged(values, embedding))
            for (values, _, _), (embedding, kernel_form) in zip(scaled, form.modes, strict=True)
        )
        lows, spans = (np.array([each[column] for each in scaled]) for column in (1, 2))
        return EemdPredictor(self._source, regressions, lows, spans, estimate_arima(trend, form.trend)[0])

    def _embeddings(self, length: int) -> range:
        # The limit is just under half the length, so that the regression has more rows than coefficients.
        longest = min(self.max_embedding, length // 2 - 2)
        return range(min(self.min_embedding, longest), longest + 1)

    def _choose_for_mode(self, values: Array) -> tuple[int, KernelForm]:
        """Return the embedding and the SVR hyperparameters for one scaled mode.

        The embedding is the one with the least final prediction error. The hyperparameters are the multiples
        of a rule of thumb that best predict the last fifth of the examples.
        """
        errors = {size: _final_prediction_error(values, size) for size in self._embeddings(len(values))}
        embedding = min(errors, key=errors.__getitem__)
        inputs, targets = lagged(values, embedding)
        rule = _cherkassky_ma(targets, embedding, noise=errors[embedding] ** 0.5)
        cut = len(targets) - max(1, round(_HELD_OUT_SHARE * len(targets)))

        def held_out_error(form: KernelForm) -> float:
            regression = KernelRegression.train(form, inputs[:cut], targets[:cut])
            return round(float(np.mean((regression(inputs[cut:]) - targets[cut:]) ** 2)), 12)

        forms = [
            KernelForm(
                "rbf", rule.penalty * penalty_factor, rule.gamma * gamma_factor, rule.epsilon * epsilon_factor
            )
            for penalty_factor, gamma_factor, epsilon_factor in itertools.product(self._factors, repeat=3)
        ]
        return embedding, min(forms, key=held_out_error)


def _unit_range(mode: Array) -> tuple[Array, float, float]:
    """Return the mode scaled to [0, 1], and its minimum and range, which undo the scaling."""
    low, span = float(mode.min()), float(np.ptp(mode)) or 1.0
    return (mode - low) / span, low, span


def _final_prediction_error(values: Array, embedding: int) -> float:
    """Return Akaike's final prediction error of a linear autoregression. A floor makes exact fits tie."""
    _, errors = regress_on_past(values, embedding, trend=False)
    rows, coefficients = len(errors), embedding + 1
    return max(float(np.mean(errors**2)) * (rows + coefficients) / (rows - coefficients), 1e-12)


def _cherkassky_ma(targets: Array, embedding: int, noise: float) -> KernelForm:
    """Return the hyperparameters that Cherkassky & Ma's rules of thumb give, for inputs in [0, 1]."""
    penalty = abs(targets.mean()) + 3 * targets.std()
    width = 0.3 ** (1 / embedding)
    epsilon = 3 * noise * np.sqrt(np.log(len(targets)) / len(targets))
    return KernelForm("rbf", float(penalty) or 1.0, 1 / (2 * width**2), max(float(epsilon), _LEAST_EPSILON))


def _forecast_recursively(regression: KernelRegression, values: Array, ahead: int) -> Array:
    """Return the next `ahead` values, each forecast from the earlier values and forecasts."""
    embedding = regression.support.shape[1]
    extended = np.concatenate([values[-embedding:], np.zeros(ahead)])
    for index in range(ahead):
        extended[index + embedding] = regression(extended[None, index : index + embedding])[0]
    return extended[embedding:]
