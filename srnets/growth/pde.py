"""This module defines the models `pde` and `white_noise`, which forecast with Xu & Yao's equation.

The equation (see `debugging.py`) is dM/dt = (b t^d + noise) (a - k M). M is the number of faults found, a is
the number at the start, and k is the net number removed for each one found. The solution without noise is
fitted to the history, and the noise acts from the end of the history on.

The fitted "coordinates" are x and c, where x u^c is the integral of the detection rate b t^d, times the first
k. Here u = t / span, and the span is the length of the fitted history. A "draw" is one of many equally likely
pairs of coordinates, which together describe the uncertainty of the fit.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from srnets.distributions.base import capped
from srnets.errors import FitError, require_choice
from srnets.forecaster import Fit, Forecaster, Hindsight, Progress, no_progress
from srnets.growth.curves import NEARLY_ZERO, Curve, Weibull
from srnets.growth.debugging import DebuggingProcess, KSchedule, advance, k_schedule
from srnets.growth.estimation.estimate import METHODS, CurveEstimate
from srnets.growth.estimation.fitter import ScaledHistory, curve_parameters, fit_curves
from srnets.growth.estimation.parameter_draws import draw_levels
from srnets.growth.intervals.dispersion import equal_bins
from srnets.growth.intervals.poisson_mixture import PoissonFit
from srnets.growth.intervals.safeguards import GuardedForecaster
from srnets.growth.noise import check_noise, integral_variance
from srnets.history import Array, FailureHistory

_NOISE_BINS = 20
_NOISE_SCORES = special.ndtri((np.arange(8)[:, None] + 0.5) / 8)
# The running maximum of a curve is taken over these horizons, in multiples of the fitted history's length.
_CHECKED_HORIZONS = np.geomspace(1e-4, 1e12, 193)


class NoiseFree(Curve):
    """NoiseFree is the equation's solution without noise. With a constant k it is the Weibull curve.

    `schedule` has the rows [from time, k].
    """

    axes = Weibull.axes

    def __init__(self, schedule: Array, span: float) -> None:
        self.schedule = schedule / [span, 1]

    def state(self, u: Array, x: Array, c: Array) -> tuple[Array, Array]:
        """Return M and a - k M at each scaled time, for a = 1."""
        # Dividing by the first k makes the coordinates, and so the fit, the same for every constant k.
        return advance(self.schedule, np.array(0.0), 0, u, lambda at, k: x * at**c / self.schedule[0, 1])

    def mean(self, u: Array, x: Array, c: Array) -> Array:
        return self.state(u, x, c)[0]

    def log_rate(self, u: Array, x: Array, c: Array) -> Array:
        return np.log(x * c / self.schedule[0, 1] * self.state(u, x, c)[1]) + (c - 1) * np.log(u)

    def parameters(self, scale: Array, span: float, x: Array, c: Array) -> dict[str, Array]:
        return {"a": scale, "b": x * c / self.schedule[0, 1] / span**c, "d": c - 1}


@dataclass(frozen=True, eq=False)
class PdeFit(PoissonFit):
    """In a PdeFit the differential equation gives the expected count, and the count is Poisson around it.

    `k` has the rows [from time, k]. `correlation`, `tau` and `variance` describe the noise, as in `noise.py`.
    """

    k: Array
    correlation: str
    tau: float
    variance: float

    def process(self) -> DebuggingProcess:
        """Return the paper's process at the estimates, with its density, quantiles and reliability."""
        fitted = self._parameters(np.array(self.estimate.total), self.estimate.coordinates + NEARLY_ZERO)
        a, b, d = (float(fitted[name]) for name in "abd")
        return DebuggingProcess(a, b, d, self.k.tolist(), self.variance, self.tau, self.correlation)

    def fitted_counts(self, times: Array) -> Array:
        """Return the mean of M(t), counted from time 0."""
        with np.errstate(all="ignore"):
            return self._rise(self.estimate.coordinates, 0.0, self._mean_shift)(times)

    def _curve_rise(self, times: Array) -> Array:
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
        draws, end = self._draws.T[:, :, None], self.history.end
        with np.errstate(all="ignore"):
            # The data determine the noise in the failures, which is the noise in the detection rate times the
            # faults left. So a draw with more faults left gets proportionally weaker noise.
            noise_factors = self._faults_left(self.estimate.coordinates, end) / self._faults_left(draws, end)
            scores = special.ndtri(draw_levels("noise"))[:, None] * np.nan_to_num(noise_factors, posinf=0)
            return self._highest_so_far(self._rise(draws, end, lambda v, k: scores * np.sqrt(v)), times)

    @property
    def _variant_counts(self) -> tuple[int, int]:
        return len(_NOISE_SCORES), 1

    def _curve_variants(self, times: Array) -> Array:
        with np.errstate(all="ignore"):
            best, end = self.estimate.coordinates, self.history.end
            return self._highest_so_far(self._rise(best, end, lambda v, k: _NOISE_SCORES * np.sqrt(v)), times)

    @staticmethod
    def _mean_shift(v: Array, k: float) -> Array:
        """Return the shift in the rate's integral that gives the mean of M under noise of variance v."""
        return -k * v / 2

    @property
    def _curve(self) -> NoiseFree:
        return NoiseFree(self.k, self.estimate.span)

    def _state(self, coordinates: Array, times: Array | float) -> tuple[Array, Array, Array]:
        """Return a, and then the noise-free faults found (M) and left (a - k M), both as shares of a."""
        shape = coordinates + NEARLY_ZERO
        found, left = self._curve.state(np.asarray(times) / self.estimate.span, *shape)
        return self.estimate.total / self._curve.mean(np.array(1.0), *shape), found, left

    def _faults_left(self, coordinates: Array, times: Array | float) -> Array:
        a, _, left = self._state(coordinates, times)
        return a * left

    def _rise(
        self, coordinates: Array, start: float, shift: Callable[[Array, float], Array]
    ) -> Callable[[Array], Array]:
        """Return the function t -> M(t) - M(start).

        The noise adds `shift(v, k)` to the integral of the detection rate, where v is the variance of the
        noise's integral since `start`.
        """
        a, found, _ = self._state(coordinates, start)
        x, c = coordinates + NEARLY_ZERO

        def integral(times: Array, k: float) -> Array:
            v = self.variance * integral_variance(self.correlation, self.tau, times - start)
            return x * (times / self.estimate.span) ** c / self.k[0, 1] + shift(v, k)

        return lambda times: a * (advance(self.k, found, start, times, integral)[0] - found)

    def _highest_so_far(self, rise: Callable[[Array], Array], times: Array) -> Array:
        """Return the running maximum of the rise. The noise can make M fall, but a count cannot."""
        checkpoints = self.history.end + self.estimate.span * np.append(0, _CHECKED_HORIZONS)
        passed = np.maximum(np.searchsorted(checkpoints, times, side="right"), 1)
        earlier = np.fmax.accumulate(rise(checkpoints[: passed.max()]), axis=-1)
        return capped(np.fmax(rise(times), earlier[..., passed - 1]))

    def _parameters(self, total: Array, coordinates: Array) -> dict[str, Array]:
        return curve_parameters(self._curve, total, self.estimate.span, coordinates)

    def _remaining_faults(self) -> float:
        a, found, _ = self._state(self.estimate.coordinates, np.array([self.history.end, np.inf]))
        return max(0.0, float(a * (found[1] - found[0])))

    def excess_variance(self) -> float:
        """Return the noise variance that explains how much more the counts scatter than Poisson counts.

        It is estimated by the method of moments, and is 0 if they scatter no more.
        """
        history = self.history
        if history.kind == "grouped":
            scaled = ScaledHistory.of(history).shortened()
            ends, counts = scaled.u * history.end, scaled.counts
        else:
            ends, bins = equal_bins(history, _NOISE_BINS)
            counts = np.bincount(bins, history.counts, _NOISE_BINS)
        a, found, left = self._state(self.estimate.coordinates, ends)
        expected = a * np.diff(found, prepend=0)
        unit_noise = (a * left) ** 2 @ integral_variance(self.correlation, self.tau, np.diff(ends, prepend=0))
        excess = ((counts - expected) ** 2 - expected).sum()
        return float(excess / unit_noise) if excess > 0 and unit_noise > 1e-100 else 0.0


@dataclass
class Pde(GuardedForecaster):
    """Pde is the forecaster of conf/model/pde.yaml and conf/model/white_noise.yaml."""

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
        saw = "the whole history: the curve is fitted to every observation, the scored ones included"
        return Hindsight(_InSample(self, whole), saw)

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
        variance = self.variance
        if variance and estimate.coordinates[0] == 0:
            note = (
                "The given variance cannot apply to faults without bound, so the noise is estimated instead."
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
    """An InSampleFit reads its forecast off a curve fitted to the whole history, as the paper does."""

    whole: PdeFit

    def new_failures(self, times: Array) -> Array:
        return capped(self.whole.fitted_counts(times) - self.history.failures)


@dataclass
class _InSample(Forecaster):
    """This is the paper's own procedure, for `protocol=as_published`. It fits the data that it forecasts."""

    model: Pde
    whole: FailureHistory

    def _fit_many(self, histories: Sequence[FailureHistory], progress: Progress) -> list[Fit | FitError]:
        (fit,) = self.model.fit_many([self.whole], progress)
        return [InSampleFit(history, fit) if isinstance(fit, PdeFit) else fit for history in histories]
