"""This module scores a forecast distribution against the observation that came next.

Backtests use these scores to judge a model, and recalibration uses them to correct a model's bias. A forecast
is made at the time `distribution.end`. Its `cdf(n, t)` is the chance of at most n new failures by the time t.

There are two scores. The probability integral transform (PIT) is the chance that the forecast gave to an
outcome no larger than the actual one; good forecasts have uniform PITs. The log density is the logarithm of
the forecast's density, or for a count its probability, at the actual outcome.

A history of failure times is scored on the next gap, which is the time from one failure to the next. A
history of counts is scored on the next interval's count. Some models estimate their cdf by simulating many
possible futures and counting the outcomes. Such a cdf is a staircase, which has no useful density, so it is
smoothed before it is scored. The smoothing interpolates between a few of its points, called knots.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from srnets.distributions.base import CountDistribution
from srnets.history import Array, FailureHistory

SMALLEST_CHANCE = 1e-15
"""Smaller chances are raised to this value, which is near the rounding error of a difference of cdfs."""

# A gap's density is a numerical derivative of the cdf. This is the derivative's step, as a share of the sum
# of the actual gap and the mean gap. It was set by hand, to be small, but far above the rounding error.
_DERIVATIVE_STEP = 1e-6
# The knots lie where the cdf reaches these values. Of 1,000 simulated outcomes, about 100 lie between two
# neighbouring central knots, so the density there has a sampling error near 10%.
_SMOOTHING_LEVELS = np.array([0.01, 0.04, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.96, 0.99])
# The survival function (1 - cdf) at a knot is kept at or above this value, so that its log is finite. The
# value is half the weight of one future in 1,000.
_LEAST_SURVIVAL = 0.5 / 1000

_Survival = Callable[[Array], Array]


class OneStepScore(NamedTuple):
    """A OneStepScore holds one forecast's two scores.

    For a gap, the density depends on the history's unit of time: it is per day if the history is in days.
    """

    pit: float
    log_density: float


def score_next(distribution: CountDistribution, history: FailureHistory, origin: int) -> OneStepScore:
    """Return the scores of a forecast that was made from a history's first `origin` failures or intervals.

    `history` must also hold the next failure or interval, which is the outcome.
    """
    if history.kind == "events":
        gap = history.failure_times[origin] - distribution.end
        return _score_gap(distribution, gap, mean_gap=distribution.end / origin)
    # The PIT of a count needs a uniform random number (see `_score_count`). Its seed uses only data from
    # before the forecast, so every model gets the same number, and the outcome cannot affect it.
    seed = [origin, int(history.cumulative[origin - 1])]
    uniform = np.random.PCG64(seed).random_raw() / 2**64
    return _score_count(distribution, history.counts[origin], history.times[origin], uniform)


def _score_gap(distribution: CountDistribution, gap: float, mean_gap: float) -> OneStepScore:
    def raw_survival(gaps: Array) -> Array:
        # A gap is longer than g if there are 0 new failures within g of the history's end.
        return distribution.cdf(0, distribution.end + gaps)

    survival: _Survival = raw_survival
    if _is_sampled(distribution):
        knots = distribution.time_quantile(_SMOOTHING_LEVELS, 1)[:, 0] - distribution.end
        survival = _smoothed(survival, np.unique(knots[np.isfinite(knots) & (knots > 0)]), start=0)
    step = _DERIVATIVE_STEP * (gap + mean_gap)
    # A gap cannot be negative. So at a gap of zero the derivative is one-sided, and equals the failure rate
    # at the start of the forecast.
    gaps = np.array([max(gap - step, 0), gap, gap + step])
    survival_before, survival_at_gap, survival_after = survival(gaps)
    density = (survival_before - survival_after) / (gaps[2] - gaps[0])
    return OneStepScore(
        float(np.clip(1 - survival_at_gap, 0, 1)), math.log(max(density, SMALLEST_CHANCE / mean_gap))
    )


def _score_count(distribution: CountDistribution, count: float, time: float, uniform: float) -> OneStepScore:
    """Return the scores of the actual `count` of new failures by `time`.

    A count's cdf jumps, so its plain PIT would not be uniform even for a perfect forecast. The PIT is
    therefore randomised: it is P(X < count) + uniform * P(X = count), where `uniform` lies between 0 and 1.
    """

    def raw_survival(counts: Array) -> Array:
        return 1 - distribution.cdf(counts, time)

    survival: _Survival = raw_survival
    if _is_sampled(distribution):
        survival = _smoothed(survival, np.unique(distribution.quantile(_SMOOTHING_LEVELS, time)), start=-1)
    chance_of_at_least, chance_of_more = survival(np.array([count - 1, count]))
    chance_of_count = chance_of_at_least - chance_of_more
    pit = float(np.clip(1 - chance_of_at_least + uniform * chance_of_count, 0, 1))
    return OneStepScore(pit, math.log(max(chance_of_count, SMALLEST_CHANCE)))


def _is_sampled(distribution: CountDistribution) -> bool:
    """Return whether the cdf is a staircase in time, which shows that it was counted from simulated futures.

    The test evaluates the chance of no failure at three very close times. A smooth cdf changes between each
    time and the next, whereas a staircase is flat over at least one of the two. The test does not look at
    the outcome, so the outcome cannot affect how it is scored.
    """
    # The test is made at two distances from the history's end, one in each row, because a smooth cdf may
    # round to a constant at one of them.
    horizons = distribution.end * np.array([[1e-4], [1e-2]]) * (1 + 1e-5 * np.arange(3))
    chances = distribution.cdf(0, distribution.end + horizons.ravel()).reshape(horizons.shape)
    is_smooth = (np.diff(chances) != 0).all(axis=1)
    return not is_smooth.any()


def _smoothed(survival: _Survival, knots: Array, start: float) -> _Survival:
    """Return a smooth survival function that is 1 at `start`, and agrees with `survival` at the knots.

    Between two knots the function decays exponentially, that is, with a constant hazard rate. Past the last
    knot the hazard rate falls in inverse proportion to the distance from `start`. That gives a heavy tail, so
    that an outcome larger than every simulated one still has some chance.
    """
    if not len(knots):
        return survival
    edges = np.append(0, knots - start)
    cumulative_hazard = np.append(0, -np.log(np.maximum(survival(knots), _LEAST_SURVIVAL)))
    last_hazard = np.diff(cumulative_hazard)[-1] / np.diff(edges)[-1]

    def smooth(values: Array) -> Array:
        tail_distance = edges[-1] * np.log(np.maximum((values - start) / edges[-1], 1))
        return np.exp(-np.interp(values - start, edges, cumulative_hazard) - last_hazard * tail_distance)

    return smooth
