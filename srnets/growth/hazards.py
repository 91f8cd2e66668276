"""This module defines the models whose failure rate drops at each failure and is constant in between.

They are the Jelinski-Moranda model and Moranda's geometric model. Each is fitted to a history, the record of
one project's failure times, and has two parameters: the initial failure rate, and a "decline" that says how
fast the rate falls (0 is a constant rate). A gap is the time between two consecutive failures. The "span" is
the length of time that the fitted history covers. A "draw" is one of many equally likely sets of parameter
values, which together describe the uncertainty of the fit.
"""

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
from srnets.growth.curves import CONSTANT_RATE_LIMIT, NEARLY_ZERO, decay_axis
from srnets.growth.estimation.batched_histories import (
    OBSERVATIONS_AT_ONCE,
    HistoryBatch,
    StackedHistories,
    batches,
    least_squares,
)
from srnets.growth.estimation.estimate import METHODS, CurveEstimate, EstimatedFit, limiting_curve_at
from srnets.growth.estimation.parameter_draws import draw_around
from srnets.growth.estimation.search import Axis, Search
from srnets.growth.intervals.safeguards import GuardedForecaster
from srnets.history import Array, FailureHistory


@dataclass(frozen=True, eq=False)
class HazardFit(EstimatedFit):
    """A HazardFit is a fit of a model whose failure rate depends only on the number of failures so far.

    The fitted parameters are in `estimate`, whose class is shared with the other growth models. Here
    `estimate.coordinates` holds one number, the decline, and `estimate.total` is the initial failure rate
    times the span. Later failures may have been appended to `history` without fitting again, so
    `history.failures` can be larger than `estimate.failures`, the number of fitted failures.

    An "exposure" is a length of time multiplied by the initial rate. That is the number of failures to expect
    in that time if the rate had never fallen.

    Attributes:
        axis: The range in which the decline is searched for, with the starting values of the search.
    """

    axis: ClassVar[Axis]

    @staticmethod
    @abstractmethod
    def relative_rate(share_found: Array, decline: Array) -> Array:
        """Return the failure rate divided by the initial rate, after `share_found` of the fitted failures."""

    @abstractmethod
    def _mean(self, exposure: Array, decline: Array) -> Array:
        """Return the expected new failures during an exposure that starts at the end of the history."""

    @abstractmethod
    def _chance_of_at_most(self, new: Array, exposure: Array, decline: Array) -> Array:
        """Return the chance of at most `new` failures during an exposure from the end of the history."""

    def _curve_rise(self, times: Array) -> Array:
        """Return the expected new failures between the end of the history and each time."""
        return self._mean(self._exposure(times), self.estimate.coordinates[0] + NEARLY_ZERO)

    @property
    def _model_distribution(self) -> CountDistribution:
        return _DrawnHazards(self.history.end, self)

    def _exposure(self, times: Array) -> Array:
        """Return the exposure between the end of the history and each time, at the fitted initial rate."""
        return self.estimate.total * (times - self.history.end) / self.estimate.span

    def _drawn_scale_factors(self) -> Array:
        return self._initial_rate_factors

    @cached_property
    def _initial_rate_factors(self) -> Array:
        """This is the factor by which each draw multiplies the fitted initial rate.

        A draw with a steeper decline needs a higher initial rate to explain the same failures.
        """
        estimate = self.estimate
        share_found, gaps = _shares_and_gaps(self.history.failure_times[: estimate.failures], estimate.span)
        # For a given decline, the most likely initial rate is inversely proportional to the sum of the gaps,
        # each weighted by its relative rate. The first sum is for the fitted decline, the rest for the draws.
        rate_weighted_times = np.array(
            [
                self.relative_rate(share_found, decline) @ gaps
                for decline in (estimate.coordinates, *estimate.draws)
            ]
        )
        # The base class's factors add the uncertainty that comes from the number of failures being random.
        return super()._drawn_scale_factors() * rate_weighted_times[0] / rate_weighted_times[1:]

    def _drawn_exposures_and_declines(self, times: Array) -> tuple[Array, Array]:
        """Return each draw's exposure up to each time, [draw, time], and each draw's decline, [draw, 1]."""
        # In the Jelinski-Moranda model, a decline near 0 means a huge number of faults. The drawn declines
        # are kept at or above 1e-9, so that this number stays within what `special.betainc` can handle.
        drawn_exposures = self._drawn_scale_factors()[:, None] * self._exposure(times)
        return drawn_exposures, np.maximum(self.estimate.draws, 1e-9)


