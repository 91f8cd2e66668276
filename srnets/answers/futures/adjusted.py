"""This module wraps any model in the two adjustments that `srnets forecast` makes to its forecasts.

First, bugs that were imported or filed in bulk ("imported bugs") are removed from the history that the model
is fitted to, so that they do not inflate its estimate of the bug rate.

Second, the forecast follows the weekly pattern of the history, such as quiet weekends. Models treat all hours
of the week alike, so calendar time is converted to a model time, in which a busy hour lasts longer than a
quiet one (see `weekdays.py`). New bugs and fixes have different weekly patterns, so each has its own
conversion. The two model times are called the bug clock and the fix clock.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from srnets.answers.futures.estimates import PATHS, interpolated_median, quantile
from srnets.answers.futures.imports import without_imports
from srnets.answers.futures.weekdays import WeekProfile
from srnets.errors import FitError
from srnets.forecast import Forecast
from srnets.forecaster import Fit, Forecaster, Progress, no_progress
from srnets.history import Array, FailureHistory
from srnets.history.bulk_days import without_bulk_days
from srnets.pretrained.model import Pretrained

# A fitted growth curve can predict astronomically many failures. Counts are capped at this value, which is
# below 2**53, so that floats still represent them exactly.
_MOST_FAILURES = 1e15


@dataclass(frozen=True, eq=False)
class AdjustedFit(Fit):
    """An AdjustedFit is a fitted model whose forecasts include both adjustments.

    Its point forecast and its quantiles are computed from simulated futures, called paths, of the failure
    count. Like the report of `srnets forecast`, it draws `PATHS` of them with the seed 0.

    Attributes:
        history: The whole history. It includes the imported bugs, since they have been found and may be open.
        inner: The fit of the wrapped model, whose history may lack the imported bugs.
    """

    inner: Fit

    @property
    def has_distribution(self) -> bool:
        return self.inner.has_distribution

    @property
    def notes(self) -> tuple[str, ...]:
        return self.inner.notes

    def new_failures(self, times: Array) -> Array:
        if self.has_distribution:
            return interpolated_median(self.new_failure_paths(times, PATHS, 0))
        return np.minimum(self.inner.new_failures(self._bug_profile.model_time(times)), _MOST_FAILURES)

    def cdf(self, new: Array, times: Array) -> Array:
        return self.inner.cdf(new, self._bug_profile.model_time(times))

    def count_quantiles(self, levels: Array, times: Array) -> Array:
        counts = self.new_failure_paths(times, PATHS, 0)
        return np.array([quantile(counts, level) for level in levels])

    def new_failure_paths(self, times: Array, paths: int, seed: int) -> Array:
        return self._sample_new_bugs(self._model_times(times), paths, seed)[:, : len(times)]

    def sample_open_bugs(
        self, times: ArrayLike, paths: int = 1000, seed: int = 0, new_bugs: bool = True
    ) -> Array:
        calendar_times = self._forecast_times(times)
        if not new_bugs:
            # Only the bugs that are already open are counted, so the bug clock plays no part.
            return self._fit_with_imports.sample_open_bugs(
                self._fix_profile.model_time(calendar_times), paths, seed, False
            )
        model_times = self._model_times(calendar_times)
        new_counts = self._sample_new_bugs(model_times, paths, seed)
        if self._fit_with_imports is self.inner:
            open_bugs = self.inner.sample_open_bugs(model_times, paths, seed)
        else:
            open_bugs = self.open_bugs_along(model_times, self.history.failures + new_counts, seed)
        # Bugs arrive on the bug clock, but are closed on the fix clock. So take the open bugs on the fix
        # clock, and replace the arrivals that they include by the arrivals on the bug clock.
        on_bug_clock, on_fix_clock = slice(len(calendar_times)), slice(-len(calendar_times), None)
        return np.maximum(
            open_bugs[:, on_fix_clock] + new_counts[:, on_bug_clock] - new_counts[:, on_fix_clock], 0
        )

    def open_bugs_along(self, times: ArrayLike, counts: Array, seed: int = 0) -> Array:
        """Draw the open bugs in paths whose cumulative bugs found are given by `counts`, as [path, time]."""
        return self._fit_with_imports.open_bugs_along(times, counts, seed)

    def time_of_ranks(self, ranks: Array) -> Forecast:
        """Forecast the times of selected coming failures. Ranks [1, 10] mean the next and the tenth."""
        inner_forecast, to_calendar_time = self.inner.time_of_ranks(ranks), self._bug_profile.calendar_time

        def quantiles(levels: Array) -> Array:
            return to_calendar_time(inner_forecast.quantile(levels))

        return Forecast(
            ranks,
            to_calendar_time(inner_forecast.point),
            self.history.end,
            quantiles if self.has_distribution else None,
        )

    def _model_times(self, times: Array) -> Array:
        """Return the times on the bug clock, followed by the times on the fix clock if the two differ.

        `new_failure_paths` needs only the first set of times, but samples at both, as `sample_open_bugs`
        does. The two methods must describe the same paths, and some models draw other paths from the same
        seed if they are asked for other times.
        """
        bug_clock_times = self._bug_profile.model_time(times)
        fix_clock_times = self._fix_profile.model_time(times)
        if np.array_equal(bug_clock_times, fix_clock_times):
            return bug_clock_times
        return np.r_[bug_clock_times, fix_clock_times]

    def _sample_new_bugs(self, model_times: Array, paths: int, seed: int) -> Array:
        """Return paths of the number of bugs found after the history's end, with shape (paths, times)."""
        totals = self.inner.sample_paths(model_times, paths, seed)
        return np.minimum(totals - self.inner.history.failures, _MOST_FAILURES)

    @cached_property
    def _fit_with_imports(self) -> Fit:
        """This is the wrapped fit with the imported bugs put back into its history, to forecast open bugs."""
        has_all_bugs = self.inner.history.failures == self.history.failures
        return self.inner if has_all_bugs else replace(self.inner, history=self.history)

    @cached_property
    def _bug_profile(self) -> WeekProfile:
        bugs = without_imports(self.history)
        return WeekProfile.of(self.history, bugs.times, bugs.counts)

    @cached_property
    def _fix_profile(self) -> WeekProfile:
        # Leave out the fixes of imported bugs and the bugs closed in bulk, which would distort the pattern.
        fixes = without_bulk_days(self.history).fixes
        return self._bug_profile if fixes is None else WeekProfile.of(self.history, fixes.times)


class AdjustedModel(Forecaster):
    """An AdjustedModel fits another model, and returns each fit as an AdjustedFit."""

    def __init__(self, model: Forecaster) -> None:
        self.model, self.name = model, model.name

    def fit_many(
        self, histories: Sequence[FailureHistory], progress: Progress = no_progress
    ) -> list[Fit | FitError]:
        # Skip the base class's check that each history can be fitted. The wrapped model makes its own check.
        return self._fit_many(histories, progress)

    def _fit_many(self, histories: Sequence[FailureHistory], progress: Progress) -> list[Fit | FitError]:
        # The pretrained model gets the whole histories. It leaves imported bugs out of its bug rate by
        # itself, and needs them to forecast the open bugs.
        model_histories = (
            histories if isinstance(self.model, Pretrained) else list(map(without_imports, histories))
        )
        fits = self.model.fit_many(model_histories, progress)
        return [
            AdjustedFit(history, fit) if isinstance(fit, Fit) else fit
            for history, fit in zip(histories, fits, strict=True)
        ]
