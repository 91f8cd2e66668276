"""This module scores a forecast distribution against the observation that came next.

There are two scores. The probability integral transform (PIT) is the chance that the forecast gave to an
outcome no larger than the actual one; good forecasts have uniform PITs. The log density is the logarithm of
the forecast's density at the actual gap, or of its probability of the actual count.

A gap is the time from one failure to the next. Histories of failure times are scored on the next gap, and
histories of counts on the next interval's count. Some models estimate their cdf by counting simulated
futures. Such a cdf is a staircase, which has no useful density, so it is smoothed before it is scored.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from srnets.distributions.base import CountDistribution
from srnets.history import Array, FailureHistory

SMALLEST_CHANCE = 1e-15
"""Smaller chances are raised to this value, because rounding loses them when cdf values are subtracted."""

# This is the step of the numerical derivative, as a share of the actual gap plus the mean gap.
_DERIVATIVE_STEP = 1e-6
# A cdf that is counted from sampled futures is smoothed between these quantiles. With 1,000 futures, about
# 100 lie between two of the central ones, which puts the density's sampling error near 10%.
_SMOOTHING_LEVELS = np.array([0.01, 0.04, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.96, 0.99])
# The smoothed survival function is at least this at each knot: half the weight of one of 1,000 futures.
_LEAST_SURVIVAL = 0.5 / 1000

_Survival = Callable[[Array], Array]


class OneStepScore(NamedTuple):
    """A OneStepScore holds one forecast's two scores. A gap's density is per unit of the history's time."""

    pit: float
    log_density: float


def score_next(distribution: CountDistribution, history: FailureHistory, origin: int) -> OneStepScore:
    """Score a forecast that was made from the first `origin` failure times, or intervals, of a history."""
    if history.kind == "events":
        gap = history.failure_times[origin] - distribution.end
        return _score_gap(distribution, gap, mean_gap=distribution.end / origin)
    # The PIT of a count needs a uniform random number. Its seed uses only data up to the forecast origin, so
    # every model gets the same number, and the outcome cannot affect it.
    seed = [origin, int(history.cumulative[origin - 1])]
    uniform = np.random.PCG64(seed).random_raw() / 2**64
    return _score_count(distribution, history.counts[origin], history.times[origin], uniform)


def _score_gap(distribution: CountDistribution, gap: float, mean_gap: float) -> OneStepScore:
    def own_survival(gaps: Array) -> Array:
        return distribution.cdf(0, distribution.end + gaps)

    survival: _Survival = own_survival
    if _is_sampled(distribution):
        knots = distribution.time_quantile(_SMOOTHING_LEVELS, 1)[:, 0] - distribution.end
        survival = _smoothed(survival, np.unique(knots[np.isfinite(knots) & (knots > 0)]), start=0)
    step = _DERIVATIVE_STEP * (gap + mean_gap)
    # At a gap of zero the difference is one-sided, and gives the failure rate just after the origin.
    gaps = np.array([max(gap - step, 0), gap, gap + step])
    before, at_gap, after = survival(gaps)
    density = (before - after) / (gaps[2] - gaps[0])
    return OneStepScore(float(np.clip(1 - at_gap, 0, 1)), math.log(max(density, SMALLEST_CHANCE / mean_gap)))


def _score_count(distribution: CountDistribution, count: float, time: float, uniform: float) -> OneStepScore:
    """Score a count by the randomised PIT: the point `uniform` of the way up the cdf's jump at the count."""

    def own_survival(counts: Array) -> Array:
        return 1 - distribution.cdf(counts, time)

    survival: _Survival = own_survival
    if _is_sampled(distribution):
        survival = _smoothed(survival, np.unique(distribution.quantile(_SMOOTHING_LEVELS, time)), start=-1)
    at_least, more = survival(np.array([count - 1, count]))
    chance = at_least - more
    pit = float(np.clip(1 - at_least + uniform * chance, 0, 1))
    return OneStepScore(pit, math.log(max(chance, SMALLEST_CHANCE)))


def _is_sampled(distribution: CountDistribution) -> bool:
    """Return whether the cdf is a staircase in time, which shows that it was counted from sampled futures.

    A smooth cdf changes over each of two very short consecutive time steps, and a staircase does not. This
    test ignores the outcome, so the outcome cannot affect which way it is scored.
    """
    horizons = distribution.end * np.array([[1e-4], [1e-2]]) * (1 + 1e-5 * np.arange(3))
    chances = distribution.cdf(0, distribution.end + horizons.ravel()).reshape(horizons.shape)
    return not (np.diff(chances) != 0).all(axis=1).any()


def _smoothed(survival: _Survival, knots: Array, start: float) -> _Survival:
    """Return a survival function that is 1 at `start`, and has a constant hazard between the knots.

    Past the last knot the hazard falls in inverse proportion to the distance from `start`, so that an outcome
    larger than every sample still has some chance.
    """
    if not len(knots):
        return survival
    edges = np.append(0, knots - start)
    cumulative_hazard = np.append(0, -np.log(np.maximum(survival(knots), _LEAST_SURVIVAL)))
    last_hazard = np.diff(cumulative_hazard)[-1] / np.diff(edges)[-1]

    def smooth(values: Array) -> Array:
        beyond = edges[-1] * np.log(np.maximum((values - start) / edges[-1], 1))
        return np.exp(-np.interp(values - start, edges, cumulative_hazard) - last_hazard * beyond)

    return smooth
