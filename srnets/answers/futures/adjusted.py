"""This module wraps any model in the two adjustments that `srnets forecast` makes.

First, bugs that were imported or filed in bulk are kept from the model, so that they do not raise its rate.
Second, each forecast week is spread over its days as the history's weeks were. That is done by converting
calendar time to a model time, which runs fast in busy hours (see `weekdays.py`). New bugs and fixes each have
their own conversion, called the bugs' clock and the fixes' clock.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from srnets.answers.futures.estimates import PATHS, middle, quantile
from srnets.answers.futures.imports import without_imports
from srnets.answers.futures.weekdays import WeekProfile
from srnets.errors import FitError
from srnets.forecast import Forecast
from srnets.forecaster import Fit, Forecaster, Progress, no_progress
from srnets.history import Array, FailureHistory
from srnets.history.bulk_days import without_bulk_days
from srnets.pretrained.model import Pretrained

# Where a growth curve explodes, counts are held at this value, so that they stay whole numbers.
_MOST_FAILURES = 1e15


@dataclass(frozen=True, eq=False)
class AdjustedFit(Fit):
    """An AdjustedFit wraps a model's own fit, `inner`, whose history may lack the imported bugs.

    The wrapper's `history` includes the imported bugs, since they have been found and may be open. Its point
    forecast and its quantiles are computed from simulated paths, as those in the report are.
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
            return middle(self.new_failure_paths(times, PATHS, 0))
        return np.minimum(self.inner.new_failures(self._bug_profile.model_time(times)), _MOST_FAILURES)

    def cdf(self, new: Array, times: Array) -> Array:
        return self.inner.cdf(new, self._bug_profile.model_time(times))

    def count_quantiles(self, levels: Array, times: Array) -> Array:
        counts = self.new_failure_paths(times, PATHS, 0)
        return np.array([quantile(counts, level) for level in levels])

    def new_failure_paths(self, times: Array, paths: int, seed: int) -> Array:
        return self._inner_new(self._model_times(times), paths, seed)[:, : len(times)]

    def sample_open_bugs(
        self, times: ArrayLike, paths: int = 1000, seed: int = 0, new_bugs: bool = True
    ) -> Array:
        at = self._forecast_times(times)
        if not new_bugs:
            return self._with_imports.sample_open_bugs(self._fix_profile.model_time(at), paths, seed, False)
        model_times = self._model_times(at)
        new = self._inner_new(model_times, paths, seed)
        if self._with_imports is self.inner:
            open_bugs = self.inner.sample_open_bugs(model_times, paths, seed)
        else:
            open_bugs = self.open_bugs_along(model_times, self.history.failures + new, seed)
        # The bugs that have come are read on the bugs' clock, and those that are closed on the fixes' clock.
        on_bug_clock, on_fix_clock = slice(len(at)), slice(-len(at), None)
        return np.maximum(open_bugs[:, on_fix_clock] + new[:, on_bug_clock] - new[:, on_fix_clock], 0)

    def open_bugs_along(self, times: ArrayLike, counts: Array, seed: int = 0) -> Array:
        return self._with_imports.open_bugs_along(times, counts, seed)

    def time_of_ranks(self, ranks: Array) -> Forecast:
        times, on_calendar = self.inner.time_of_ranks(ranks), self._bug_profile.calendar_time

        def quantiles(levels: Array) -> Array:
            return on_calendar(times.quantile(levels))

        return Forecast(
            ranks, on_calendar(times.point), self.history.end, quantiles if self.has_distribution else None
        )

    def _model_times(self, times: Array) -> Array:
        """Return the times on the bugs' clock, followed by those on the fixes' clock if they differ.

        New and open bugs are always sampled at both, because some models' paths depend on the times asked.
        """
        of_bugs, of_fixes = self._bug_profile.model_time(times), self._fix_profile.model_time(times)
        return of_bugs if np.array_equal(of_bugs, of_fixes) else np.r_[of_bugs, of_fixes]

    def _inner_new(self, model_times: Array, paths: int, seed: int) -> Array:
        totals = self.inner.sample_paths(model_times, paths, seed)
        return np.minimum(totals - self.inner.history.failures, _MOST_FAILURES)

    @cached_property
    def _with_imports(self) -> Fit:
        has_them = self.inner.history.failures == self.history.failures
        return self.inner if has_them else replace(self.inner, history=self.history)

    @cached_property
    def _bug_profile(self) -> WeekProfile:
        bugs = without_imports(self.history)
        return WeekProfile.of(self.history, bugs.times, bugs.counts)

    @cached_property
    def _fix_profile(self) -> WeekProfile:
        fixes = without_bulk_days(self.history).fixes
        return self._bug_profile if fixes is None else WeekProfile.of(self.history, fixes.times)


class AdjustedModel(Forecaster):
    """An AdjustedModel fits another model, and returns each fit as an AdjustedFit."""

    def __init__(self, model: Forecaster) -> None:
        self.model, self.name = model, model.name

    def fit_many(
        self, histories: Sequence[FailureHistory], progress: Progress = no_progress
    ) -> list[Fit | FitError]:
        # The wrapped model decides which histories it refuses.
        return self._fit_many(histories, progress)

    def _fit_many(self, histories: Sequence[FailureHistory], progress: Progress) -> list[Fit | FitError]:
        # The pretrained model sets imports aside by itself, and needs them for the open bugs.
        given = histories if isinstance(self.model, Pretrained) else list(map(without_imports, histories))
        fits = self.model.fit_many(given, progress)
        return [
            AdjustedFit(history, fit) if isinstance(fit, Fit) else fit
            for history, fit in zip(histories, fits, strict=True)
        ]
