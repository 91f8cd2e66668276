"""This module measures the overdispersion of a failure history: how much more it varies than Poisson counts.

The growth models use the measure to widen their forecast intervals when failures come in clusters. It needs
no fitted curve. The module also holds the helpers that divide a history into bins of equal length.
"""

import numpy as np

from srnets.growth.estimation.batched_histories import diff_from_zero
from srnets.history import Array, FailureHistory

# `dispersion` divides a history into this many bins. The number was tuned together with the other constants
# of the forecast intervals (in `scenarios.py`), on simulated histories and on Musa's daily failure counts.
_BINS = 24


def bin_indices(times: Array, width: float) -> Array:
    """Return the index of the bin that holds each time. A bin includes its end, and the first includes 0."""
    # The small shift puts a failure on a bin's edge into the earlier bin, whatever the rounding errors in
    # this unit of time.
    return np.maximum(np.ceil(times / width - 1e-9), 1).astype(int) - 1


def equal_bins(history: FailureHistory, bins: int) -> tuple[Array, Array]:
    """Divide the history into `bins` equal bins, and return their end times and each observation's bin.

    An observation is one failure time, or one interval with its count of failures.
    """
    width = history.end / bins
    return np.arange(1, bins + 1) * width, bin_indices(history.times, width)


def dispersion(history: FailureHistory) -> float:
    """Return an estimate of the variance of the bins' failure counts divided by their mean, but at least 1.

    Each bin is compared with its two neighbours only, so that a slow trend does not count as scatter.
    """
    ends, indices = equal_bins(history, _BINS)
    counts = np.bincount(indices, history.counts, _BINS)
    if history.kind == "grouped":
        # A grouped history has only a count for each interval, and that count cannot be split between bins.
        # So each bin is made to end where its last interval ends, and bins without an interval are dropped.
        ends = np.zeros(_BINS)
        np.maximum.at(ends, indices, history.times)
        ends, counts = ends[ends > 0], counts[ends > 0]
    widths = diff_from_zero(ends)
    three_bin_counts = counts[:-2] + counts[1:-1] + counts[2:]
    middle_share = widths[1:-1] / (widths[:-2] + widths[1:-1] + widths[2:])
    has_failures = three_bin_counts > 0
    # At a constant Poisson rate, the middle bin's part of the failures in three neighbouring bins is
    # binomial. Its squared deviation, divided by the binomial variance, then has a mean of 1.
    expected_counts = three_bin_counts * middle_share
    squared_deviations = (counts[1:-1] - expected_counts)[has_failures] ** 2
    variance_ratios = squared_deviations / (expected_counts * (1 - middle_share))[has_failures]
    return max(1.0, float(variance_ratios.sum()) / max(len(variance_ratios), 1))
