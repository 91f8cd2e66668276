"""This module defines the model `eemd_svr_arima`, the hybrid method of Sun et al. (2019).

The model forecasts a series: either the times between consecutive failures, or the failure rates of equally
long intervals. A step is one value of that series. Ensemble empirical mode decomposition (EEMD) splits the
series into oscillating components, called modes, and a trend. Each mode is forecast by support vector
regression (SVR), the trend by ARIMA, and the forecasts are added up. A mode's "embedding" is the number of
its past values that its SVR reads. An example for the SVR is a run of that many values, with the next value
as its target. Fitting has two stages: `choose` selects the hyperparameters, called the form, and `estimate`
fits the model that has that form.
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
from srnets.series.decomposition import Decomposer, ForeseenComponents, with_mode_count
from srnets.series.mlr import regress_on_past
from srnets.series.parts.base import SeriesForecaster
from srnets.series.parts.even_series import EvenSeries, lagged
from srnets.series.parts.fit import Predictor
from srnets.series.parts.kernel import KernelForm, KernelRegression
from srnets.series.parts.settings import positive_candidates, require_positive

# The three constants below were set by hand.
# This share of a mode's examples, taken from the end, is held out to choose its SVR's hyperparameters.
_HELD_OUT_SHARE = 0.2
# `with_hindsight` decomposes a whole series at once, and refuses a series of more steps than this.
_MOST_STEPS_WITH_HINDSIGHT = 5000
# An SVR ignores errors smaller than its epsilon. Epsilon is set from the mode's noise, but is at least this
# value. A smooth mode has almost no noise, and an epsilon near zero would only make the solver slow.
_LEAST_EPSILON = 0.002


class HybridForm(NamedTuple):
    """A HybridForm holds each mode's embedding and SVR hyperparameters, and the trend's ARIMA order."""

    modes: tuple[tuple[int, KernelForm], ...]
    trend: Order


@dataclass(frozen=True, eq=False)
class EemdPredictor(Predictor):
    """An EemdPredictor holds an SVR for each mode, and an ARIMA model for the trend.

    Attributes:
        source: The object that splits a series into its modes and its trend. A `Decomposer` runs EEMD, and
            `ForeseenComponents` looks them up in a decomposition that included the future values too.
        regressions: The SVR of each mode. It works on the scaled mode, (mode - low) / span. Its embedding is
            not stored separately, because it equals the number of columns of its support vectors.
        lows: The minimum of each mode in the series that was fitted.
        spans: The range (maximum minus minimum) of each mode in that series.
        trend: The ARIMA model of the trend.
    """

    source: Decomposer | ForeseenComponents
    regressions: tuple[KernelRegression, ...]
    lows: Array
    spans: Array
    trend: ArimaPredictor

    def forecast(self, series: EvenSeries, ahead: int) -> Array:
        # This series may have more or fewer modes than the fitted one. `with_mode_count` makes the numbers
        # agree.
        *modes, trend = with_mode_count(self.source.components(series), len(self.regressions))
        # Start with ARIMA's next `ahead` values of the trend, and add each mode's forecast.
        forecasts = self.trend.continued(trend, ahead)
        for mode, regression, low, span in zip(modes, self.regressions, self.lows, self.spans, strict=True):
            forecasts += low + span * _forecast_recursively(regression, (mode - low) / span, ahead)
        return forecasts

    def summary(self) -> dict[str, Any]:
        modes = [{"embedding": each.support.shape[1], **each.summary()} for each in self.regressions]
        return {"modes": modes, "trend": self.trend.summary()}


@dataclass
class EemdSvrArima(SeriesForecaster[HybridForm]):
    """EemdSvrArima is the model `eemd_svr_arima`. Its defaults are in conf/model/eemd_svr_arima.yaml.

    Attributes:
        trials: The number of noisy copies of the series whose decompositions EEMD averages.
        noise_width: The size of the noise in those copies, as a share of the series' standard deviation.
        seed: The random seed of that noise.
        min_embedding: The smallest embedding that is tried, unless the series is too short for it.
        max_embedding: The largest embedding that is tried.
        grid: The factors of a grid search. Each of the SVR's three hyperparameters is tried at its
            rule-of-thumb value times each of these factors.
        max_p: The largest autoregressive order of the trend's ARIMA model.
        max_d: The largest order of differencing of that model.
        max_q: The largest moving-average order of that model.
    """

    trials: int
    noise_width: float
    seed: int
    min_embedding: int
    max_embedding: int
    grid: float | Sequence[float]
    max_p: int
    max_d: int
    max_q: int

    # A series of fewer steps is forecast by its mean.
    fewest_steps = 8

    def __post_init__(self) -> None:
        super().__post_init__()
        require_whole("trials", self.trials)
        require_positive("noise_width", self.noise_width)
        require_whole("seed", self.seed, 0)
        require_whole("min_embedding", self.min_embedding)
        require_whole("max_embedding", self.max_embedding, self.min_embedding)
        require_orders(self.max_p, self.max_d, self.max_q)
        self._grid_factors = positive_candidates("grid", self.grid)
        self._decomposer = Decomposer(self.trials, self.noise_width, self.seed)
        self._source: Decomposer | ForeseenComponents = self._decomposer

    def with_hindsight(self, whole: FailureHistory) -> Hindsight:
        """Return the model as the paper ran it, which lets later data influence the forecasts.

        The paper decomposes the whole series first, and only then splits it into a training part and a test
        part. So the returned model takes its components from the complete history, `whole`.
        """
        # A longer series loses its oldest steps here, and `skipped` counts them.
        series = EvenSeries.of(whole, _MOST_STEPS_WITH_HINDSIGHT)
        require(
            not series.skipped,
            f"{whole.name} is too long to decompose in one piece, as the paper's procedure requires: it has "
            f"over {_MOST_STEPS_WITH_HINDSIGHT} failures or intervals. Use protocol=causal instead.",
        )
        model = copy.copy(self)
        model._source = ForeseenComponents(series.edges, self._decomposer.components(series))
        # The phrase tells the user which data the model has seen in advance.
        return Hindsight(model, "the whole series, which is decomposed before it is split")

    def narrowed_search(self, length: int) -> str | None:
        longest = self._embeddings(length)[-1]
        phrase = (
            f"the number of past values that each support vector regression reads is limited to {longest}"
        )
        return phrase if longest < self.max_embedding else None

    def choose(self, series: EvenSeries) -> HybridForm:
        *modes, trend = self._source.components(series)
        forms = tuple(self._choose_for_mode(_unit_range(mode)[0]) for mode in modes)
        return HybridForm(forms, choose_order(trend, (self.max_p, self.max_d, self.max_q)))

    def estimate(self, series: EvenSeries, form: HybridForm) -> EemdPredictor:
        *modes, trend = with_mode_count(self._source.components(series), len(form.modes))
        scaled_modes = [_unit_range(mode) for mode in modes]
        regressions = tuple(
            KernelRegression.train(kernel_form, *lagged(values, embedding))
            for (values, _, _), (embedding, kernel_form) in zip(scaled_modes, form.modes, strict=True)
        )
        lows = np.array([low for _, low, _ in scaled_modes])
        spans = np.array([span for _, _, span in scaled_modes])
        return EemdPredictor(self._source, regressions, lows, spans, estimate_arima(trend, form.trend)[0])

    def _embeddings(self, length: int) -> range:
        """Return the embeddings to try on a series of this length."""
        # An embedding must be under half the length, so that the linear autoregression that scores it has
        # more examples than coefficients.
        longest = min(self.max_embedding, length // 2 - 2)
        return range(min(self.min_embedding, longest), longest + 1)

    def _choose_for_mode(self, values: Array) -> tuple[int, KernelForm]:
        """Return the embedding and the SVR hyperparameters for one scaled mode.

        The embedding is the one with the least final prediction error, which is Akaike's estimate of the
        error on new data. The hyperparameters come from a grid search around Cherkassky & Ma's rules of
        thumb: the search trains on the first four fifths of the examples, and scores on the last fifth.
        """
        error_by_embedding = {
            size: _final_prediction_error(values, size) for size in self._embeddings(len(values))
        }
        embedding = min(error_by_embedding, key=error_by_embedding.__getitem__)
        inputs, targets = lagged(values, embedding)
        rule_of_thumb = _cherkassky_ma(targets, embedding, noise=error_by_embedding[embedding] ** 0.5)
        training_count = len(targets) - max(1, round(_HELD_OUT_SHARE * len(targets)))

        def held_out_error(form: KernelForm) -> float:
            regression = KernelRegression.train(form, inputs[:training_count], targets[:training_count])
            return round(
                float(np.mean((regression(inputs[training_count:]) - targets[training_count:]) ** 2)), 12
            )

        forms = [
            KernelForm(
                "rbf",
                rule_of_thumb.penalty * penalty_factor,
                rule_of_thumb.gamma * gamma_factor,
                rule_of_thumb.epsilon * epsilon_factor,
            )
            for penalty_factor, gamma_factor, epsilon_factor in itertools.product(
                self._grid_factors, repeat=3
            )
        ]
        return embedding, min(forms, key=held_out_error)


def _unit_range(mode: Array) -> tuple[Array, float, float]:
    """Return the mode scaled to [0, 1], and its minimum and range, which undo the scaling."""
    low, span = float(mode.min()), float(np.ptp(mode)) or 1.0
    return (mode - low) / span, low, span


def _final_prediction_error(values: Array, embedding: int) -> float:
    """Return Akaike's final prediction error of a linear autoregression on `embedding` past values.

    The result is at least 1e-12, so that all exact fits tie, and rounding errors do not decide between them.
    """
    _, residuals = regress_on_past(values, embedding, trend=False)
    row_count, coefficient_count = len(residuals), embedding + 1
    return max(
        float(np.mean(residuals**2)) * (row_count + coefficient_count) / (row_count - coefficient_count),
        1e-12,
    )


def _cherkassky_ma(targets: Array, embedding: int, noise: float) -> KernelForm:
    """Return the SVR hyperparameters that Cherkassky & Ma's rules of thumb give, for inputs in [0, 1].

    `noise` is the estimated standard deviation of the noise in the targets. `penalty` is the SVR's C.
    """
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
