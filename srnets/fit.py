"""This module defines `Fit`, a model that has been fitted to one history, and the forecasts that it gives.

A history is the record of one project's failures up to some time, its end. The history's clock is its time
axis, which starts at 0 and is in the history's own unit, such as days or hours of testing. "New" failures are
those after the end of the history, and "cumulative" counts include the failures already seen. A future, or
path, is one simulated sequence of the failures to come. The level of a quantile is its probability, such as
0.5 for the median. A bug is a failure that was reported in a tracker, and is open until it is fixed.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from srnets.default_fixing import default_fixing
from srnets.distributions.base import CountDistribution
from srnets.distributions.from_hooks import HOOKS, HookDistribution
from srnets.errors import FitError, SrnetsError, require, require_whole
from srnets.forecast import Forecast
from srnets.history import Array, FailureHistory, finite_vector
from srnets.inversion import first_time_reaching
from srnets.storage.archive import read_archive, write_archive
from srnets.storage.stored_types import Storable

_POINT_ONLY = "This model gives a point forecast only."


@dataclass(frozen=True, eq=False)
class Fit(Storable, ABC):
    """A Fit is a model fitted to a history. It forecasts how many failures will come, and when.

    `Forecaster.fit` and `load_fit` return one. To write your own, make a frozen dataclass that defines
    `new_failures` and, for probabilities, `distribution`. Its fields are what is saved.

    Args:
        history: The history that was fitted. Every forecast starts at its end.

    Example:
        >>> fit = srnets.model("weibull").fit(srnets.load("tandem1"))
        >>> lower, upper = fit.failures_by([25, 30]).interval(0.9)
        >>> fit.save("weibull.srnets")
    """

    history: FailureHistory

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        overridden_hooks = [hook for hook in HOOKS if getattr(cls, hook) is not getattr(Fit, hook)]
        if overridden_hooks and cls.distribution is not Fit.distribution:
            raise SrnetsError(
                f"{cls.__name__} has both `distribution` and `{overridden_hooks[0]}`, which could disagree; "
                "keep `distribution` only."
            )

    def failures_by(self, times: ArrayLike) -> Forecast:
        """Forecast the cumulative number of failures, those already seen included.

        Args:
            times: Times on the history's clock, in any order. None may be before the last observation,
                `history.times[-1]`. That is earlier than `history.end` if testing went on without a failure
                after it. For a time up to `history.end`, the forecast is the number of failures already seen.

        Returns:
            A `Forecast` with one entry for each time.

        Example:
            >>> fit = srnets.model("weibull").fit(srnets.load("tandem1"))
            >>> totals = fit.failures_by([25, 30]).point
        """
        history, forecast_times = self.history, self._forecast_times(times)
        is_after_end, failures_so_far = forecast_times > history.end, history.failures

        def cumulative(forecast_new: Callable[[Array], Array], *leading_shape: int) -> Array:
            counts = np.full((*leading_shape, len(forecast_times)), float(failures_so_far))
            if is_after_end.any():
                counts[..., is_after_end] += forecast_new(forecast_times[is_after_end])
            return counts

        def quantiles(levels: Array) -> Array:
            return cumulative(lambda later_times: self.count_quantiles(levels, later_times), len(levels))

        return Forecast(
            forecast_times,
            cumulative(self.new_failures),
            failures_so_far,
            quantiles if self.has_distribution else None,
        )

    def sample_paths(self, times: ArrayLike, paths: int = 1000, seed: int = 0) -> Array:
        """Draw possible futures of the cumulative number of failures.

        Args:
            times: Times on the history's clock, as for `failures_by`.
            paths: The number of futures.
            seed: The same seed gives the same futures.

        Returns:
            Whole numbers, with the shape [path, time].

        Example:
            >>> fit = srnets.model("weibull").fit(srnets.load("tandem1"))
            >>> paths = fit.sample_paths([25, 30], paths=1000, seed=0)
            >>> chance_of_quiet_stretch = (paths[:, 1] == paths[:, 0]).mean()
        """
        require_whole("The number of paths", paths)
        require_whole("seed", seed, 0)
        if not self.has_distribution:
            raise FitError(
                "This fit gives a point forecast only, so it cannot simulate futures; use a model that gives "
                "probabilities, such as model=auto."
            )
        forecast_times = self._forecast_times(times)
        is_after_end = forecast_times > self.history.end
        counts = np.full((paths, len(forecast_times)), float(self.history.failures))
        if is_after_end.any():
            later_times, columns = np.unique(forecast_times[is_after_end], return_inverse=True)
            new_counts = self.new_failure_paths(later_times, int(paths), int(seed))
            counts[:, is_after_end] += np.maximum.accumulate(new_counts, axis=1)[:, columns]
        return counts

    def sample_open_bugs(
        self, times: ArrayLike, paths: int = 1000, seed: int = 0, new_bugs: bool = True
    ) -> Array:
        """Draw the number of open bugs in possible futures. The history must have fix times.

        Args:
            times: Times on the history's clock, as for `failures_by`.
            paths: The number of futures.
            seed: With the same seed, row i belongs to the same future as row i of `sample_paths`.
            new_bugs: If false, only the bugs that are open at the end of the history are counted.

        Returns:
            Whole numbers, with the shape [path, time].

        Example:
            >>> fit = srnets.model("auto").fit(srnets.load("weberp"))
            >>> chance_of_few_open = (fit.sample_open_bugs([70]) <= 5).mean()
        """
        if new_bugs:
            return self.open_bugs_along(times, self.sample_paths(times, paths, seed), seed)
        require_whole("The number of paths", paths)
        require_whole("seed", seed, 0)
        no_new_bugs = np.full((paths, len(self._forecast_times(times))), float(self.history.failures))
        return self.open_bugs_along(times, no_new_bugs, seed)

    def open_bugs_along(self, times: ArrayLike, counts: Array, seed: int = 0) -> Array:
        """Draw the number of open bugs in futures whose counts of found bugs the caller supplies.

        Args:
            times: Times on the history's clock, as for `failures_by`.
            counts: The cumulative bugs found, [path, time], as `sample_paths` returns them.
            seed: The seed for drawing when the bugs are fixed.

        Returns:
            Whole numbers, with the shape of `counts`.
        """
        history, forecast_times = self.history, self._forecast_times(times)
        is_after_end = forecast_times > history.end
        open_bugs = np.full(counts.shape, float(history.open_at(history.end)))
        if is_after_end.any():
            later_times, first_columns, columns = np.unique(
                forecast_times[is_after_end], return_index=True, return_inverse=True
            )
            new_counts = counts[:, is_after_end][:, first_columns] - history.failures
            open_bugs[:, is_after_end] = self.open_bug_paths(later_times, new_counts, int(seed))[:, columns]
        return open_bugs

    def time_of_next(self, failures: int = 1) -> Forecast:
        """Forecast the times of the next failures.

        Args:
            failures: How many coming failures to forecast.

        Returns:
            A `Forecast` of times on the history's clock. Infinity means that the failure may never come.

        Example:
            >>> fit = srnets.model("weibull").fit(srnets.load("tandem1"))
            >>> wait = fit.time_of_next().point[0] - fit.history.end
        """
        require_whole("The number of failures to forecast", failures)
        return self.time_of_ranks(np.arange(1, failures + 1))

    def time_of_ranks(self, ranks: Array) -> Forecast:
        """Forecast the times of selected coming failures. Ranks [1, 10] mean the next and the tenth."""

        def quantiles(levels: Array) -> Array:
            return self._required_distribution.time_quantile(levels, ranks)

        quantiles_if_any = quantiles if self.has_distribution else None
        return Forecast(ranks, self.next_times(ranks), self.history.end, quantiles_if_any)

    def summary(self) -> dict[str, Any]:
        """Return what was fitted, as plain values: parameters, likelihood and the like."""
        return {}

    @property
    def notes(self) -> tuple[str, ...]:
        """These are sentences to show with the forecast, such as how a long history was binned."""
        return ()

    def save(self, path: str | Path) -> None:
        """Write the fit to a file, as data and without code. `srnets.load_fit` reads it back."""
        write_archive(self, path)

    @abstractmethod
    def new_failures(self, times: Array) -> Array:
        """Return the point forecast of the failures between `history.end` and each of the `times`."""

    @property
    def distribution(self) -> CountDistribution | None:
        """This is the distribution of the new failures, or None if the fit gives a point forecast only."""
        # A HookDistribution answers by calling this fit's own methods, such as `cdf` (see the hooks below).
        return HookDistribution(self.history.end, self) if self.has_distribution else None

    # The next six methods, from `has_distribution` to `new_failure_paths`, are called the hooks. A subclass
    # gives probabilities in one of two ways:
    # - It overrides `distribution` and none of the hooks. The hooks then delegate to that distribution.
    # - It overrides hooks and not `distribution`. `distribution` then delegates to the hooks.

    @property
    def has_distribution(self) -> bool:
        """This is true if the fit gives probabilities, and not only a point forecast."""
        return self._own_distribution is not None

    def cdf(self, new: Array, times: Array) -> Array:
        """Return the chance of at most `new` more failures by each time. Both are vectors of one length."""
        if (own_distribution := self._own_distribution) is None:
            raise FitError(_POINT_ONLY)
        return own_distribution.cdf(new, times)

    def count_quantiles(self, levels: Array, times: Array) -> Array:
        """Return whole-number quantiles of the new failures, with the shape [level, time]."""
        if (own_distribution := self._own_distribution) is None:
            return HookDistribution(self.history.end, self).default_quantile(levels, times)
        return own_distribution._quantile(levels, times)

    def mean_failures(self, times: Array) -> Array:
        """Return the expected new failures by each time. By default that is the point forecast."""
        own_distribution = self._own_distribution
        return self.new_failures(times) if own_distribution is None else own_distribution._mean(times)

    def mean_paths(self, times: Array) -> Array | None:
        """Return equally likely curves of the expected new failures, as [curve, time], or None.

        The curves differ because the failure rate is uncertain. They leave out the random scatter of the
        counts around a given rate. Every call returns the same curves. None means that the fit has none.
        """
        own_distribution = self._own_distribution
        return None if own_distribution is None else own_distribution._mean_paths(times)

    def new_failure_paths(self, times: Array, paths: int, seed: int) -> Array:
        """Return sampled new failures by each of the increasing times, with the shape [path, time].

        By default the samples are Poisson counts around the curves of `mean_paths`. If there are no such
        curves, a level is drawn for each path, and the path is the quantile of that level at every time.
        """
        if (own_distribution := self._own_distribution) is None:
            return HookDistribution(self.history.end, self).default_sample(times, paths, seed)
        return own_distribution._sample(times, paths, seed)

    def open_bug_paths(self, times: Array, new: Array, seed: int) -> Array:
        """Return the open bugs at the increasing times, [path, time], given the new bugs on each path.

        By default, the pretrained network of the model `auto` forecasts when the bugs are closed.
        """
        # `default_fixing` returns that model of closing, and `along` simulates it on each path.
        return default_fixing(self.history).along(self, times, new, seed)

    def next_times(self, ranks: Array) -> Array:
        """Return the point forecast of the time of each coming failure; rank 1 is the next failure.

        The point forecast is the median time. For a fit without a distribution, it is the time at which the
        forecast of new failures reaches the rank.
        """
        end, distribution = self.history.end, self.distribution
        if distribution is None:
            return first_time_reaching(self.new_failures, ranks.astype(float), end)
        times = distribution._time_quantile(np.array(0.5), ranks)
        is_unlikely = np.isinf(times)
        if is_unlikely.any():
            # If a failure has less than an even chance of ever coming, its median time is infinite. Use its
            # median time given that it does come. A billion times the history's length stands for "ever".
            unlikely_ranks = ranks[is_unlikely]
            chance_ever = 1 - distribution.cdf(unlikely_ranks - 1.0, end * 1e9)
            times[is_unlikely] = distribution._time_quantile(
                np.maximum(chance_ever / 2, 1e-15), unlikely_ranks
            )
        return times

    def updated(self, history: FailureHistory) -> Fit:
        """Return a fit with the same parameters, which forecasts from the end of a longer history."""
        return replace(self, history=history)

    @property
    def saw_later_origins(self) -> bool:
        """This is true if data from after the end of the history influenced the fit.

        A backtest fits a model to one history cut short at many times, called origins. Older versions of
        srnets could train the networks of all origins together, and stop when their joint loss stopped
        improving. A fit that was saved from such a run has indirectly seen the data of later origins.
        """
        return False

    @property
    def loss_curves(self) -> dict[str, Array]:
        """This maps each phase of training to its loss at each step. It is empty if nothing is trained."""
        return {}

    def _forecast_times(self, times: ArrayLike) -> Array:
        """Return the times as an array, or raise an error if one is before the history's last observation.

        Times from the last observation on are accepted. They can be before `history.end`, because testing may
        have gone on without a failure after that observation.
        """
        history, forecast_times = self.history, finite_vector(times, "forecast times")
        require(
            (forecast_times >= history.times[-1]).all(),
            f"Forecast times count from the start of testing, and {history.name} is already observed up to "
            f"time {history.end:g}; ask for that time or a later one.",
        )
        return forecast_times

    @property
    def _own_distribution(self) -> CountDistribution | None:
        """This is the distribution of a subclass that overrides `distribution`, and None for any other."""
        return None if type(self).distribution is Fit.distribution else self.distribution

    @property
    def _required_distribution(self) -> CountDistribution:
        if (distribution := self.distribution) is None:
            raise FitError(_POINT_ONLY)
        return distribution


def load_fit(path: str | Path) -> Fit:
    """Read a saved fit. Reading runs no code from the file, and imports no module that the file names.

    Args:
        path: A file that `Fit.save` wrote, or the folder of a run of train.py.

    Returns:
        The fit, which forecasts as it did when it was saved.

    Example:
        >>> srnets.model("weibull").fit(srnets.load("tandem1")).save("weibull.srnets")
        >>> srnets.load_fit("weibull.srnets").history.failures
        100
    """
    file = Path(path) / "model.srnets" if Path(path).is_dir() else Path(path)
    fit = read_archive(file)
    if not isinstance(fit, Fit):
        raise SrnetsError(
            f"{file}: it holds no fitted model; give the file model.srnets from a run's folder."
        )
    return fit
