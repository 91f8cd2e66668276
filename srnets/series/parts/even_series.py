"""This module turns a failure history into the evenly spaced series that time-series models need.

A history records either the time of each failure (its kind is then "events"), or the count of failures in
each interval. For failure times, the series is the gaps between consecutive failures. For counts, it is the
failure rates of equally long intervals. A "step" is one element of the series: one gap, or one interval.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from srnets.history import Array, FailureHistory

_WINDOW_ADVICE = "Raise the model's setting `window` to use more."


@dataclass(frozen=True, eq=False)
class EvenSeries:
    """An EvenSeries stores a series as its running total at the boundaries of its steps.

    The series itself is `values`, the slope of the running total in each step.

    Attributes:
        edges: The evenly spaced boundaries of the steps. They are the failures' serial numbers for a history
            of failure times, and times for a history of counts.
        totals: The running total at each edge. For failure times, it is the time of the failure with that
            serial number. For counts, it is the number of failures up to that time.
        skipped: The number of steps at the start of the history that the series leaves out.
        covariates: Further measurements by name, such as test effort, each with one value for each step.
        notes: Sentences that tell the user how the history was shortened or rebinned.
    """

    edges: Array
    totals: Array
    skipped: int
    covariates: Mapping[str, Array]
    notes: tuple[str, ...]

    @classmethod
    def of(cls, history: FailureHistory, window: int) -> "EvenSeries":
        """Return the series of a history's last `window` steps, or of all its steps if it has fewer."""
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
    """Return the series of the last `window` gaps between failures.

    The history has one value of a covariate for each distinct failure time. If several failures share a time,
    the value is divided equally among their gaps.
    """
    skipped, failures_per_time = max(0, history.failures - window), history.counts.astype(int)
    times = np.concatenate([[0.0], history.failure_times])[skipped:].copy()
    covariates = {
        name: np.repeat(values / failures_per_time, failures_per_time)[skipped:].copy()
        for name, values in history.covariates.items()
    }
    note = f"The model reads only the last {window} of {history.failures} failure gaps. {_WINDOW_ADVICE}"
    notes = (note,) if skipped else ()
    return EvenSeries(np.arange(skipped, history.failures + 1.0), times, skipped, covariates, notes)


def _rates(history: FailureHistory, window: int) -> EvenSeries:
    """Return the series of the failure rates in the last `window` intervals, rebinned to equal lengths."""
    skipped = max(0, len(history) - window)
    original_edges = np.concatenate([[0.0], history.times])[skipped:]
    cumulative_failures = np.concatenate([[0.0], history.cumulative])[skipped:]
    edges = np.linspace(original_edges[0], original_edges[-1], len(original_edges))
    covariates = {
        name: rebinned(values[skipped:], original_edges, edges) / (edges[1] - edges[0])
        for name, values in history.covariates.items()
    }
    note = f"The model reads only the last {window} of {len(history)} intervals. {_WINDOW_ADVICE}"
    notes = [note] if skipped else []
    if not is_constant(np.diff(original_edges)):
        notes.append(
            f"The intervals are uneven, so their counts are shared out among {len(edges) - 1} equal "
            f"intervals of {edges[1] - edges[0]:.4g} {history.unit}."
        )
    return EvenSeries(
        edges, np.interp(edges, original_edges, cumulative_failures), skipped, covariates, tuple(notes)
    )
