"""This module forecasts a kind of bug that is too rare to fit a model to, such as the bugs of top priority.

`srnets forecast` uses it when a filter selects too few of a release's bugs. The model is then fitted to all
of the release's bugs, and simulates many possible futures for them, which are also called paths. In each
future, every new bug is of the rare kind with some probability, which is called the share.

Each future gets its own share, and its own rate of closing rare bugs. Both are drawn from their posterior
given the bugs so far. So a release that has had no rare bug yet still has some chance of getting one.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import bdtr

from srnets.answers.futures.estimates import PATHS, interpolated_median
from srnets.answers.futures.imports import without_imports
from srnets.answers.spans import lookback_length
from srnets.forecaster import Fit
from srnets.history import Array, FailureHistory, finite_vector
from srnets.pretrained.random_numbers import binomial_quantiles

# Each kind of random draw combines the seed with its own number, so that the draws are independent.
_SHARE_STREAM, _ARRIVAL_STREAM, _CLOSING_STREAM = range(3)


@dataclass(frozen=True, eq=False)
class RareBugsFit(Fit):
    """A RareBugsFit forecasts the rare bugs of a release from the forecast of all the release's bugs.

    Attributes:
        history: The record of the rare bugs so far.
        whole: The model that was fitted to all of the release's bugs, including the rare ones. Its history
            ends at the same moment as `history`, but the two may count time from different days.
    """

    whole: Fit

    @property
    def has_distribution(self) -> bool:
        """Whether the model gives probabilities, and not only a point forecast."""
        return self.whole.has_distribution

    def new_failures(self, times: Array) -> Array:
        if self.has_distribution:
            # `interpolated_median` is the median over the futures, interpolated between whole numbers.
            return interpolated_median(self.new_failure_paths(times, PATHS, 0))
        return self._shares(PATHS, 0).mean() * self.whole.new_failures(self._to_whole_release_times(times))

    def cdf(self, new: Array, times: Array) -> Array:
        # Within one future, the number of new rare bugs is binomial. `bdtr` is the binomial CDF, and its
        # number of trials is capped to fit a 32-bit integer.
        trials = self._all_new_bugs(times, PATHS, 0).clip(max=2**31 - 1)
        return bdtr(np.minimum(new, trials), trials.astype(int), self._shares(PATHS, 0)).mean(axis=0)

    def new_failure_paths(self, times: Array, paths: int, seed: int) -> Array:
        all_bugs_per_step = np.diff(self._all_new_bugs(times, paths, seed), axis=1, prepend=0).astype(int)
        rare_bugs_per_step = np.random.default_rng([seed, _ARRIVAL_STREAM]).binomial(
            all_bugs_per_step, self._shares(paths, seed)
        )
        return np.cumsum(rare_bugs_per_step, axis=1).astype(float)

    def sample_open_bugs(
        self, times: ArrayLike, paths: int = 1000, seed: int = 0, new_bugs: bool = True
    ) -> Array:
        """Return the number of rare bugs that are open at each time in each future: [path, time].

        A rare bug's chance of staying open is derived from the fraction of all the release's bugs that stay
        open in the same future. If `new_bugs` is false, only the bugs that are open now are counted.
        """
        forecast_times, whole = self._forecast_times(times), self.whole
        rng = np.random.default_rng([seed, _CLOSING_STREAM])
        observed_closings, expected_closings = self._observed_and_expected_closings
        # The hazard ratio is the closing rate of rare bugs divided by that of all bugs. It is drawn from its
        # gamma posterior, given an exponential prior with mean 1.
        hazard_ratio = rng.gamma(1 + observed_closings, 1 / (1 + expected_closings), (paths, 1))

        def survivors(rare_bugs: Array, all_open: Array, all_bugs: Array) -> Array:
            """Return how many of `rare_bugs` stay open, given that `all_open` of `all_bugs` stay open."""
            survival = np.clip(all_open / np.maximum(all_bugs, 1), 0, 1) ** hazard_ratio
            return binomial_quantiles(*np.broadcast_arrays(rng.random((paths, 1)), rare_bugs, survival))

        whole_times = self._to_whole_release_times(forecast_times)
        # "Old" bugs are those that are open now, and "new" bugs are those that are yet to be found.
        all_old_open = whole.sample_open_bugs(whole_times, paths, seed, new_bugs=False)
        rare_old_open = survivors(
            self.history.open_at(self.history.end), all_old_open, whole.history.open_at(whole.history.end)
        )
        if not new_bugs:
            return rare_old_open
        rare_new = self.sample_paths(forecast_times, paths, seed) - self.history.failures
        all_new_open = whole.sample_open_bugs(whole_times, paths, seed) - all_old_open
        return rare_old_open + survivors(
            rare_new, all_new_open, self._all_new_bugs(forecast_times, paths, seed)
        )

    def _forecast_times(self, times: ArrayLike) -> Array:
        # The base class also checks the times against the time of the last failure. That check is left out
        # here, because there may be no rare bug yet.
        return finite_vector(times, "forecast times")

    def _to_whole_release_times(self, times: Array) -> Array:
        """Convert times that count from the start of `history` to count from that of `whole.history`."""
        return self.whole.history.end + (times - self.history.end)

    def _all_new_bugs(self, times: Array, paths: int, seed: int) -> Array:
        """Return the number of bugs of any kind that are found from now until each time: [path, time]."""
        return (
            self.whole.sample_paths(self._to_whole_release_times(times), paths, seed)
            - self.whole.history.failures
        )

    def _shares(self, paths: int, seed: int) -> Array:
        """Return each future's probability that a new bug is a rare one: [path, 1].

        The probability is drawn from its beta posterior given all bugs so far, under Jeffreys' prior. Bugs
        that were filed in bulk, as by an import from another tracker, are left out.

        Severe bugs often cluster just before a release. So in half of the futures, the probability is at
        least about the fraction of the recent bugs that were of the rare kind.
        """
        rare_history, whole_history = without_imports(self.history), without_imports(self.whole.history)
        shares = np.random.default_rng([seed, _SHARE_STREAM]).beta(
            rare_history.failures + 0.5,
            max(whole_history.failures - rare_history.failures, 0) + 0.5,
            (paths, 1),
        )
        lookback = lookback_length(whole_history)
        recent_rare_bugs, recent_bugs = (
            each.failures - each.found_by(each.end - lookback) for each in (rare_history, whole_history)
        )
        shares[::2] = np.maximum(shares[::2], min(recent_rare_bugs / (recent_bugs + 1), 1))
        return shares

    @cached_property
    def _observed_and_expected_closings(self) -> tuple[float, float]:
        """The number of rare bugs that were closed so far, and the number that would be expected.

        The expected number assumes that rare bugs are closed at the same rate as all of the release's bugs.
        That rate depends on a bug's age, and comes from the Nelson-Aalen estimate of the cumulative hazard.
        """
        if (whole_ages := _bug_ages(self.whole.history)) is None or (
            rare_ages := _bug_ages(self.history)
        ) is None:
            return 0.0, 0.0
        closing_ages = whole_ages[2]
        # The bugs at risk at an age are those that were still open at that age. They are the bugs that are at
        # least that old today, minus the closed ones among them, plus the bugs that were closed at that age
        # or later.
        old_enough, closed_and_old_enough, closed_no_sooner = (
            len(ages) - np.searchsorted(ages, closing_ages) for ages in whole_ages
        )
        cumulative_hazard = np.r_[
            0, np.cumsum(1 / np.maximum(old_enough - closed_and_old_enough + closed_no_sooner, 1))
        ]
        # The expected number is the sum of the cumulative hazard that each rare bug has been exposed to. So
        # sum it at every bug's age today, and then, for the closed bugs, replace that age by the age at
        # closing. The three sums are in the order of the arrays from `_bug_ages`.
        hazard_sums = [
            cumulative_hazard[np.searchsorted(closing_ages, ages + 1e-9, "right")].sum() for ages in rare_ages
        ]
        return len(rare_ages[2]), max(hazard_sums[0] - hazard_sums[1] + hazard_sums[2], 0)


def _bug_ages(history: FailureHistory) -> tuple[Array, Array, Array] | None:
    """Return three sorted arrays of ages, or None if it is unknown when each closed bug was found.

    The arrays hold the age today of every bug, the age today of each closed bug, and the age of each closed
    bug when it was closed. A bug's age is the time since it was found.
    """
    # The kind "events" has a time for each bug, not counts per interval. For each closed bug, `fixes.times`
    # says when it was closed and `fixes.found` when it was found.
    fixes = history.fixes
    if history.kind != "events" or fixes is None or fixes.found is None:
        return None
    end = history.end
    return (
        np.sort(end - history.failure_times),
        np.sort(end - fixes.found),
        np.sort(fixes.times - fixes.found),
    )
