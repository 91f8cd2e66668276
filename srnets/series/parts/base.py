"""This module defines `SeriesForecaster`, the base class of the time-series models.

These models turn a history, the record of one project's failures, into a series: either the times between
consecutive failures, or the failure rates of equally long intervals. A "step" is one value of that series.
Fitting has two stages, which each subclass implements. `choose` picks the model's "form", which is its
structure (such as the number of lags) and its hyperparameters. `estimate` then fits the form's coefficients.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Generic, TypeVar

import numpy as np

from srnets.errors import FitError, require_whole
from srnets.fitting.parallel import parallel_map, require_jobs
from srnets.fitting.past_errors import PREFIX_LENGTHS
from srnets.forecaster import Fit, Forecaster, Progress
from srnets.history import Array, FailureHistory
from srnets.series.parts.even_series import EvenSeries, is_constant
from srnets.series.parts.fit import MeanPredictor, Predictor, SeriesFit, forecast_path

Form = TypeVar("Form")

# This is the smallest value that the setting `window` may have. The number was set by hand.
_SHORTEST_WINDOW = 20


@dataclass
class SeriesForecaster(Forecaster, Generic[Form]):
    """A SeriesForecaster is a model that forecasts failures by continuing a time series.

    Attributes:
        window: The number of steps that the model reads, counted back from the end of the series.
        jobs: The number of processes that fit histories in parallel, or -1 for one on each core.
        fewest_steps: The shortest series that the model can fit. A shorter one is forecast by its mean.
    """

    window: int
    jobs: int

    fewest_steps: ClassVar[int] = 6

    def __post_init__(self) -> None:
        require_whole("window", self.window, _SHORTEST_WINDOW)
        require_jobs(self.jobs)

    @abstractmethod
    def choose(self, series: EvenSeries) -> Form:
        """Return the best form for a series that is not constant and has at least `fewest_steps` values."""

    @abstractmethod
    def estimate(self, series: EvenSeries, form: Form) -> Predictor:
        """Return the fitted model of a form that was chosen on this series, or on an earlier part of it."""

    @abstractmethod
    def narrowed_search(self, length: int) -> str | None:
        """Return a phrase that says how a series of only `length` steps limits the choice of form.

        The phrase, such as "the number of lags is limited to 2", completes a sentence that is shown to the
        user: "The history is short, so ...". Return None if the length does not limit the choice.
        """

    def _fit_many(self, histories: Sequence[FailureHistory], progress: Progress) -> list[Fit]:
        all_series = [EvenSeries.of(history, self.window) for history in histories]
        prefixes = [
            self._prefix(history, series) for history, series in zip(histories, all_series, strict=True)
        ]
        # Equal prefixes have the same key, so their form is chosen only once. The choices run in parallel,
        # and each call gets its arguments as a tuple.
        arguments_by_key = {_series_key(prefix): (prefix,) for prefix in prefixes if prefix is not None}
        task_count = len(arguments_by_key) + len(histories)
        forms: dict[tuple[object, ...], Form | None] = {}
        for key, form in zip(
            arguments_by_key,
            parallel_map(self._choose_or_none, list(arguments_by_key.values()), self.jobs),
            strict=True,
        ):
            forms[key] = form
            progress(len(forms) / task_count)
        tasks = [
            (series, None, 0) if prefix is None else (series, forms[_series_key(prefix)], len(prefix))
            for series, prefix in zip(all_series, prefixes, strict=True)
        ]
        fits: list[Fit] = []
        for history, fit_fields in zip(
            histories, parallel_map(self._fit_series, tasks, self.jobs), strict=True
        ):
            fits.append(SeriesFit(history, self.window, *fit_fields))
            progress((len(forms) + len(fits)) / task_count)
        return fits

    def _prefix(self, history: FailureHistory, series: EvenSeries) -> EvenSeries | None:
        """Return the series to choose the form on, or None if `series` is too short or is constant."""
        if not self._can_learn(series):
            return None
        # Choosing the form is the slow part, and a backtest fits the same history cut at many lengths. So
        # the length is rounded down to one of `PREFIX_LENGTHS` (3, 4, 5, 6, 8, 10, 12, 15, ...), and the form
        # is chosen on a prefix of that length. For example, the fits to 12, 13 and 14 weekly counts all use
        # the form chosen on the first 12. Rounding up would let a fit see its future.
        prefix_length = int(PREFIX_LENGTHS[len(history) >= PREFIX_LENGTHS][-1])
        prefix = EvenSeries.of(history.head(prefix_length), self.window)
        return prefix if self._can_learn(prefix) else series

    def _can_learn(self, series: EvenSeries) -> bool:
        return len(series) >= self.fewest_steps and not is_constant(series.values)

    def _choose_or_none(self, prefix: EvenSeries) -> Form | None:
        try:
            return self.choose(prefix)
        except (FitError, np.linalg.LinAlgError):
            return None

    def _fit_series(
        self, series: EvenSeries, form: Form | None, prefix_steps: int
    ) -> tuple[Predictor, Array, tuple[str, ...]]:
        """Return the predictor, its forecast, and any notes for the user.

        `prefix_steps` is the length of the series that the form was chosen on. If `form` is None, or if the
        estimation fails, the predictor forecasts the mean of the series.
        """
        if form is not None:
            try:
                predictor, restriction = self.estimate(series, form), self.narrowed_search(prefix_steps)
                notes = (f"The history is short, so {restriction}.",) if restriction else ()
                return predictor, forecast_path(predictor, series), notes
            except (FitError, np.linalg.LinAlgError):
                pass
        if len(series) < self.fewest_steps:
            reason = f"The history is short (under {self.fewest_steps} gaps between failures, or intervals)"
        else:
            reason = "The series is constant" if is_constant(series.values) else "The estimation failed"
        mean_predictor = MeanPredictor()
        note = f"{reason}, so the model falls back to the mean of the values so far."
        return mean_predictor, forecast_path(mean_predictor, series), (note,)


def _series_key(series: EvenSeries) -> tuple[object, ...]:
    """Return a key that is equal for equal series."""
    # `edges` are the boundaries of the steps: times for a series of rates, and failure numbers for a series
    # of gaps. `totals` are the cumulative failures, or the cumulative time, at each boundary. `skipped` is
    # the number of steps at the start of the history that the series leaves out.
    columns = (series.edges, series.totals, *series.covariates.values())
    return (series.skipped, *series.covariates, *(column.tobytes() for column in columns))


def corrected_aic(squared_error: float, points: int, parameters: int) -> float:
    """Return Akaike's information criterion for small samples (AICc), assuming normal errors.

    `squared_error` is the sum of the squared residuals at `points` data points. `parameters` is the number of
    fitted parameters, counting the variance of the errors. The result is infinite for too few points.
    """
    if points <= parameters + 1:
        return np.inf
    # The floor makes all exact fits tie, so that the one with the fewest parameters wins. A fixed floor is
    # enough, because callers scale their series to values near 1.
    deviance = points * np.log(max(squared_error / points, 1e-18))
    return float(deviance + 2 * parameters * points / (points - parameters - 1))
