"""This module turns a failure history into the evenly spaced series that time-series models need.

For a history of failure times, the series is the gaps between consecutive failures. For a history of counts,
it is the failure rates of equally long intervals. A "step" is one element of the series: one gap, or one
interval.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from srnets.history import Array, FailureHistory


@dataclass(frozen=True, eq=False)
class EvenSeries:
    """An EvenSeries stores a series as its running total at the boundaries of its steps.

    `edges` holds those evenly spaced boundaries, and `totals` the running total at each. For failure times,
    the edges are failure numbers and the totals are the times of those failures. For counts, the edges are
    times and the totals are the cumulative failures by then. The series itself is `values`, the slope of the
    totals in each step.

    `skipped` is the number of earlier steps that were left out. Each of the `covariates`, such as test
    effort, has one value for each step. `notes` tell the user how the history was changed.
    """

    edges: Array
    totals: Array
    skipped: int
    covariates: Mapping[str, Array]
    notes: tuple[str, ...]

    @classmethod
    def of(cls, history: FailureHistory, window: int) -> "EvenSeries":
        """Return the last `window` steps of a history."""
        return _gaps(history, window) if history.kind == "events" else _rates(history, window)

    def __len__(self) -> int:
        return len(self.edges) - 1

    @property
    def width(self) -> float:
        """This is the distance between edges: 1 for failure times, and an interval's length for counts."""
        return float(self.edges[-1] - self.edges[0]) / len(self)

    @cached_property
    def values(self) -> Array:
        """These are the values of the series: the gap, or the failure rate, of each step."""
        return np.diff(self.totals) / self.width


def is_constant(values: Array) -> bool:
    """Return whether the values are all equal, apart from rounding."""
    return bool(np.ptp(values) <= 1e-9 * np.abs(values).max())


def lagged(values: Array, lags: int) -> tuple[Array, Array]:
    """Return each run of `lags` values, [example, lag] with the oldest first, and the value after it."""
    windows = sliding_window_view(values, lags + 1)
    return windows[:, :-1], windows[:, -1]


def rebinned(amounts: Array, edges: Array, new_edges: Array) -> Array:
    """Return the amounts in the bins of `new_edges`, given the `amounts` in the bins of `edges`.

    Each old amount is divided among the new bins in proportion to their overlap with its bin.
    """
    return np.diff(np.interp(new_edges, edges, np.concatenate([[0.0], np.cumsum(amounts)])))


def _gaps(history: FailureHistory, window: int) -> EvenSeries:
    """Return the last `window` gaps. Failures at the same time share that time's covariates equally."""
    skipped, failures_per_time = max(0, history.failures - window), history.counts.astype(int)
    times = np.concatenate([[0.0], history.failure_times])[skipped:].copy()
    covariates = {
        name: np.repeat(values / failures_per_time, failures_per_time)[skipped:].copy()
        for name, values in history.covariates.items()
    }
    notes = (f"The model reads the last {window} of {history.failures} gaps (window).",) if skipped else ()
    return EvenSeries(np.arange(skipped, history.failures + 1.0), times, skipped, covariates, notes)


def _rates(history: FailureHistory, window: int) -> EvenSeries:
    """Return the failure rates of the last `window` intervals, after making those equally long."""
    skipped = max(0, len(history) - window)
    original_edges = np.concatenate([[0.0], history.times])[skipped:]
    cumulative_failures = np.concatenate([[0.0], history.cumulative])[skipped:]
    edges = np.linspace(original_edges[0], original_edges[-1], len(original_edges))
    covariates = {
        name: rebinned(values[skipped:], original_edges, edges) / (edges[1] - edges[0])
        for name, values in history.covariates.items()
    }
    notes = [f"The model reads the last {window} of {len(history)} intervals (window)."] if skipped else []
    if not is_constant(np.diff(original_edges)):
        notes.append(
            f"The intervals are uneven, so their counts are shared out among {len(edges) - 1} equal "
            f"intervals of {edges[1] - edges[0]:.4g} {history.unit}."
        )
    return EvenSeries(
        edges, np.interp(edges, original_edges, cumulative_failures), skipped, covariates, tuple(notes)
    )
