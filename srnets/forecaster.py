"""The one contract of every model: a history cut at the origin in, a fit out."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from srnets.errors import FitError, SrnetsError, require, require_whole
from srnets.forecast import Forecast
from srnets.history import Array, FailureHistory, finite_vector
from srnets.inversion import first_count_reaching, first_time_reaching
from srnets.storage.archive import read_archive, write_archive
from srnets.storage.stored_types import Storable

MIN_OBSERVATIONS = 3
MIN_CALENDAR_WEEKS = 1
"""A younger history is forecast without regard to weeks."""
LATER_ORIGINS = "later origins, whose losses decided when its training stopped"
_LARGEST_MEAN = 1e14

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
            return self._time_quantiles(levels[:, None], ranks)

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
    def has_distribution(self) -> bool:
        return False

    def cdf(self, new: Array, times: Array) -> Array:
        """The chance of at most `new` more failures by each time. Both are vectors of one length."""
        raise FitError("This model gives a point forecast only.")

    def count_quantiles(self, levels: Array, times: Array) -> Array:
        """Whole-number quantiles of the new failures: a row for each level, a column for each time."""
        grid_levels, grid_times, guess = (
            values.ravel()
            for values in np.broadcast_arrays(levels[:, None], times, self.mean_failures(times))
        )
        found = first_count_reaching(lambda new, rows: self.cdf(new, grid_times[rows]), grid_levels, guess)
        return found.reshape(len(levels), len(times))

    def mean_failures(self, times: Array) -> Array:
        """The expected new failures by each time, where that differs from the point forecast."""
        return self.new_failures(times)

    def mean_paths(self, times: Array) -> Array | None:
        """Equally likely courses of the expected new failures, one a row and the same rows at every call.

        They hold the doubt about the failure rate without the counting noise. None if the model has none.
        """
        return None

    def new_failure_paths(self, times: Array, paths: int, seed: int) -> Array:
        """Sampled new failures by each of the rising times, a row for each path.

        A model with `mean_paths` has Poisson counts around those. Any other path holds one quantile of `cdf`
        throughout: right at each time, but smoother between times than failures are.
        """
        rng = np.random.default_rng(seed)
        means = self.mean_paths(times)
        if means is None:
            return self.count_quantiles(rng.permutation(np.arange(paths) + rng.random(paths)) / paths, times)
        rises = np.diff(means[rng.integers(len(means), size=paths)], axis=1, prepend=0)
        return np.cumsum(rng.poisson(np.clip(rises, 0, _LARGEST_MEAN)), axis=1)

    def open_bug_paths(self, times: Array, new: Array, seed: int) -> Array:
        """The bugs open at each of the rising times, given paths of new ones. All use `auto`'s fixing."""
        # By name, since the core imports no model.
        return resolve_name("srnets.pretrained.model:shipped_fixing")(self.history).along(
            self, times, new, seed
        )

    def next_times(self, ranks: Array) -> Array:
        """The point forecast of the time of each next failure: its median, or when the count gets there."""
        end = self.history.end
        if not self.has_distribution:
            return first_time_reaching(self.new_failures, ranks.astype(float), end)
        times = self._time_quantiles(np.array(0.5), ranks)
        unlikely = np.isinf(times)
        if unlikely.any():
            # The interval is open-ended then; the point is the median given that the failure comes.
            rare = ranks[unlikely]
            ever = 1 - self.cdf(rare - 1.0, np.full(len(rare), end * 1e9))
            times[unlikely] = self._time_quantiles(np.maximum(ever / 2, 1e-15), rare)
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

    def _time_quantiles(self, levels: Array, ranks: Array) -> Array:
        # The k-th failure has come by t exactly when the count at t exceeds k - 1.
        grid_levels, grid_ranks = np.broadcast_arrays(levels, ranks)
        fewer = grid_ranks.ravel() - 1.0
        found = first_time_reaching(lambda t: 1 - self.cdf(fewer, t), grid_levels.ravel(), self.history.end)
        return found.reshape(grid_levels.shape)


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
