"""This module computes a failure history's recent failure rate, in which older observations count for less.

An observation is one failure time, or one interval with its count of failures. Its weight decays
exponentially with its age at the forecast origin, which is the time from which a forecast is made. The rate
is the weighted number of failures divided by a weighted length of time.

There are two versions, which differ mainly in the weighted time. `recent_failures` integrates the weight over
time, and is used by the growth models, which fit a formula to the cumulative number of failures.
`recent_rates` sums over the observations, and is used by the neural networks. The versions cannot be merged,
because saved models and the trained networks that ship with srnets depend on their exact values.
"""

import math

import numpy as np
from scipy.special import exprel

from srnets.history import Array, FailureHistory

MEMORY = 0.2
"""This is the time constant of the decay, as a share of the history's length. It was set by hand.

For example, in a history of 100 days, an observation that is 20 days old has the weight 1 / e.
"""


def recent_rates(history: FailureHistory, origins: Array) -> Array:
    """Return the networks' recent rate at each origin (a time), from the observations up to it.

    An observation's weight applies both to its failures and to the time since the observation before it. The
    time from the last observation to the origin has the weight 1.
    """
    weights = _weights(history.times, origins[:, None])
    last_observation_times = np.append(0, history.times)[
        np.searchsorted(history.times, origins, side="right")
    ]
    weighted_time = (weights * np.diff(history.times, prepend=0)).sum(1) + origins - last_observation_times
    return (weights * history.counts).sum(1) / weighted_time


def recent_failures(history: FailureHistory) -> tuple[float, float]:
    """Return the weighted failures and the weighted time, whose ratio is the growth models' recent rate."""
    weighted_time = MEMORY * history.end * -math.expm1(-1 / MEMORY)
    # Half a failure is added, so that the rate stays above 0 even after a long time without failures.
    return float(history.counts @ recency_weights(history)) + 0.5, weighted_time


def recency_weights(history: FailureHistory) -> Array:
    """Return each observation's weight, as seen from the end of the history.

    If the observations are intervals, each gets the mean of the weight over its length.
    """
    weights = _weights(history.times, history.end)
    if history.kind == "grouped":
        # exprel(x) = (exp(x) - 1) / x turns the weight at an interval's end into its mean over the interval.
        weights *= exprel(-np.diff(history.times, prepend=0) / (MEMORY * history.end))
    return weights


def _weights(times: Array, origins: Array | float) -> Array:
    """Return the weight of each time as seen from an origin: 1 at the origin, and 0 after it."""
    age = 1 - times / origins
    return np.exp(-np.abs(age) / MEMORY) * (age >= 0)
