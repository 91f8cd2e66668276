"""Models whose failure rate steps down at each failure: Jelinski-Moranda and Moranda's geometric model."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import ClassVar

import numpy as np
from scipy import special

from srnets.distributions import CountDistribution
from srnets.errors import require_choice
from srnets.forecaster import Fit, Progress
from srnets.growth.curves import CONSTANT_RATE, NEARLY_ZERO, decay
from srnets.growth.estimation.batched_histories import (
    OBSERVATIONS_AT_ONCE,
    HistoryBatch,
    StackedHistories,
    batches,
    least_squares,
)
from srnets.growth.estimation.estimate import METHODS, CurveEstimate, EstimatedFit, limit_at
from srnets.growth.estimation.parameter_draws import draw_around
from srnets.growth.estimation.search import Axis, Search
from srnets.growth.intervals.safeguards import GuardedForecaster
from srnets.history import Array, FailureHistory


@dataclass(frozen=True, eq=False)
class HazardFit(EstimatedFit):
    """A fit of a model whose failure rate depends only on the number of failures so far.

    The estimate has one coordinate, x, for how fast the rate falls. Its `total` is the first failure rate
    times the span. An "exposure" is a length of time multiplied by that first rate.
    """

    axis: ClassVar[Axis]

    @staticmethod
    @abstractmethod
    def relative_rate(share_seen: Array, x: Array) -> Array:
        """Return the rate, as a share of the first, once `share_seen` of the fitted failures have come."""

    @abstractmethod
    def _mean(self, exposure: Array, x: Array) -> Array:
        """Return the expected new failures in a further exposure."""

    @abstractmethod
    def _at_most(self, new: Array, exposure: Array, x: Array) -> Array:
        """Return the chance of at most `new` failures in a further exposure."""

    def _curve_rise(self, times: Array) -> Array:
        return self._mean(self._exposure(times), self.estimate.coordinates[0] + NEARLY_ZERO)

    @property
    def _model_distribution(self) -> CountDistribution:
        return _DrawnHazards(self.history.end, self)

    def _exposure(self, times: Array) -> Array:
        return self.estimate.total * (times - self.history.end) / self.estimate.span

    def _scale_draws(self) -> Array:
        return self._first_rate_factors

    @cached_property
    def _first_rate_factors(self) -> Array:
        """The factor on the first rate for each draw. A steeper fall needs a higher first rate."""
        estimate = self.estimate
        share_seen, gaps = _gaps(self.history.failure_times[: estimate.failures], estimate.span)
        exposures = np.array(
            [self.relative_rate(share_seen, x) @ gaps for x in (estimate.coordinates, *estimate.draws)]
        )
        return super()._scale_draws() * exposures[0] / exposures[1:]

    def _drawn(self, times: Array) -> tuple[Array, Array]:
        """Return the exposure up to each time, [draw, time], and the coordinate of each draw."""
        # The floor keeps the number of faults within what the incomplete beta function can take.
        return self._scale_draws()[:, None] * self._exposure(times), np.maximum(self.estimate.draws, 1e-9)


@dataclass(frozen=True, eq=False)
class _DrawnHazards(CountDistribution):
    """The model's own distribution of the count, averaged over the draws of its parameters."""

    fit: HazardFit

    def _cdf(self, new: Array, times: Array) -> Array:
        return self.fit._at_most(new, *self.fit._drawn(times)).mean(axis=0)

    def _mean(self, times: Array) -> Array:
        return self.fit._curve_rise(times)

    def _mean_paths(self, times: Array) -> Array:
        return self.fit._mean(*self.fit._drawn(times))


@dataclass(frozen=True, eq=False)
class JelinskiMorandaFit(HazardFit):
    """The rate after i failures is phi (N - i). The coordinate is the faults found over the faults left."""

    axis = Axis(0, 1e9, (0.1, 0.8, 3, 15, 100), CONSTANT_RATE, None)

    @staticmethod
    def relative_rate(share_seen: Array, x: Array) -> Array:
        return (1 + x * (1 - share_seen)) / (1 + x)

    def _faults(self, x: Array) -> tuple[Array, Array]:
        """Return the number of all faults, N, and the number not yet found."""
        faults = self.estimate.failures * (1 + np.where(x < self.axis.high, 1 / x, 0))
        return faults, np.maximum(faults - self.history.failures, 0)

    def _mean(self, exposure: Array, x: Array) -> Array:
        faults, left = self._faults(x)
        return left * -np.expm1(-exposure / faults)

    def _at_most(self, new: Array, exposure: Array, x: Array) -> Array:
        faults, left = self._faults(x)
        found = -np.expm1(-exposure / faults)

        def binomial(trials: Array) -> Array:
            return np.where(new < trials, 1 - special.betainc(new + 1, np.maximum(trials - new, 1), found), 1)

        # A fraction of a fault is a whole one with that chance.
        whole, fraction = np.divmod(left, 1)
        return (1 - fraction) * binomial(whole) + fraction * binomial(whole + 1)

    def _parameters(self, total: Array, coordinates: Array) -> dict[str, Array]:
        faults, _ = self._faults(coordinates[0])
        return {"N": faults, "phi": total / self.estimate.span / faults}

    def _remaining_faults(self) -> float:
        return float(self._faults(self.estimate.coordinates[0])[1])


