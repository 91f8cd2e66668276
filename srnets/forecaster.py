"""The one contract of every model: a history cut at the origin in, a fit out."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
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

MIN_OBSERVATIONS = 3
MIN_CALENDAR_WEEKS = 1
"""A younger history is forecast without regard to weeks."""
LATER_ORIGINS = "later origins, whose losses decided when its training stopped"
_POINT_ONLY = "This model gives a point forecast only."

Progress = Callable[[float], None]
"""Told the share of the work that is done, from 0 to 1."""


def no_progress(share: float) -> None:
    pass


@dataclass(frozen=True, eq=False)
class Fit(Storable, ABC):
    """A model fitted to a history.

    A subclass is a frozen dataclass of plain values, arrays and other stored types; its fields are its
    saved format. It defines `new_failures` and, if it has a distribution, `cdf` and `has_distribution`.
    """

    history: FailureHistory

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        ignored = [hook for hook in HOOKS if getattr(cls, hook) is not getattr(Fit, hook)]
        if ignored and cls.distribution is not Fit.distribution:
            raise SrnetsError(
                f"{cls.__name__} has both `distribution` and `{ignored[0]}`, which could disagree; "
                "keep `distribution` only."
            )

    def failures_by(self, times: ArrayLike) -> Forecast:
        """The cumulative count at each of the times, which are on the history's clock."""
        history, at = self.history, self._forecast_times(times)
        ahead, seen = at > history.end, history.failures

        def cumulative(new: Callable[[Array], Array], *rows: int) -> Array:
            counts = np.full((*rows, len(at)), float(seen))
            if ahead.any():
                counts[..., ahead] += new(at[ahead])
            return counts

        def quantiles(levels: Array) -> Array:
            return cumulative(lambda future: self.count_quantiles(levels, future), len(levels))

        return Forecast(at, cumulative(self.new_failures), seen, quantiles if self.has_distribution else None)

    def sample_paths(self, times: ArrayLike, paths: int = 1000, seed: int = 0) -> Array:
        """Possible futures, one a row: the cumulative count at each of the times."""
        require_whole("The number of paths", paths)
        require_whole("seed", seed, 0)
        if not self.has_distribution:
            raise FitError("This fit gives a point forecast only, so it has no paths; try model=auto.")
        at = self._forecast_times(times)
        ahead, counts = at > self.history.end, np.full((paths, len(at)), float(self.history.failures))
        if ahead.any():
            future, places = np.unique(at[ahead], return_inverse=True)
            new = self.new_failure_paths(future, int(paths), int(seed))
            counts[:, ahead] += np.maximum.accumulate(new, axis=1)[:, places]
        return counts

    def sample_open_bugs(
        self, times: ArrayLike, paths: int = 1000, seed: int = 0, new_bugs: bool = True
    ) -> Array:
        """Return the bugs open at each of the times, in the futures of `sample_paths` and row for row.

        With `new_bugs=False`, only the bugs that are open at the end of the history are counted.
        """
        if new_bugs:
            return self.open_bugs_along(times, self.sample_paths(times, paths, seed), seed)
        require_whole("The number of paths", paths)
        require_whole("seed", seed, 0)
        no_new_bugs = np.full((paths, len(self._forecast_times(times))), float(self.history.failures))
        return self.open_bugs_along(times, no_new_bugs, seed)

    def open_bugs_along(self, times: ArrayLike, counts: Array, seed: int = 0) -> Array:
        """The bugs open at each of the times, in futures whose cumulative counts then are the rows."""
        history, at = self.history, self._forecast_times(times)
        ahead, open_bugs = at > history.end, np.full(counts.shape, float(history.open_at(history.end)))
        if ahead.any():
            future, first, places = np.unique(at[ahead], return_index=True, return_inverse=True)
            new = counts[:, ahead][:, first] - history.failures
            open_bugs[:, ahead] = self.open_bug_paths(future, new, int(seed))[:, places]
        return open_bugs

    def time_of_next(self, failures: int = 1) -> Forecast:
        """The times of the next failures. Infinity means that the model does not expect that one."""
        require_whole("The number of failures to forecast", failures)
        return self.time_of_ranks(np.arange(1, failures + 1))

    def time_of_ranks(self, ranks: Array) -> Forecast:
        """As `time_of_next`, for some of the next failures only; 1 is the next."""

        def quantiles(levels: Array) -> Array:
            return self._required_distribution.time_quantile(levels, ranks)

        distribution = quantiles if self.has_distribution else None
        return Forecast(ranks, self.next_times(ranks), self.history.end, distribution)

    def summary(self) -> dict[str, Any]:
        """What was fitted, as plain values: parameters, likelihood and the like."""
        return {}

    @property
    def notes(self) -> tuple[str, ...]:
        """Sentences that a user should read with the forecast, such as how a long history was binned."""
        return ()

    def save(self, path: str | Path) -> None:
        """Write the fit as data; `srnets.load_fit` reads it back."""
        write_archive(self, path)

    @abstractmethod
    def new_failures(self, times: Array) -> Array:
        """The point forecast of failures after `history.end` and up to each time (a vector, all later)."""

    @property
    def distribution(self) -> CountDistribution | None:
        """The distribution of the new failures, with `cdf`, `quantile` and `sample`, if there is one."""
        return HookDistribution(self.history.end, self) if self.has_distribution else None

    # The next six methods are the hooks. A subclass that overrides `distribution` leaves them alone, and
    # they read from it. Any other subclass may define them, and `distribution` then reads from them.

    @property
    def has_distribution(self) -> bool:
        """Whether the fit gives probabilities, and not only a point forecast."""
        return self._own_distribution is not None

    def cdf(self, new: Array, times: Array) -> Array:
        """Return the chance of at most `new` more failures by each time. Both are vectors of one length."""
        if (own := self._own_distribution) is None:
            raise FitError(_POINT_ONLY)
        return own.cdf(new, times)

    def count_quantiles(self, levels: Array, times: Array) -> Array:
        """Return whole-number quantiles of the new failures, with the shape [level, time]."""
        if (own := self._own_distribution) is None:
            return HookDistribution(self.history.end, self).default_quantile(levels, times)
        return own._quantile(levels, times)

    def mean_failures(self, times: Array) -> Array:
        """Return the expected new failures by each time. By default that is the point forecast."""
        own = self._own_distribution
        return self.new_failures(times) if own is None else own._mean(times)

    def mean_paths(self, times: Array) -> Array | None:
        """Return equally likely curves of the expected new failures, [curve, time], if there are any.

        The curves hold the uncertainty about the failure rate without the noise of counting. Every call
        returns the same curves.
        """
        own = self._own_distribution
        return None if own is None else own._mean_paths(times)

    def new_failure_paths(self, times: Array, paths: int, seed: int) -> Array:
        """Return sampled new failures by each of the rising times, with the shape [path, time].

        By default they are Poisson counts around `mean_paths`. Without those, a path keeps one quantile.
        """
        if (own := self._own_distribution) is None:
            return HookDistribution(self.history.end, self).default_sample(times, paths, seed)
        return own._sample(times, paths, seed)

    def open_bug_paths(self, times: Array, new: Array, seed: int) -> Array:
        """Return the open bugs at the rising times, [path, time], given the new bugs on each path.

        By default the bugs are closed as the fixing network of `auto` forecasts.
        """
        return default_fixing(self.history).along(self, times, new, seed)

    def next_times(self, ranks: Array) -> Array:
        """Return the point forecast of the time of each coming failure; rank 1 is the next.

        That is the median or, without a distribution, the time at which the forecast count reaches the rank.
        """
        end, distribution = self.history.end, self.distribution
        if distribution is None:
            return first_time_reaching(self.new_failures, ranks.astype(float), end)
        times = distribution._time_quantile(np.array(0.5), ranks)
        unlikely = np.isinf(times)
        if unlikely.any():
            # Such a failure has no median time, so the point is the median given that it comes at all.
            rare = ranks[unlikely]
            chance_ever = 1 - distribution.cdf(rare - 1.0, end * 1e9)
            times[unlikely] = distribution._time_quantile(np.maximum(chance_ever / 2, 1e-15), rare)
        return times

    def updated(self, history: FailureHistory) -> Fit:
        """The same parameters, forecasting from the end of a longer history."""
        return replace(self, history=history)

    @property
    def saw_later_origins(self) -> bool:
        """Whether a user's setting let the other histories of its `fit_many` steer this fit."""
        return False

    @property
    def loss_curves(self) -> dict[str, Array]:
        """The loss at each step of each phase of training, for models that train."""
        return {}

    def _forecast_times(self, times: ArrayLike) -> Array:
        history, at = self.history, finite_vector(times, "forecast times")
        require(
            (at >= history.times[-1]).all(),
            f"Forecast times count from the start of testing, and {history.name} is observed to "
            f"{history.end:g}; ask for that time or a later one.",
        )
        return at

    @property
    def _own_distribution(self) -> CountDistribution | None:
        """The distribution of a subclass that overrides `distribution`; None for any other."""
        return None if type(self).distribution is Fit.distribution else self.distribution

    @property
    def _required_distribution(self) -> CountDistribution:
        if (distribution := self.distribution) is None:
            raise FitError(_POINT_ONLY)
        return distribution


