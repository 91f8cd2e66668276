"""This module measures how much more a history's counts scatter than Poisson counts would.

The measure needs no fitted curve. The module also holds the helpers that count failures in equal bins.
"""

import numpy as np

from srnets.growth.estimation.batched_histories import rises_from_zero
from srnets.history import Array, FailureHistory

# This was chosen with the constants of `scenarios.py`.
_BINS = 24


def bin_indices(times: Array, width: float) -> Array:
    """Return the index of the bin that holds each time. A bin includes its end, and the first includes 0."""
    # The small shift puts a failure on a bin's edge into the earlier bin, whatever the rounding errors in
    # this unit of time.
    return np.maximum(np.ceil(times / width - 1e-9), 1).astype(int) - 1


def equal_bins(history: FailureHistory, bins: int) -> tuple[Array, Array]:
    """Return the ends of that many equal bins over the history, and the bin index of each observation."""
    width = history.end / bins
    return np.arange(1, bins + 1) * width, bin_indices(history.times, width)


def dispersion(history: FailureHistory) -> float:
    """Return the variance of the counts divided by their mean, but at least 1.

    Each bin is compared with its two neighbours only, so that a slow trend does not count as scatter.
    """
    ends, indices = equal_bins(history, _BINS)
    counts = np.bincount(indices, history.counts, _BINS)
    if history.kind == "grouped":
        # An interval cannot be split between bins, so each bin ends where its last interval ends.
        ends = np.zeros(_BINS)
        np.maximum.at(ends, indices, history.times)
        ends, counts = ends[ends > 0], counts[ends > 0]
    widths = rises_from_zero(ends)
    three_bin_counts = counts[:-2] + counts[1:-1] + counts[2:]
    share = widths[1:-1] / (widths[:-2] + widths[1:-1] + widths[2:])
    has_failures = three_bin_counts > 0
    scatter = (counts[1:-1] - three_bin_counts * share)[has_failures] ** 2 / (
        three_bin_counts * share * (1 - share)
    )[has_failures]
    return max(1.0, float(scatter.sum()) / max(len(scatter), 1))