@dataclass(frozen=True, eq=False)
class _DrawnHazards(CountDistribution):
    """A _DrawnHazards is a HazardFit's distribution of new failures, averaged over the parameter draws."""

    fit: HazardFit

    def _cdf(self, new: Array, times: Array) -> Array:
        return self.fit._chance_of_at_most(new, *self.fit._drawn_exposures_and_declines(times)).mean(axis=0)

    def _mean(self, times: Array) -> Array:
        return self.fit._curve_rise(times)

    def _mean_paths(self, times: Array) -> Array:
        return self.fit._mean(*self.fit._drawn_exposures_and_declines(times))


@dataclass(frozen=True, eq=False)
class JelinskiMorandaFit(HazardFit):
    """In a JelinskiMorandaFit there are N faults, and the failure rate after i failures is phi (N - i).

    phi is the rate at which each remaining fault causes a failure. The decline is the number of faults found
    divided by the number left. For example, with 80 of 100 faults found, the decline is 4.
    """

    # The top of the range stands for an infinite decline, at which no faults are left. If the fitted decline
    # is 0, the user is told that the model reduces to a constant rate (`at_low`). The top needs no such note
    # (`at_high`). The starting values were set by hand.
    axis = Axis(low=0, high=1e9, starts=(0.1, 0.8, 3, 15, 100), at_low=CONSTANT_RATE_LIMIT, at_high=None)

    @staticmethod
    def relative_rate(share_found: Array, decline: Array) -> Array:
        return (1 + decline * (1 - share_found)) / (1 + decline)

    def _faults(self, decline: Array) -> tuple[Array, Array]:
        """Return the number of all faults, N, and the number not yet found."""
        faults = self.estimate.failures * (1 + np.where(decline < self.axis.high, 1 / decline, 0))
        return faults, np.maximum(faults - self.history.failures, 0)

    def _mean(self, exposure: Array, decline: Array) -> Array:
        faults, faults_left = self._faults(decline)
        return faults_left * -np.expm1(-exposure / faults)

    def _chance_of_at_most(self, new: Array, exposure: Array, decline: Array) -> Array:
        faults, faults_left = self._faults(decline)
        chance_found = -np.expm1(-exposure / faults)

        def binomial_cdf(trials: Array) -> Array:
            return np.where(
                new < trials, 1 - special.betainc(new + 1, np.maximum(trials - new, 1), chance_found), 1
            )

        # The number of faults left need not be whole. With 2.3 faults left, for example, the result mixes 2
        # faults (weight 0.7) and 3 faults (weight 0.3).
        whole_faults, fraction = np.divmod(faults_left, 1)
        return (1 - fraction) * binomial_cdf(whole_faults) + fraction * binomial_cdf(whole_faults + 1)

    def _parameters(self, total: Array, coordinates: Array) -> dict[str, Array]:
        faults, _ = self._faults(coordinates[0])
        return {"N": faults, "phi": total / self.estimate.span / faults}

    def _remaining_faults(self) -> float:
        return float(self._faults(self.estimate.coordinates[0])[1])


