"""This module solves Xu & Yao's equation of debugging: dM/dt = (b t^d + noise) (a - k M), with M(0) = 0.

M is the number of faults found by the time t, and a is the number of faults at the start. k is the net number
of faults removed for each one found, so a - k M faults are left. For example, k is below 1 if fixes bring in
new faults. The detection rate per fault is b t^d + noise. While k stays the same, the faults left shrink by
the factor exp(-k x), where x is the integral of the detection rate.

The parameters are taken as given here. `pde.py` fits them to a failure history, and forecasts with `advance`.
`DebuggingProcess` gives the whole distribution of M, and is used to reproduce the figures in Xu & Yao's paper
of 2016.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from srnets.errors import SrnetsError, require
from srnets.growth.noise import check_noise, integral_variance, is_number
from srnets.history import Array, finite_vector

KSchedule = Sequence[Sequence[float]]
"""A KSchedule lists pairs of a time and the value of k from then on."""

# If k is a function of time, it is approximated by this many constant pieces.
_PIECES_FOR_FUNCTION_K = 128
# If k changes, the distribution of M is estimated from this many samples of the noise. Both numbers were set
# by hand, and trade accuracy against speed.
_NOISE_SAMPLES = 2**15


def k_schedule(k: float | KSchedule) -> Array:
    """Return a number or a `KSchedule` as an array of rows [from time, k], after checking it."""
    advice = f"k is {k!r}; give a number above 0, or pairs [from time, k] such as [[0, 1.0], [20, 0.6]]."
    try:
        schedule = np.array([[0, k]] if is_number(k) else k, dtype=float)
    except (TypeError, ValueError):
        raise SrnetsError(advice) from None
    require(
        schedule.ndim == 2 and schedule.shape[1] == 2 and len(schedule) and np.isfinite(schedule).all(),
        advice,
    )
    require(
        schedule[0, 0] == 0 and (np.diff(schedule[:, 0]) > 0).all() and (schedule[:, 1] > 0).all(), advice
    )
    return schedule


def advance(
    schedule: Array, found: Array, start: float, times: Array, integral: Callable[[Array, float], Array]
) -> tuple[Array, Array]:
    """Solve the equation forward from the time `start`, and return M and a - k M at each of the `times`.

    The results are for a = 1, so they are shares of the faults at time 0. Multiply them by a to get counts.

    Args:
        schedule: The rows [from time, k], as `k_schedule` returns them.
        found: The value of M at the time `start`, also as a share of a.
        start: The time from which the equation is solved.
        times: The times at which the solution is wanted.
        integral: A function `integral(t, k)` that returns the integral of the detection rate up to t. It is
            called for each period of constant k, with the k of that period, because a caller may add a
            correction for the noise that depends on k.
    """
    faults_left = np.ones_like(found)
    for (piece_start, k), piece_end in zip(schedule, [*schedule[1:, 0], np.inf], strict=True):
        if piece_end <= start:
            continue
        piece_start = max(piece_start, start)
        log_shrink_factor = -k * (
            integral(np.clip(times, piece_start, piece_end), k) - integral(np.array(piece_start), k)
        )
        faults_left = np.where(times >= piece_start, (1 - k * found) * np.exp(log_shrink_factor), faults_left)
        found = found - (1 / k - found) * np.expm1(log_shrink_factor)
    return found, faults_left


@dataclass(frozen=True)
class DebuggingProcess:
    """A DebuggingProcess is the distribution of the number of faults M(t) found by time t.

    For a constant k the results have closed forms. Otherwise the time is cut into pieces of constant k. The
    mean then still has a formula, and the distribution is estimated from a fixed sample of simulated noise.

    Attributes:
        a: The number of faults at time 0.
        b: The factor of the mean detection rate b t^d.
        d: The exponent of the mean detection rate.
        k: The net number of faults removed for each one found. It is a number, pairs [from time, k], or a
            function that maps an array of times to the values of k.
        variance: The variance of the noise in the detection rate.
        tau: The noise's correlation time, which sets how quickly its autocorrelation decays.
        correlation: The name of the noise's autocorrelation function (see `noise.py`).
    """

    a: float
    b: float
    d: float
    k: float | KSchedule | Callable[[Array], Array]
    variance: float
    tau: float = 0.1
    correlation: str = "exponential"

    def __post_init__(self) -> None:
        for name, bound in (("a", 0), ("b", 0), ("d", -1)):
            value = getattr(self, name)
            require(is_number(value) and value > bound, f"{name} is {value!r}; give a number above {bound}.")
        check_noise(self.correlation, self.variance, self.tau)
        if not callable(self.k):
            k_schedule(self.k)

    def mean(self, times: ArrayLike) -> Array:
        """Return the mean of M at each time."""
        return np.array([self._mean(time) for time in _times(times)])

    def cdf(self, faults: ArrayLike, time: float) -> Array:
        """Return the chance that M(time) is at most each number of faults."""
        values = finite_vector(faults, "numbers of faults")
        k, rate_integrals, covariance = self._pieces(time)
        if len(k) > 1:
            return np.searchsorted(self._sample(time), values, side="right") / _NOISE_SAMPLES
        if not covariance.any():
            return (values >= self._mean(time)).astype(float)
        return special.ndtr(
            (self._integral_reaching(values, k[0]) - rate_integrals[0]) / np.sqrt(covariance[0, 0])
        )

    def density(self, faults: ArrayLike, time: float) -> Array:
        """Return the density of M(time) at each number of faults."""
        values = finite_vector(faults, "numbers of faults")
        k, rate_integrals, covariance = self._pieces(time)
        require(covariance.any(), "M has no density without noise; give a variance and a time above 0.")
        if len(k) > 1:
            # A cdf that is estimated from a sample is a step function, and has no useful derivative. So the
            # density is estimated as the cdf's mean slope over a small interval around each value.
            half_width = np.ptp(self.quantile([0.25, 0.75], time)) / 10
            cdf_rise = self.cdf(values + half_width, time) - self.cdf(values - half_width, time)
            return cdf_rise / (2 * half_width)
        # The integral x of the detection rate is normal, and dM/dx is the number of faults left. So the
        # density of M is the normal density of x divided by the faults left.
        noise_std, faults_left = np.sqrt(covariance[0, 0]), self.a - k[0] * values
        z_score = (self._integral_reaching(values, k[0]) - rate_integrals[0]) / noise_std
        return np.exp(-(z_score**2) / 2) / (
            np.sqrt(2 * np.pi) * noise_std * np.where(faults_left > 0, faults_left, 1)
        )

    def quantile(self, probabilities: ArrayLike, time: float) -> Array:
        """Return the quantile of M(time) at each probability."""
        levels = finite_vector(probabilities, "probabilities")
        require(((levels > 0) & (levels < 1)).all(), "A probability must lie between 0 and 1, such as 0.9.")
        k, rate_integrals, covariance = self._pieces(time)
        if len(k) > 1:
            return np.quantile(self._sample(time), levels)
        return self.a / k * -np.expm1(-k * (rate_integrals + np.sqrt(covariance[0]) * special.ndtri(levels)))

    def reliability(self, waits: ArrayLike, since: float) -> Array:
        """Return the chance of no failure between the time `since` and `since + t`, for each t in `waits`.

        The chance is exp(-expected new faults), as it would be for a Poisson process with the same mean as M.
        """
        return np.exp(self.mean(since) - self.mean(since + _times(waits)))

    def reliability_growth_rate(self, waits: ArrayLike, since: float) -> Array:
        """Return the derivative of `reliability` with respect to the waiting time, at each of the `waits`."""
        times = since + _times(waits)
        # The slope of the mean is taken as a central difference, with a step that is relative to the time.
        step = 1e-5 * np.where(times > 0, times, 1e-5)
        before, after = np.maximum(times - step, 0), times + step
        return -self.reliability(waits, since) * (self.mean(after) - self.mean(before)) / (after - before)

    def _pieces(self, time: float) -> tuple[Array, Array, Array]:
        """Cut the period from 0 to `time` into pieces of constant k, and return three arrays.

        They are each piece's k, each piece's integral of b t^d, and the covariance matrix of the pieces'
        integrals of the noise.
        """
        (time,) = _times(time)
        if callable(self.k):
            edges = np.linspace(0, time, _PIECES_FOR_FUNCTION_K + 1)
            k = finite_vector(
                np.broadcast_to(self.k((edges[1:] + edges[:-1]) / 2), _PIECES_FOR_FUNCTION_K), "values of k"
            )
            require((k > 0).all(), "The function k must stay above 0.")
        else:
            schedule = k_schedule(self.k)
            starts, k = schedule[: max(1, np.searchsorted(schedule[:, 0], time))].T
            edges = np.append(starts, time)
        # This matrix holds the variance of the noise's integral between every two edges. Minus half of its
        # second difference, taken along both axes, is the covariance of the integrals over the pieces.
        variance_between_edges = self.variance * integral_variance(
            self.correlation, self.tau, np.abs(edges[:, None] - edges)
        )
        rate_integrals = np.diff(self.b * edges ** (self.d + 1) / (self.d + 1))
        return k, rate_integrals, -np.diff(np.diff(variance_between_edges, axis=0), axis=1) / 2

    def _mean(self, time: float) -> float:
        # M is a linear combination of terms exp(-X), one for each piece. X is the sum of k * x over that
        # piece and all later pieces, where x is a piece's integral of the detection rate. X is normal, so the
        # mean of exp(-X) is exp(var(X) / 2 - mean(X)). The pieces are reversed so that `cumsum` gives each X.
        k, rate_integrals, covariance = self._pieces(time)
        reversed_covariance = (np.outer(k, k) * covariance)[::-1, ::-1]
        variances = reversed_covariance.cumsum(axis=0).cumsum(axis=1).diagonal()
        mean_factors_minus_one = np.expm1(variances / 2 - np.cumsum((k * rate_integrals)[::-1]))
        return float(-self.a * (np.diff(mean_factors_minus_one, prepend=0) / k[::-1]).sum())

    def _sample(self, time: float) -> Array:
        """Return M(time) for each sample of the noise, sorted. Every call uses the same random seed."""
        k, rate_integrals, covariance = self._pieces(time)
        eigenvalues, eigenvectors = np.linalg.eigh(covariance)
        covariance_root = (eigenvectors * np.sqrt(np.maximum(eigenvalues, 0))) @ eigenvectors.T
        # Only half of the samples are drawn. The other half are their negatives (antithetic sampling).
        noise = covariance_root @ np.random.default_rng(0).standard_normal((len(k), _NOISE_SAMPLES // 2))
        found = np.zeros(_NOISE_SAMPLES)
        for piece_k, rate_integral, noise_integrals in zip(k, rate_integrals, noise, strict=True):
            found -= (self.a / piece_k - found) * np.expm1(
                -piece_k * (rate_integral + np.append(noise_integrals, -noise_integrals))
            )
        return np.sort(found)

    def _integral_reaching(self, faults: Array, k: float) -> Array:
        """Return the integral of the detection rate at which M equals each number of faults."""
        with np.errstate(divide="ignore"):
            return -np.log1p(np.maximum(-k * faults / self.a, -1)) / k


def _times(times: ArrayLike) -> Array:
    values = finite_vector(times, "times")
    require((values >= 0).all(), "A time is negative; measure time from the start of testing.")
    return values
