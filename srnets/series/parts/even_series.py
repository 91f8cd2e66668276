"""A history as an evenly spaced series: the gaps between failures, or the rates of equal intervals."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from srnets.history import Array, FailureHistory


@dataclass(frozen=True, eq=False)
class EvenSeries:
    """A cumulative total at evenly spaced edges. A step lies between two edges, and the slopes are `values`.

    For failure times, the edges are failure numbers and the totals are times. For counts, the edges are times
    and the totals are failures. `skipped` is the number of earlier steps that were left out. Each covariate
    has one value for each step.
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
        """The distance between edges: 1 for failure times, and the length of an interval for counts."""
        return float(self.edges[-1] - self.edges[0]) / len(self)

    @cached_property
    def values(self) -> Array:
        """The gap or the failure rate of each step."""
        return np.diff(self.totals) / self.width


def is_constant(values: Array) -> bool:
    """Return whether the values are all equal, apart from rounding."""
    return bool(np.ptp(values) <= 1e-9 * np.abs(values).max())


def lagged(values: Array, lags: int) -> tuple[Array, Array]:
    """Return each run of `lags` values, [run, lag] with the oldest first, and the value after each."""
    runs = sliding_window_view(values, lags + 1)
    return runs[:, :-1], runs[:, -1]


def rebinned(amounts: Array, edges: Array, new_edges: Array) -> Array:
    """Return the amounts between `edges`, shared out among the bins of `new_edges` by their overlap."""
    return np.diff(np.interp(new_edges, edges, np.concatenate([[0.0], np.cumsum(amounts)])))


def _gaps(history: FailureHistory, window: int) -> EvenSeries:
    skipped, ties = max(0, history.failures - window), history.counts.astype(int)
    times = np.concatenate([[0.0], history.failure_times])[skipped:].copy()
    covariates = {
        name: np.repeat(values / ties, ties)[skipped:].copy() for name, values in history.covariates.items()
    }
    notes = (f"The model reads the last {window} of {history.failures} gaps (window).",) if skipped else ()
    return EvenSeries(np.arange(skipped, history.failures + 1.0), times, skipped, covariates, notes)


def _rates(history: FailureHistory, window: int) -> EvenSeries:
    skipped = max(0, len(history) - window)
    ends = np.concatenate([[0.0], history.times])[skipped:]
    counts = np.concatenate([[0.0], history.cumulative])[skipped:]
    edges = np.linspace(ends[0], ends[-1], len(ends))
    covariates = {
        name: rebinned(values[skipped:], ends, edges) / (edges[1] - edges[0])
        for name, values in history.covariates.items()
    }
    notes = [f"The model reads the last {window} of {len(history)} intervals (window)."] if skipped else []
    if not is_constant(np.diff(ends)):
        notes.append(
            f"The intervals are uneven, so their counts are shared out among {len(edges) - 1} equal "
            f"intervals of {edges[1] - edges[0]:.4g} {history.unit}."
        )
    return EvenSeries(edges, np.interp(edges, ends, counts), skipped, covariates, tuple(notes))