@dataclass(frozen=True, eq=False)
class GeometricFit(HazardFit):
    """In a GeometricFit, the failure rate after i failures is first_hazard * ratio^i.

    The decline is -ln(ratio) times the number of fitted failures. `log_drop` in the methods is -ln(ratio).
    """

    # The largest decline, at which the rate has fallen by a factor of e^100, was set by hand.
    axis = decay_axis(CONSTANT_RATE_LIMIT, high=100)

    @staticmethod
    def relative_rate(share_found: Array, decline: Array) -> Array:
        return np.exp(-decline * share_found)

    def _mean(self, exposure: Array, decline: Array) -> Array:
        # The mean m(t) is approximated by solving the differential equation dm/dt = (the failure rate after m
        # failures). That solution lies within a quarter of a failure of the exact mean.
        log_drop = decline / self.estimate.failures
        return np.log1p(log_drop * exposure * np.exp(-log_drop * self.history.failures)) / log_drop

    def _chance_of_at_most(self, new: Array, exposure: Array, decline: Array) -> Array:
        # There are at most `new` failures if future failure number new + 1 has not come yet. The time until
        # that failure is a sum of exponential gaps. It is approximated by a gamma distribution with the same
        # mean and variance. `elapsed_over_mean` is the time that has passed, divided by that mean.
        log_drop = decline / self.estimate.failures
        gamma_shape = np.tanh(log_drop * (new + 1) / 2) / np.tanh(log_drop / 2)
        last_rate = np.exp(-log_drop * (self.history.failures + new))
        elapsed_over_mean = exposure * last_rate * np.expm1(-log_drop) / np.expm1(-log_drop * (new + 1))
        return special.gammaincc(gamma_shape, gamma_shape * elapsed_over_mean)

    def _parameters(self, total: Array, coordinates: Array) -> dict[str, Array]:
        ratio = np.exp(-coordinates[0] / self.estimate.failures)
        return {"first_hazard": total / self.estimate.span, "ratio": ratio}

    def _remaining_faults(self) -> None:
        return None


_FITS: dict[str, type[HazardFit]] = {"jelinski_moranda": JelinskiMorandaFit, "geometric": GeometricFit}


