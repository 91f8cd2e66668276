"""This module defines the models `pde` and `white_noise`, which use the equation of Xu & Yao (2016).

The equation (see `debugging.py`) is dM/dt = (b t^d + noise) (a - k M). M is the number of faults found, a is
the initial number of faults, and b t^d is the detection rate. k is the number of faults removed, less those
newly introduced, for each fault found. So a - k M faults are left. k may change at given times, and its
"schedule" is an array with the rows [start time, k], which begins with the initial k.

The solution without noise is fitted to the failure history, and the noise applies only after the history's
end. The noise is correlated over time in `pde`, and uncorrelated in `white_noise`.

The optimiser does not search b and d, but two "coordinates" x and c. Let the span be the length of the fitted
history, and u = t / span the scaled time. Then x u^c equals the initial k times the integral of b t^d from 0
to t, so c = d + 1. A "draw" is one of many equally likely pairs of coordinates, which together describe the
uncertainty of the fit.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from srnets.distributions.base import finite_nonnegative
from srnets.errors import FitError, require_choice
from srnets.forecaster import Fit, Forecaster, Hindsight, Progress, no_progress
from srnets.growth.curves import NEARLY_ZERO, Curve, Weibull
from srnets.growth.debugging import DebuggingProcess, KSchedule, advance, k_schedule
from srnets.growth.estimation.estimate import METHODS, CurveEstimate
from srnets.growth.estimation.fitter import ScaledHistory, curve_parameters, fit_curves
from srnets.growth.estimation.parameter_draws import quantile_levels_of_draws
from srnets.growth.intervals.dispersion import equal_bins
from srnets.growth.intervals.poisson_mixture import PoissonFit
from srnets.growth.intervals.safeguards import GuardedForecaster
from srnets.growth.noise import check_noise, integral_variance
from srnets.history import Array, FailureHistory

# To estimate the noise, a history of failure times is converted to counts in this many equal bins. This
# number, and the lengths of the two arrays below, were set by hand.
_NOISE_BINS = 20
# These are eight equally likely values of a standard normal variable, which stand in for the noise.
_NOISE_Z_SCORES = special.ndtri((np.arange(8)[:, None] + 0.5) / 8)
# `_highest_so_far` evaluates a curve at these times after the history's end, in multiples of the span.
_CHECKED_HORIZONS = np.geomspace(1e-4, 1e12, 193)


class NoiseFree(Curve):
    """NoiseFree is the equation's solution without noise. With a constant k it is the Weibull curve.

    `Curve` documents the methods. The times in `schedule` are in the history's unit, and are stored divided
    by `span`.
    """

    # These are the ranges in which x and c are searched for.
    axes = Weibull.axes

    def __init__(self, schedule: Array, span: float) -> None:
        self.schedule = schedule / [span, 1]

    def state(self, u: Array, x: Array, c: Array) -> tuple[Array, Array]:
        """Return M and a - k M at each scaled time, for a = 1."""
        # `advance` solves the equation, given the integral of the detection rate. That integral is divided by
        # the initial k here, and `advance` multiplies it by k again. So the best coordinates are the same for
        # every constant k.
        return advance(self.schedule, np.array(0.0), 0, u, lambda time, k: x * time**c / self.schedule[0, 1])

    def mean(self, u: Array, x: Array, c: Array) -> Array:
        return self.state(u, x, c)[0]

    def log_rate(self, u: Array, x: Array, c: Array) -> Array:
        return np.log(x * c / self.schedule[0, 1] * self.state(u, x, c)[1]) + (c - 1) * np.log(u)

    def parameters(self, scale: Array, span: float, x: Array, c: Array) -> dict[str, Array]:
        return {"a": scale, "b": x * c / self.schedule[0, 1] / span**c, "d": c - 1}


@dataclass(frozen=True, eq=False)
class PdeFit(PoissonFit):
    """A PdeFit forecasts a Poisson count of failures, whose mean is given by the differential equation.

    The inherited field `estimate` holds the fitted `coordinates`, the `span`, and `total`, which is M at the
    end of the span. A "rise" is the increase of M after a given time.

    Attributes:
        k: The schedule of k.
        correlation: The name of the noise's correlation function (see `noise.py`), or "white".
        tau: The noise's correlation time, in the history's unit.
        variance: The variance of the noise.
    """

    k: Array
    correlation: str
    tau: float
    variance: float

    def process(self) -> DebuggingProcess:
        """Return the paper's stochastic process with the fitted parameters.

        It gives the density and quantiles of M, and the software's reliability, by the paper's formulas.
        """
        parameters = self._parameters(np.array(self.estimate.total), self.estimate.coordinates + NEARLY_ZERO)
        a, b, d = (float(parameters[name]) for name in "abd")
        return DebuggingProcess(a, b, d, self.k.tolist(), self.variance, self.tau, self.correlation)

    def fitted_counts(self, times: Array) -> Array:
        """Return the mean of M(t), counted from time 0."""
        with np.errstate(all="ignore"):
            return self._rise(self.estimate.coordinates, 0.0, self._mean_shift)(times)

    def _curve_rise(self, times: Array) -> Array:
        """Return the mean number of new failures from the history's end to each time."""
        with np.errstate(all="ignore"):
            rise = self._rise(self.estimate.coordinates, self.history.end, self._mean_shift)
            return self._highest_so_far(rise, times)

    def summary(self) -> dict[str, Any]:
        k = self.k.tolist() if len(self.k) > 1 else float(self.k[0, 1])
        tau = None if self.correlation == "white" else self.tau
        return super().summary() | {
            "k": k,
            "correlation": self.correlation,
            "variance": self.variance,
            "tau": tau,
        }

    def _drawn_means(self, times: Array) -> Array:
        """Return the expected new failures [draw, time], with one value of the noise for each draw."""
        draws, end = self._draws.T[:, :, None], self.history.end
        with np.errstate(all="ignore"):
            # The noise in the failure rate equals the noise in the detection rate times the faults left. Only
            # the noise in the failure rate shows in the data, so it is kept the same in every draw: a draw
            # with twice the faults left gets half the noise in the detection rate.
            noise_factors = self._faults_left(self.estimate.coordinates, end) / self._faults_left(draws, end)
            standard_scores = special.ndtri(quantile_levels_of_draws("noise"))[:, None]
            noise_z_scores = standard_scores * np.nan_to_num(noise_factors, posinf=0)
            rise = self._rise(draws, end, lambda noise_variance, k: noise_z_scores * np.sqrt(noise_variance))
            return self._highest_so_far(rise, times)

    @property
    def _variant_counts(self) -> tuple[int, int]:
        """Return how many versions there are of the fitted curve, and how many of each rival scenario.

        With `intervals=robust`, the base class allows for the curve being wrong by mixing it with simple
        rival scenarios, such as a constant failure rate. The curve has one version for each value of the
        noise. The rivals have no noise, so each has a single version.
        """
        return len(_NOISE_Z_SCORES), 1

    def _curve_variants(self, times: Array) -> Array:
        """Return the best fit's expected new failures [noise value, time], for the `_NOISE_Z_SCORES`."""
        with np.errstate(all="ignore"):
            best_coordinates, end = self.estimate.coordinates, self.history.end
            rise = self._rise(
                best_coordinates, end, lambda noise_variance, k: _NOISE_Z_SCORES * np.sqrt(noise_variance)
            )
            return self._highest_so_far(rise, times)

    @staticmethod
    def _mean_shift(noise_variance: Array, k: float) -> Array:
        """Return the value of the noise's integral at which M equals its mean over the noise.

        The faults left are proportional to exp(-k Z), where Z is the noise's integral. If Z is normal with
        variance v, the mean of that factor is exp(k^2 v / 2), which is its value at Z = -k v / 2.
        """
        return -k * noise_variance / 2

    @property
    def _curve(self) -> NoiseFree:
        return NoiseFree(self.k, self.estimate.span)

    def _state(self, coordinates: Array, times: Array | float) -> tuple[Array, Array, Array]:
        """Return a, M / a and (a - k M) / a at the times, for the solution without noise."""
        # The formulas are undefined at a coordinate of exactly 0, so a tiny number is added.
        safe_coordinates = coordinates + NEARLY_ZERO
        share_found, share_left = self._curve.state(np.asarray(times) / self.estimate.span, *safe_coordinates)
        a = self.estimate.total / self._curve.mean(np.array(1.0), *safe_coordinates)
        return a, share_found, share_left

    def _faults_left(self, coordinates: Array, times: Array | float) -> Array:
        a, _, share_left = self._state(coordinates, times)
        return a * share_left

    def _rise(
        self, coordinates: Array, start: float, shift: Callable[[Array, float], Array]
    ) -> Callable[[Array], Array]:
        """Return the function t -> M(t) - M(start).

        `shift(noise_variance, k)` gives the amount that the noise adds to the integral of the detection rate.
        Its first argument is the variance of the noise's integral since `start`.
        """
        a, share_found, _ = self._state(coordinates, start)
        x, c = coordinates + NEARLY_ZERO

        def integral(times: Array, k: float) -> Array:
            noise_variance = self.variance * integral_variance(self.correlation, self.tau, times - start)
            return x * (times / self.estimate.span) ** c / self.k[0, 1] + shift(noise_variance, k)

        return lambda times: a * (advance(self.k, share_found, start, times, integral)[0] - share_found)

    def _highest_so_far(self, rise: Callable[[Array], Array], times: Array) -> Array:
        """Return the highest value that `rise` has reached by each time.

        The noise can make M fall, but a cumulative count of failures cannot fall.
        """
        checkpoints = self.history.end + self.estimate.span * np.append(0, _CHECKED_HORIZONS)
        checkpoints_passed = np.maximum(np.searchsorted(checkpoints, times, side="right"), 1)
        running_maxima = np.fmax.accumulate(rise(checkpoints[: checkpoints_passed.max()]), axis=-1)
        return finite_nonnegative(np.fmax(rise(times), running_maxima[..., checkpoints_passed - 1]))

    def _parameters(self, total: Array, coordinates: Array) -> dict[str, Array]:
        return curve_parameters(self._curve, total, self.estimate.span, coordinates)

    def _remaining_faults(self) -> float:
        a, share_found, _ = self._state(self.estimate.coordinates, np.array([self.history.end, np.inf]))
        return max(0.0, float(a * (share_found[1] - share_found[0])))

    def excess_variance(self) -> float:
        """Estimate the variance of the noise from how widely the counts scatter around the fitted curve.

        A Poisson count has a variance equal to its mean, and any scatter beyond that is attributed to the
        noise (the method of moments). The estimate is 0 if there is no such excess.
        """
        history = self.history
        if history.kind == "grouped":
            # `shortened` merges the intervals of a very long history.
            scaled = ScaledHistory.of(history).shortened()
            ends, counts = scaled.u * history.end, scaled.counts
        else:
            ends, bins = equal_bins(history, _NOISE_BINS)
            counts = np.bincount(bins, history.counts, _NOISE_BINS)
        a, share_found, share_left = self._state(self.estimate.coordinates, ends)
        expected = a * np.diff(share_found, prepend=0)
        scatter_per_unit_variance = (a * share_left) ** 2 @ integral_variance(
            self.correlation, self.tau, np.diff(ends, prepend=0)
        )
        excess_scatter = ((counts - expected) ** 2 - expected).sum()
        return (
            float(excess_scatter / scatter_per_unit_variance)
            if excess_scatter > 0 and scatter_per_unit_variance > 1e-100
            else 0.0
        )