@dataclass(frozen=True, eq=False)
class GeometricFit(HazardFit):
    """The rate after i failures is first_hazard ratio^i. The coordinate is -ln(ratio) times the failures."""

    axis = decay(CONSTANT_RATE, 100)

    @staticmethod
    def relative_rate(share_seen: Array, x: Array) -> Array:
        return np.exp(-x * share_seen)

    def _mean(self, exposure: Array, x: Array) -> Array:
        # This solves m' = rate(m), and lies within a quarter of a failure of the exact mean.
        step = x / self.estimate.failures
        return np.log1p(step * exposure * np.exp(-step * self.history.failures)) / step

    def _at_most(self, new: Array, exposure: Array, x: Array) -> Array:
        # The time of failure new + 1 is taken as gamma with its exact mean and variance.
        step = x / self.estimate.failures
        shape = np.tanh(step * (new + 1) / 2) / np.tanh(step / 2)
        last_rate = np.exp(-step * (self.history.failures + new))
        in_mean_waits = exposure * last_rate * np.expm1(-step) / np.expm1(-step * (new + 1))
        return special.gammaincc(shape, shape * in_mean_waits)

    def _parameters(self, total: Array, coordinates: Array) -> dict[str, Array]:
        ratio = np.exp(-coordinates[0] / self.estimate.failures)
        return {"first_hazard": total / self.estimate.span, "ratio": ratio}

    def _remaining_faults(self) -> None:
        return None


_FITS: dict[str, type[HazardFit]] = {"jelinski_moranda": JelinskiMorandaFit, "geometric": GeometricFit}


@dataclass
class SteppedHazard(GuardedForecaster):
    """The forecaster of `jelinski_moranda` and `geometric`. Both need failure times."""

    curve: str
    method: str

    def __post_init__(self) -> None:
        super().__post_init__()
        require_choice("curve", self.curve, _FITS)
        require_choice("method", self.method, METHODS)

    def _refusal(self, history: FailureHistory) -> str | None:
        needs_times = "it is defined on failure times, not on counts per interval; try a growth curve."
        return super()._refusal(history) or (needs_times if history.kind == "grouped" else None)

    def _fit_many(self, histories: Sequence[FailureHistory], progress: Progress) -> list[Fit]:
        fits: list[Fit] = []
        for part in batches(np.array([history.failures for history in histories]), OBSERVATIONS_AT_ONCE):
            with np.errstate(all="ignore"):
                fits += self._fit_batch(histories[part])
            progress(len(fits) / len(histories))
        return fits

    def _fit_batch(self, histories: Sequence[FailureHistory]) -> list[Fit]:
        model, rows = _FITS[self.curve], np.arange(len(histories))
        observed = [_gaps(history.failure_times, history.end) for history in histories]

        def likelihood(batch: HistoryBatch, points: Array) -> Array:
            rates = model.relative_rate(batch.x, batch.each(points[0]))
            ended = batch.total(np.log(rates) * (batch.x < 1))
            return (batch.lengths - 1) * np.log(batch.total(rates * batch.y)) - ended

        def squares(batch: HistoryBatch, points: Array) -> tuple[Array, Array]:
            return least_squares(batch, 1 / model.relative_rate(batch.x, batch.each(points[0])))

        def search_likelihood(pairs: Sequence[tuple[Array, Array]]) -> Search:
            return Search(partial(StackedHistories(pairs).apply, likelihood), [model.axis], len(pairs))

        if self.method == "mle":
            search = search_likelihood(observed)
            best, converged = search.minimise()
            pairs = zip(observed, best, strict=True)
            totals = [
                (len(gaps) - 1) / (model.relative_rate(share_seen, x) @ gaps)
                for (share_seen, gaps), x in pairs
            ]
        else:
            stack = StackedHistories(
                [(share_seen[:-1], gaps[:-1] * len(gaps)) for share_seen, gaps in observed]
            )
            errors = partial(stack.apply, lambda batch, points: squares(batch, points)[1])
            best, converged = Search(errors, [model.axis], len(rows)).minimise()
            first_gaps = stack.apply(lambda batch, points: squares(batch, points)[0], rows, best[:, None])
            totals = [len(gaps) / first for (_, gaps), first in zip(observed, first_gaps[:, 0], strict=True)]
            # As for the curves, the uncertainty comes from the likelihood of the gaps that the fit expects.
            pairs = zip(observed, best, strict=True)
            search = search_likelihood(
                [
                    (share_seen, (share_seen < 1) / model.relative_rate(share_seen, x))
                    for (share_seen, _), x in pairs
                ]
            )
        draws = draw_around(search, best)
        fits: list[Fit] = []
        for row, history in enumerate(histories):
            share_seen, gaps = observed[row]
            rates = totals[row] * model.relative_rate(share_seen, best[row])
            estimate = CurveEstimate(
                method=self.method,
                span=history.end,
                failures=history.failures,
                observations=len(history),
                coordinates=best[row],
                total=float(totals[row]),
                draws=draws[row],
                log_likelihood=float(np.log(rates[:-1] / history.end).sum() - rates @ gaps),
                converged=bool(converged[row]),
                limit=limit_at([model.axis], best[row]),
                notes=(),
            )
            fits.append(model(history, self.curve, estimate, **self._safeguards))
        return fits


def _gaps(failure_times: Array, end: float) -> tuple[Array, Array]:
    """Return the share of the failures seen before each gap, and each gap's share of the time.

    The last gap is the quiet time after the last failure, which may be zero.
    """
    gaps = np.diff(failure_times, prepend=0, append=end) / end
    return np.arange(len(gaps)) / len(failure_times), gaps