def load_fit(path: str | Path) -> Fit:
    """Read what `Fit.save` wrote, or the saved model of a run's folder."""
    file = Path(path) / "model.srnets" if Path(path).is_dir() else Path(path)
    fit = read_archive(file)
    if not isinstance(fit, Fit):
        raise SrnetsError(f"{file}: it holds no fit; give the model.srnets of a run.")
    return fit


@dataclass(frozen=True)
class Hindsight:
    """A paper's own procedure for one data set, and what it sees of the future."""

    model: Forecaster
    saw: str
    end_from_last_origin_only: bool = False


class Forecaster(ABC):
    """Fits histories. It is given nothing past a history's end, so it cannot see the future."""

    name = "model"
    reference: str | None = None
    """The named baseline that a learned model starts from, which is scored beside it."""

    def fit(self, history: FailureHistory) -> Fit:
        (outcome,) = self.fit_many([history])
        if isinstance(outcome, FitError):
            raise FitError(f"{self.name} cannot forecast {history.name}: {outcome}") from outcome
        return outcome

    def fit_many(
        self, histories: Sequence[FailureHistory], progress: Progress = no_progress
    ) -> list[Fit | FitError]:
        """A fit, or why there is none, for each history. No fit depends on the other histories."""
        refusals = [self._refusal(history) for history in histories]
        usable = [history for history, refusal in zip(histories, refusals, strict=True) if refusal is None]
        outcomes = iter(self._fit_many(usable, progress) if usable else ())
        return [next(outcomes) if refusal is None else FitError(refusal) for refusal in refusals]

    def with_hindsight(self, whole: FailureHistory) -> Hindsight:
        """The published procedure. Only `protocol=as_published` calls this."""
        return Hindsight(self, "nothing")

    @abstractmethod
    def _fit_many(self, histories: Sequence[FailureHistory], progress: Progress) -> Sequence[Fit | FitError]:
        """Fit histories that `_refusal` let through."""

    def _refusal(self, history: FailureHistory) -> str | None:
        """Why this history cannot be fitted, if there is a reason."""
        if history.failures == 0:
            return "there is no failure yet, so the history is too short; forecast once there are some."
        if len(history) < MIN_OBSERVATIONS:
            rows = "intervals" if history.kind == "grouped" else "distinct failure times"
            return f"the history is too short; it needs {MIN_OBSERVATIONS} {rows} and has {len(history)}."
        return None