@dataclass
class Pde(GuardedForecaster):
    """Pde is the forecaster of conf/model/pde.yaml and conf/model/white_noise.yaml.

    It inherits two settings, which `_safeguards` passes on to each fit. `ceiling` caps the forecast if the
    fitted rate is still rising. `intervals` is "poisson" for forecast intervals that assume the curve is
    right, which need the draws, or "robust" for intervals that allow for it being wrong.

    Attributes:
        correlation: The name of the noise's correlation function (see `noise.py`), or "white".
        k: A constant k, or its schedule as pairs [start time, k].
        variance: The variance of the noise. None estimates it from the history.
        method: How the curve is fitted: "mle" (maximum likelihood) or "least_squares".
        tau: The noise's correlation time. None means a tenth of the mean time between observations.
    """

    correlation: str
    k: float | KSchedule
    variance: float | None
    method: str
    tau: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        check_noise(self.correlation, self.variance, self.tau)
        k_schedule(self.k)
        require_choice("method", self.method, METHODS)

    def with_hindsight(self, whole: FailureHistory) -> Hindsight:
        """Return a forecaster that repeats the paper's procedure, with a description of the data it sees."""
        later_data_used = (
            "the whole history: the curve is fitted to every observation, the scored ones included"
        )
        return Hindsight(_InSample(self, whole), later_data_used)

    def _fit_many(self, histories: Sequence[FailureHistory], progress: Progress) -> list[Fit]:
        schedule, with_draws = k_schedule(self.k), self.intervals == "poisson"
        if len(schedule) == 1:
            results = fit_curves([NoiseFree(schedule, 1.0)], histories, self.method, progress, with_draws)
        else:
            # On the scaled time, k changes at different points in each history, so each history is fitted
            # separately.
            results = []
            for history in histories:
                results += fit_curves(
                    [NoiseFree(schedule, history.end)], [history], self.method, no_progress, with_draws
                )
                progress(len(results) / len(histories))
        pairs = zip(histories, results, strict=True)
        return [self._with_noise(history, estimate, schedule) for history, (_, estimate) in pairs]

    def _with_noise(self, history: FailureHistory, estimate: CurveEstimate, schedule: Array) -> PdeFit:
        """Return the fit that adds the noise to a fitted curve. The variance is estimated if none is set."""
        variance = self.variance
        # At x = 0, the initial number of faults is infinite. The noise in the failure rate is proportional to
        # the faults left, so with a variance that the user set, that noise would be infinite too.
        if variance and estimate.coordinates[0] == 0:
            note = (
                "The given variance cannot apply, because the fit puts no bound on the number of faults. "
                "The variance of the noise is estimated from the history instead."
            )
            variance, estimate = None, replace(estimate, notes=(*estimate.notes, note))
        name = "white_noise" if self.correlation == "white" else "pde"
        tau = self.tau or history.end / len(history) / 10
        fit = PdeFit(
            history, name, estimate, schedule, self.correlation, tau, variance or 0.0, **self._safeguards
        )
        with np.errstate(all="ignore"):
            return replace(fit, variance=fit.excess_variance()) if variance is None else fit


@dataclass(frozen=True, eq=False)
class InSampleFit(Fit):
    """An InSampleFit reads its forecast off a curve that was also fitted to later data, as the paper does.

    `whole` is the fit to the whole history, of which `self.history` is an earlier part.
    """

    whole: PdeFit

    def new_failures(self, times: Array) -> Array:
        return finite_nonnegative(self.whole.fitted_counts(times) - self.history.failures)


@dataclass
class _InSample(Forecaster):
    """An _InSample repeats the paper's own procedure, for `protocol=as_published`.

    It fits `model` once to the `whole` history, including the observations that it is asked to forecast.
    """

    model: Pde
    whole: FailureHistory

    def _fit_many(self, histories: Sequence[FailureHistory], progress: Progress) -> list[Fit | FitError]:
        (fit,) = self.model.fit_many([self.whole], progress)
        return [InSampleFit(history, fit) if isinstance(fit, PdeFit) else fit for history in histories]
