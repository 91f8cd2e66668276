"""This module defines `SeriesForecaster`, the base class of the time-series models.

These models forecast a series of gaps between failures, or of failure rates per interval. A "step" is one
value of that series. Fitting has two stages. The first chooses the model's "form": its orders and
hyperparameters. The second estimates the coefficients of that form.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Generic, TypeVar

import numpy as np

from srnets.errors import FitError, require_whole
from srnets.fitting.parallel import require_jobs, spread
from srnets.fitting.past_errors import PREFIX_LENGTHS
from srnets.forecaster import Fit, Forecaster, Progress
from srnets.history import Array, FailureHistory
from srnets.series.parts.even_series import EvenSeries, is_constant
from srnets.series.parts.fit import MeanPredictor, Predictor, SeriesFit, path_of

Form = TypeVar("Form")

_SHORTEST_WINDOW = 20


@dataclass
class SeriesForecaster(Forecaster, Generic[Form]):
    """A SeriesForecaster models the last `window` steps of a history, and uses up to `jobs` processes."""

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
        searches = {_content(prefix): (prefix,) for prefix in prefixes if prefix is not None}
        task_count = len(searches) + len(histories)
        forms: dict[tuple[object, ...], Form | None] = {}
        for key, form in zip(searches, spread(self._search, list(searches.values()), self.jobs), strict=True):
            forms[key] = form
            progress(len(forms) / task_count)
        tasks = [
            (series, None, 0) if prefix is None else (series, forms[_content(prefix)], len(prefix))
            for series, prefix in zip(all_series, prefixes, strict=True)
        ]
        fits: list[Fit] = []
        for history, outcome in zip(histories, spread(self._fit_series, tasks, self.jobs), strict=True):
            fits.append(SeriesFit(history, self.window, *outcome))
            progress((len(forms) + len(fits)) / task_count)
        return fits

    def _prefix(self, history: FailureHistory, series: EvenSeries) -> EvenSeries | None:
        """Return the part of the series that the form is chosen on; None if there is nothing to learn."""
        if not self._can_learn(series):
            return None
        # Choosing the form is the slow part, so it is done on a prefix of the history whose length is on a
        # fixed list. A backtest fits one history at many lengths, and similar lengths then share one choice.
        # Each fit still depends on its own history only.
        prefix_length = int(PREFIX_LENGTHS[len(history) >= PREFIX_LENGTHS][-1])
        prefix = EvenSeries.of(history.head(prefix_length), self.window)
        return prefix if self._can_learn(prefix) else series

    def _can_learn(self, series: EvenSeries) -> bool:
        return len(series) >= self.fewest_steps and not is_constant(series.values)

    def _search(self, prefix: EvenSeries) -> Form | None:
        try:
            return self.choose(prefix)
        except (FitError, np.linalg.LinAlgError):
            return None

    def _fit_series(
        self, series: EvenSeries, form: Form | None, prefix_steps: int
    ) -> tuple[Predictor, Array, tuple[str, ...]]:
        """Return the predictor, its forecast and any notes. The form was chosen on `prefix_steps` steps.

        Without a form, or if the estimation fails, the predictor is the mean of the series.
        """
        if form is not None:
            try:
                predictor, narrowed = self.estimate(series, form), self.narrowed_search(prefix_steps)
                remarks = (f"The history is short, so {narrowed}.",) if narrowed else ()
                return predictor, path_of(predictor, series), remarks
            except (FitError, np.linalg.LinAlgError):
                pass
        if len(series) < self.fewest_steps:
            reason = f"The history is short (under {self.fewest_steps} steps)"
        else:
            reason = "The series is constant" if is_constant(series.values) else "The estimation failed"
        mean = MeanPredictor()
        return mean, path_of(mean, series), (f"{reason}, so the model falls back to the mean so far.",)


def _content(series: EvenSeries) -> tuple[object, ...]:
    """Return a key that is equal for equal series."""
    columns = (series.edges, series.totals, *series.covariates.values())
    return (series.skipped, *series.covariates, *(column.tobytes() for column in columns))


def corrected_aic(squared_error: float, points: int, parameters: int) -> float:
    """Return Akaike's information criterion for small samples (AICc), assuming normal errors.

    `parameters` includes the variance of the errors. The result is infinite if there are too few points.
    """
    if points <= parameters + 1:
        return np.inf
    # The floor makes exact fits tie, so that the simplest of them wins. Series are scaled to about 1.
    deviance = points * np.log(max(squared_error / points, 1e-18))
    return float(deviance + 2 * parameters * points / (points - parameters - 1))
