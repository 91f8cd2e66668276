"""This module solves Xu & Yao's equation of debugging: dM/dt = (b t^d + noise) (a - k M), with M(0) = 0.

M is the number of faults found, and a is the number of faults at the start. k is the net number of faults
removed for each one found, so a - k M faults are left. The detection rate is b t^d + noise. While k stays the
same, the faults left shrink by the factor exp(-k x), where x is the integral of the detection rate.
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

_PIECES = 128
_PATHS = 2**15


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
    """Return the faults found, M, and the faults left, a - k M, at each time, for a = 1.

    The solution starts from M = `found` at the time `start`. `integral(t, k)` must give the integral of the
    detection rate up to t, where k is the value that applies in that part of the schedule.
    """
    left = np.ones_like(found)
    for (since, k), until in zip(schedule, [*schedule[1:, 0], np.inf], strict=True):
        if until <= start:
            continue
        since = max(since, start)
        log_shrink_factor = -k * (integral(np.clip(times, since, until), k) - integral(np.array(since), k))
        left = np.where(times >= since, (1 - k * found) * np.exp(log_shrink_factor), left)
        found = found - (1 / k - found) * np.expm1(log_shrink_factor)
    return found, left


@dataclass(frozen=True)
class DebuggingProcess:
    """A DebuggingProcess is the distribution of the number of faults M(t) found by time t.

    `k` is a number, pairs [from time, k], or a function of an array of times. For a constant k the results
    have closed forms. Otherwise the time is cut into pieces of constant k. The mean then still has a formula,
    and the distribution is estimated from a fixed sample of simulated noise. `variance`, the correlation time
    `tau` and the `correlation` function describe the noise.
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
            return np.searchsorted(self._sample(time), values, side="right") / _PATHS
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
            # The sampled cdf is a staircase, so its slope is taken over a tenth of the interquartile range on
            # each side.
            width = np.ptp(self.quantile([0.25, 0.75], time)) / 10
            return (self.cdf(values + width, time) - self.cdf(values - width, time)) / (2 * width)
        spread, left = np.sqrt(covariance[0, 0]), self.a - k[0] * values
        score = (self._integral_reaching(values, k[0]) - rate_integrals[0]) / spread
        return np.exp(-(score**2) / 2) / (np.sqrt(2 * np.pi) * spread * np.where(left > 0, left, 1))

    def quantile(self, probabilities: ArrayLike, time: float) -> Array:
        """Return the quantile of M(time) at each probability."""
        levels = finite_vector(probabilities, "probabilities")
        require(((levels > 0) & (levels < 1)).all(), "A probability must lie between 0 and 1, such as 0.9.")
        k, rate_integrals, covariance = self._pieces(time)
        if len(k) > 1:
            return np.quantile(self._sample(time), levels)
        return self.a / k * -np.expm1(-k * (rate_integrals + np.sqrt(covariance[0]) * special.ndtri(levels)))

    def reliability(self, waits: ArrayLike, since: float) -> Array:
        """Return R(t; T), the chance of no failure in each of the `waits` t after the time T = `since`.

        The chance is computed from the mean of M, as for a Poisson process.
        """
        return np.exp(self.mean(since) - self.mean(since + _times(waits)))

    def reliability_growth_rate(self, waits: ArrayLike, since: float) -> Array:
        """Return the derivative of R(t; T) in t."""
        times = since + _times(waits)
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
            edges = np.linspace(0, time, _PIECES + 1)
            k = finite_vector(np.broadcast_to(self.k((edges[1:] + edges[:-1]) / 2), _PIECES), "values of k")
            require((k > 0).all(), "The function k must stay above 0.")
        else:
            schedule = k_schedule(self.k)
            starts, k = schedule[: max(1, np.searchsorted(schedule[:, 0], time))].T
            edges = np.append(starts, time)
        v = self.variance * integral_variance(self.correlation, self.tau, np.abs(edges[:, None] - edges))
        rate_integrals = np.diff(self.b * edges ** (self.d + 1) / (self.d + 1))
        return k, rate_integrals, -np.diff(np.diff(v, axis=0), axis=1) / 2

    def _mean(self, time: float) -> float:
        # M is linear in terms exp(-X), one for each piece, where X is the sum of k x over that piece and all
        # later ones. X is normal, so each term has the mean of a log-normal distribution.
        k, rate_integrals, covariance = self._pieces(time)
        backward = (np.outer(k, k) * covariance)[::-1, ::-1]
        variances = backward.cumsum(axis=0).cumsum(axis=1).diagonal()
        shrunk = np.expm1(variances / 2 - np.cumsum((k * rate_integrals)[::-1]))
        return float(-self.a * (np.diff(shrunk, prepend=0) / k[::-1]).sum())

    def _sample(self, time: float) -> Array:
        """Return M(time) under each simulated course of the noise, sorted. Every call uses the same seed."""
        k, rate_integrals, covariance = self._pieces(time)
        eigenvalues, eigenvectors = np.linalg.eigh(covariance)
        root = (eigenvectors * np.sqrt(np.maximum(eigenvalues, 0))) @ eigenvectors.T
        noise = root @ np.random.default_rng(0).standard_normal((len(k), _PATHS // 2))
        found = np.zeros(_PATHS)
        for piece_k, rate_integral, shift in zip(k, rate_integrals, noise, strict=True):
            found -= (self.a / piece_k - found) * np.expm1(
                -piece_k * (rate_integral + np.append(shift, -shift))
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
