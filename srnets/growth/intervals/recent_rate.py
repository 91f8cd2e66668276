"""What a history says without any curve: its recent failure rate, and how much its counts scatter."""

import math

import numpy as np
from scipy.special import exprel

from srnets.growth.batched_histories import rises_from_zero
from srnets.history import Array, FailureHistory

# A failure's weight falls by a factor of e over this share of the history.
_MEMORY = 0.2
_BINS = 24


def recency_weights(history: FailureHistory) -> Array:
    """The weight of each observation: 1 at the end of the history, and the mean over an interval."""
    memory = _MEMORY * history.end
    weights = np.exp((history.times - history.end) / memory)
    if history.kind == "grouped":
        weights *= exprel(-rises_from_zero(history.times) / memory)
    return weights


def recent_failures(history: FailureHistory) -> tuple[float, float]:
    """The failures weighted by how recent they are, and the time weighted likewise."""
    time = _MEMORY * history.end * -math.expm1(-1 / _MEMORY)
    # Half a failure keeps a long silence from ruling out any more.
    return float(history.counts @ recency_weights(history)) + 0.5, time


def bin_places(times: Array, width: float) -> Array:
    # The shift keeps a failure on a bin's edge on one side of it in every unit of time.
    return np.maximum(np.ceil(times / width - 1e-9), 1).astype(int) - 1


def equal_bins(history: FailureHistory, bins: int) -> tuple[Array, Array]:
    """The ends of equally long bins, and the bin of each observation."""
    width = history.end / bins
    return np.arange(1, bins + 1) * width, bin_places(history.times, width)


def dispersion(history: FailureHistory) -> float:
    """The variance of counts over their mean, 1 or more. Each bin is set against its two neighbours."""
    ends, places = equal_bins(history, _BINS)
    counts = np.bincount(places, history.counts, _BINS)
    if history.kind == "grouped":
        # An interval cannot be split, so a bin ends with the last one in it.
        ends = np.zeros(_BINS)
        np.maximum.at(ends, places, history.times)
        ends, counts = ends[ends > 0], counts[ends > 0]
    widths = rises_from_zero(ends)
    around = counts[:-2] + counts[1:-1] + counts[2:]
    share = widths[1:-1] / (widths[:-2] + widths[1:-1] + widths[2:])
    seen = around > 0
    scatter = (counts[1:-1] - around * share)[seen] ** 2 / (around * share * (1 - share))[seen]
    return max(1.0, float(scatter.sum()) / max(len(scatter), 1))