@dataclass
class SteppedHazard(GuardedForecaster):
    """SteppedHazard implements the models `jelinski_moranda` and `geometric`, which need failure times.

    It inherits two settings, which `_safeguards` passes on to each fit. `intervals` says whether the forecast
    intervals allow for the model being wrong, and `ceiling` caps a forecast whose rate is still rising.

    Attributes:
        curve: The name of the model: "jelinski_moranda" or "geometric".
        method: "mle" for maximum likelihood, or "least_squares" for least squares on the gaps.
    """

    curve: str
    method: str

    def __post_init__(self) -> None:
        super().__post_init__()
        require_choice("curve", self.curve, _FITS)
        require_choice("method", self.method, METHODS)

    def _refusal(self, history: FailureHistory) -> str | None:
        reason = (
            "this model needs failure times, and the data has only counts per interval; try a growth curve."
        )
        return super()._refusal(history) or (reason if history.kind == "grouped" else None)

    def _fit_many(self, histories: Sequence[FailureHistory], progress: Progress) -> list[Fit]:
        fits: list[Fit] = []
        for batch_slice in batches(
            np.array([history.failures for history in histories]), OBSERVATIONS_AT_ONCE
        ):
            with np.errstate(all="ignore"):
                fits += self._fit_batch(histories[batch_slice])
            progress(len(fits) / len(histories))
        return fits

    def _fit_batch(self, histories: Sequence[FailureHistory]) -> list[Fit]:
        """Return a fit for each history. Gaps and rates are computed with the span as the unit of time.

        For a given decline, the best initial rate has a closed form, so only the decline is searched for. All
        the histories are searched at once: a `HistoryBatch` joins their data into two long arrays, `x` and
        `y`. Here `y` holds the gaps, and `x` holds the share of the failures found before each gap.
        """
        fit_class, rows = _FITS[self.curve], np.arange(len(histories))
        shares_and_gaps = [_shares_and_gaps(history.failure_times, history.end) for history in histories]

        def negative_log_likelihood(batch: HistoryBatch, trial_declines: Array) -> Array:
            """Return each history's negative log likelihood at its best initial rate, up to a constant."""
            rates = fit_class.relative_rate(batch.x, batch.per_observation(trial_declines[0]))
            # The last gap, where x is 1, ends without a failure, so it adds no log rate.
            summed_log_rates = batch.sum_by_history(np.log(rates) * (batch.x < 1))
            return (batch.lengths - 1) * np.log(batch.sum_by_history(rates * batch.y)) - summed_log_rates

        def first_gap_and_error(batch: HistoryBatch, trial_declines: Array) -> tuple[Array, Array]:
            """Return each history's least-squares estimate of the mean first gap, and its squared error."""
            # The expected length of a gap is that of the first gap, divided by the relative failure rate.
            return least_squares(
                batch, 1 / fit_class.relative_rate(batch.x, batch.per_observation(trial_declines[0]))
            )

        def likelihood_search(gap_data: Sequence[tuple[Array, Array]]) -> Search:
            return Search(
                partial(StackedHistories(gap_data).apply, negative_log_likelihood),
                [fit_class.axis],
                len(gap_data),
            )

        if self.method == "mle":
            search = likelihood_search(shares_and_gaps)
            declines, converged = search.minimise()
            gaps_and_declines = zip(shares_and_gaps, declines, strict=True)
            initial_rates = [
                (len(gaps) - 1) / (fit_class.relative_rate(share_found, decline) @ gaps)
                for (share_found, gaps), decline in gaps_and_declines
            ]
        else:
            # The last gap ends without a failure, so it is left out. The gaps are multiplied by their number,
            # to bring them to a size of about 1, and `initial_rates` undoes that scaling.
            stacked_gaps = StackedHistories(
                [(share_found[:-1], gaps[:-1] * len(gaps)) for share_found, gaps in shares_and_gaps]
            )
            squared_errors = partial(
                stacked_gaps.apply,
                lambda batch, trial_declines: first_gap_and_error(batch, trial_declines)[1],
            )
            declines, converged = Search(squared_errors, [fit_class.axis], len(rows)).minimise()
            first_gaps = stacked_gaps.apply(
                lambda batch, trial_declines: first_gap_and_error(batch, trial_declines)[0],
                rows,
                declines[:, None],
            )
            initial_rates = [
                len(gaps) / first_gap
                for (_, gaps), first_gap in zip(shares_and_gaps, first_gaps[:, 0], strict=True)
            ]
            # Squared errors give no measure of uncertainty, so the draws need a likelihood. To make that
            # likelihood peak at the least-squares decline, it is computed as if each gap had had exactly the
            # length that the fitted model expects. `estimation/fitter.py` does the same for growth curves.
            gaps_and_declines = zip(shares_and_gaps, declines, strict=True)
            search = likelihood_search(
                [
                    (share_found, (share_found < 1) / fit_class.relative_rate(share_found, decline))
                    for (share_found, _), decline in gaps_and_declines
                ]
            )
        draws = draw_around(search, declines)
        fits: list[Fit] = []
        for row, history in enumerate(histories):
            share_found, gaps = shares_and_gaps[row]
            rates = initial_rates[row] * fit_class.relative_rate(share_found, declines[row])
            estimate = CurveEstimate(
                method=self.method,
                span=history.end,
                failures=history.failures,
                observations=len(history),
                coordinates=declines[row],
                total=float(initial_rates[row]),
                draws=draws[row],
                log_likelihood=float(np.log(rates[:-1] / history.end).sum() - rates @ gaps),
                converged=bool(converged[row]),
                limit=limiting_curve_at([fit_class.axis], declines[row]),
                notes=(),
            )
            fits.append(fit_class(history, self.curve, estimate, **self._safeguards))
        return fits


def _shares_and_gaps(failure_times: Array, end: float) -> tuple[Array, Array]:
    """Return the share of the failures found before each gap, and each gap's length as a share of `end`.

    The last gap runs from the last failure to `end`, and may be zero.
    """
    gaps = np.diff(failure_times, prepend=0, append=end) / end
    return np.arange(len(gaps)) / len(failure_times), gaps
