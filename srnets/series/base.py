"""What the series models share: choose a form inside the history, estimate it, and do so for many origins."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Generic, TypeVar

import numpy as np

from srnets.errors import FitError, require_whole
from srnets.fitting.parallel import require_jobs, spread
from srnets.fitting.past_errors import LADDER
from srnets.forecaster import Fit, Forecaster, Progress
from srnets.history import Array, FailureHistory
from srnets.series.fit import MeanPredictor, Predictor, SeriesFit, path_of
from srnets.series.steps import Steps, is_constant

Form = TypeVar("Form")

_SHORTEST_WINDOW = 20


@dataclass
class SeriesForecaster(Forecaster, Generic[Form]):
    """A model of the last `window` steps. A form is its orders and hyperparameters."""

    window: int
    jobs: int

    fewest_steps: ClassVar[int] = 6

    def __post_init__(self) -> None:
        require_whole("window", self.window, _SHORTEST_WINDOW)
        require_jobs(self.jobs)

    @abstractmethod
    def choose(self, steps: Steps) -> Form:
        """The best form for a series that varies and has at least `fewest_steps`."""

    @abstractmethod
    def estimate(self, steps: Steps, form: Form) -> Predictor:
        """The parameters of a form that was chosen on this series or on an earlier part of it."""

    @abstractmethod
    def cutback(self, length: int) -> str | None:
        """How the search is narrowed on a series of this length, if it is."""

    def _fit_many(self, histories: Sequence[FailureHistory], progress: Progress) -> list[Fit]:
        series = [Steps.of(history, self.window) for history in histories]
        prefixes = [self._prefix(history, steps) for history, steps in zip(histories, series, strict=True)]
        searches = {_content(prefix): (prefix,) for prefix in prefixes if prefix is not None}
        work = len(searches) + len(histories)
        forms: dict[tuple[object, ...], Form | None] = {}
        for key, form in zip(searches, spread(self._search, list(searches.values()), self.jobs), strict=True):
            forms[key] = form
            progress(len(forms) / work)
        tasks = [
            (steps, None, 0) if prefix is None else (steps, forms[_content(prefix)], len(prefix))
            for steps, prefix in zip(series, prefixes, strict=True)
        ]
        fits: list[Fit] = []
        for history, outcome in zip(histories, spread(self._fit_series, tasks, self.jobs), strict=True):
            fits.append(SeriesFit(history, self.window, *outcome))
            progress((len(forms) + len(fits)) / work)
        return fits

    def _prefix(self, history: FailureHistory, steps: Steps) -> Steps | None:
        """The series to choose the form on; None if there is nothing to learn."""
        if not self._can_learn(steps):
            return None
        # The search is the slow part. On a rung of the ladder neighbouring origins share it, and a fit
        # still depends on nothing but its own history.
        rung = int(LADDER[len(history) >= LADDER][-1])
        prefix = Steps.of(history.head(rung), self.window)
        return prefix if self._can_learn(prefix) else steps

    def _can_learn(self, steps: Steps) -> bool:
        return len(steps) >= self.fewest_steps and not is_constant(steps.values)

    def _search(self, prefix: Steps) -> Form | None:
        try:
            return self.choose(prefix)
        except (FitError, np.linalg.LinAlgError):
            return None

    def _fit_series(
        self, steps: Steps, form: Form | None, searched: int
    ) -> tuple[Predictor, Array, tuple[str, ...]]:
        if form is not None:
            try:
                predictor, cutback = self.estimate(steps, form), self.cutback(searched)
                remarks = (f"The history is short, so {cutback}.",) if cutback else ()
                return predictor, path_of(predictor, steps), remarks
            except (FitError, np.linalg.LinAlgError):
                pass
        if len(steps) < self.fewest_steps:
            reason = f"The history is short (under {self.fewest_steps} steps)"
        else:
            reason = "The series is constant" if is_constant(steps.values) else "The estimation failed"
        mean = MeanPredictor()
        return mean, path_of(mean, steps), (f"{reason}, so the model falls back to the mean so far.",)


def _content(steps: Steps) -> tuple[object, ...]:
    columns = (steps.edges, steps.totals, *steps.covariates.values())
    return (steps.skipped, *steps.covariates, *(column.tobytes() for column in columns))


def corrected_aic(squared_error: float, points: int, parameters: int) -> float:
    """AICc under normal errors. `parameters` includes their variance; infinite without enough points."""
    if points <= parameters + 1:
        return np.inf
    # The floor makes exact fits tie, so that the simplest of them wins. Series are scaled to about 1.
    deviance = points * np.log(max(squared_error / points, 1e-18))
    return float(deviance + 2 * parameters * points / (points - parameters - 1))
