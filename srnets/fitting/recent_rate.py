"""This module computes the recent failure rate, in which older observations count for less.

The rate is a weighted number of failures divided by a weighted length of time. The growth models and the
neural networks use the same weights, but compute the weighted time differently: the growth models integrate
the weight over time, and the networks sum it over observations. Saved fits and the shipped network weights
depend on the exact values, so both versions are kept. An origin is a time from which a forecast is made.
"""

import math

import numpy as np
from scipy.special import exprel

from srnets.history import Array, FailureHistory

MEMORY = 0.2
"""An observation's weight falls by a factor of e over this share of the time so far. It was set by hand."""


def recent_rates(history: FailureHistory, origins: Array) -> Array:
    """Return the networks' recent rate at each origin (a time), from the observations up to it.

    An observation's weight applies both to its failures and to the time since the observation before it.
    """
    weights = _weights(history.times, origins[:, None])
    latest = np.append(0, history.times)[np.searchsorted(history.times, origins, side="right")]
    weighted_time = (weights * np.diff(history.times, prepend=0)).sum(1) + origins - latest
    return (weights * history.counts).sum(1) / weighted_time


def recent_failures(history: FailureHistory) -> tuple[float, float]:
    """Return the weighted failures and the weighted time, whose ratio is the growth models' recent rate."""
    weighted_time = MEMORY * history.end * -math.expm1(-1 / MEMORY)
    # Half a failure is added, so that a long silence does not rule out any more.
    return float(history.counts @ recency_weights(history)) + 0.5, weighted_time


def recency_weights(history: FailureHistory) -> Array:
    """Return each observation's weight at the end of the history. An interval gets its mean weight."""
    weights = _weights(history.times, history.end)
    if history.kind == "grouped":
        weights *= exprel(-np.diff(history.times, prepend=0) / (MEMORY * history.end))
    return weights


def _weights(times: Array, origins: Array | float) -> Array:
    """Return the weight of each time as seen from an origin: 1 at the origin, and 0 after it."""
    age = 1 - times / origins
    return np.exp(-np.abs(age) / MEMORY) * (age >= 0)
