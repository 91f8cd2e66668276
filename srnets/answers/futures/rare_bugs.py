"""Forecast a kind of bug that is too rare for a model, such as blockers, as a share of the whole release.

The model simulates futures, or possible paths, of all the release's bugs. Each future gets its own share of
rare bugs and its own speed of closing them, both drawn from their posterior given the history. So a release
with no blocker yet still has some chance of getting one.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import bdtr

from srnets.answers.futures.estimates import PATHS, middle
from srnets.answers.futures.imports import without_imports
from srnets.answers.spans import lookback_length
from srnets.forecaster import Fit
from srnets.history import Array, FailureHistory, finite_vector
from srnets.pretrained.random_numbers import binomial_quantiles

_SHARES, _ARRIVALS, _CLOSINGS = range(3)
"""These number the streams of random numbers."""


@dataclass(frozen=True, eq=False)
class RareBugsFit(Fit):
    """A RareBugsFit forecasts `history`, whose bugs are among those of the fit `whole`.

    Both histories end at the same moment, but their clocks may start on different days.
    """

    whole: Fit

    @property
    def has_distribution(self) -> bool:
        return self.whole.has_distribution

    def new_failures(self, times: Array) -> Array:
        if self.has_distribution:
            return middle(self.new_failure_paths(times, PATHS, 0))
        return self._shares(PATHS, 0).mean() * self.whole.new_failures(self._on_whole_clock(times))

    def cdf(self, new: Array, times: Array) -> Array:
        trials = self._whole_new(times, PATHS, 0).clip(max=2**31 - 1)
        return bdtr(np.minimum(new, trials), trials.astype(int), self._shares(PATHS, 0)).mean(axis=0)

    def new_failure_paths(self, times: Array, paths: int, seed: int) -> Array:
        steps = np.diff(self._whole_new(times, paths, seed), axis=1, prepend=0).astype(int)
        rare = np.random.default_rng([seed, _ARRIVALS]).binomial(steps, self._shares(paths, seed))
        return np.cumsum(rare, axis=1).astype(float)

    def sample_open_bugs(
        self, times: ArrayLike, paths: int = 1000, seed: int = 0, new_bugs: bool = True
    ) -> Array:
        """Return the open bugs. A rare bug stays open as the release's other bugs do in the same future."""
        at, whole, random = self._forecast_times(times), self.whole, np.random.default_rng([seed, _CLOSINGS])
        closed, expected = self._closed_and_expected
        # This is the posterior of the ratio of the two closing rates, from an exponential prior with mean 1.
        speed = random.gamma(1 + closed, 1 / (1 + expected), (paths, 1))

        def survivors(rare: Array, all_open: Array, all_bugs: Array) -> Array:
            survival = np.clip(all_open / np.maximum(all_bugs, 1), 0, 1) ** speed
            return binomial_quantiles(*np.broadcast_arrays(random.random((paths, 1)), rare, survival))

        whole_times = self._on_whole_clock(at)
        all_old = whole.sample_open_bugs(whole_times, paths, seed, new_bugs=False)
        old = survivors(
            self.history.open_at(self.history.end), all_old, whole.history.open_at(whole.history.end)
        )
        if not new_bugs:
            return old
        new = self.sample_paths(at, paths, seed) - self.history.failures
        all_new_open = whole.sample_open_bugs(whole_times, paths, seed) - all_old
        return old + survivors(new, all_new_open, self._whole_new(at, paths, seed))

    def _forecast_times(self, times: ArrayLike) -> Array:
        # The base class compares the times with the last failure, and this history may have none.
        return finite_vector(times, "forecast times")

    def _on_whole_clock(self, times: Array) -> Array:
        return self.whole.history.end + (times - self.history.end)

    def _whole_new(self, times: Array, paths: int, seed: int) -> Array:
        return self.whole.sample_paths(self._on_whole_clock(times), paths, seed) - self.whole.history.failures

    def _shares(self, paths: int, seed: int) -> Array:
        """Return each future's chance that a new bug is a rare one, as [path, 1].

        The chance is drawn from its posterior given the whole history, under Jeffreys' prior. In half of the
        futures it is raised to the rare bugs' recent share if that is higher, since severe bugs often crowd
        just before a release.
        """
        rare, whole = without_imports(self.history), without_imports(self.whole.history)
        shares = np.random.default_rng([seed, _SHARES]).beta(
            rare.failures + 0.5, max(whole.failures - rare.failures, 0) + 0.5, (paths, 1)
        )
        lookback = lookback_length(whole)
        rare_lately, all_lately = (
            each.failures - each.found_by(each.end - lookback) for each in (rare, whole)
        )
        shares[::2] = np.maximum(shares[::2], min(rare_lately / (all_lately + 1), 1))
        return shares

    @cached_property
    def _closed_and_expected(self) -> tuple[float, float]:
        """The rare bugs that were closed, and how many would have been at the whole release's pace.

        That pace is the Nelson-Aalen estimate of the rate of closing at each age of a bug.
        """
        if (whole := _ages(self.whole.history)) is None or (rare := _ages(self.history)) is None:
            return 0.0, 0.0
        ages = whole[2]
        all_bugs, closed_since, closed_at = (len(each) - np.searchsorted(each, ages) for each in whole)
        hazard = np.r_[0, np.cumsum(1 / np.maximum(all_bugs - closed_since + closed_at, 1))]
        exposures = [hazard[np.searchsorted(ages, each + 1e-9, "right")].sum() for each in rare]
        return len(rare[2]), max(exposures[0] - exposures[1] + exposures[2], 0)


def _ages(history: FailureHistory) -> tuple[Array, Array, Array] | None:
    """Return three sorted arrays of ages, or None if fixes are not matched to bugs.

    They hold the age today of every bug, the age today of each closed bug, and the age of each closed bug
    when it was closed.
    """
    fixes = history.fixes
    if history.kind != "events" or fixes is None or fixes.found is None:
        return None
    end = history.end
    return (
        np.sort(end - history.failure_times),
        np.sort(end - fixes.found),
        np.sort(fixes.times - fixes.found),
    )
