"""This module makes the training examples of the arrival and fixing networks.

The arrival network forecasts new bugs, and the fixing network forecasts their closing. An origin is a time
from which a network must forecast. The time after it is divided into consecutive windows, whose bounds are
called edges. A span is a run of one or more windows. A sample is one log with some origins in it.

An example is a network's inputs at one origin, with several targets: counts of what really happened
afterwards. The loss is a weighted mean over the targets. The targets and their weights were set by hand.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from srnets.datamodules.pooled.series_origins import Sample
from srnets.history import Array
from srnets.history.log_start import late_log_start
from srnets.pretrained.calendar.arithmetic import NetworkInputs
from srnets.pretrained.calendar.arrival_inputs import arrival_network_inputs
from srnets.pretrained.calendar.fixing_inputs import fixing_network_inputs
from srnets.pretrained.calendar.origins import WINDOWS, CalendarOrigins
from srnets.series.weeks import ESCAPE_WEEKS

# Backtests of dated logs (`protocol=calendar`) score forecasts this many weeks ahead, so every example has
# these targets.
_USUAL_HORIZONS = np.array([1, 4, 13, 52])
# This many spans of each of three kinds are drawn at random: spans that start at the origin, single windows,
# and runs of several windows.
_OTHER_SPANS = 3

CalendarExamples = dict[str, list[Array]]
"""This maps each network's name to the arrays that its loss takes. Each array has a row for each origin."""


def examples_of(samples: Iterable[Sample], rng: Generator) -> CalendarExamples:
    """Return the examples at all origins of the samples. At least one sample must have fixes."""
    rows: dict[str, list[list[Array]]] = {"finding": [], "fixing": []}
    for sample in samples:
        assert sample.log.week is not None and sample.release_times is not None
        origins = CalendarOrigins(sample.log, sample.log.week, sample.origins, sample.release_times)
        from_log_start = replace(origins, log_start=late_log_start(sample.log))
        rows["finding"].append(_compact(arrival_examples(sample, from_log_start, rng)))
        if sample.log.fixes is not None:
            rows["fixing"].append(_compact(fixing_examples(sample, origins, rng)))
    return {network: list(map(np.concatenate, zip(*parts, strict=True))) for network, parts in rows.items()}


def arrival_examples(sample: Sample, origins: CalendarOrigins, rng: Generator) -> Sequence[Array]:
    """Return the arrays that `ArrivalNetwork.loss` takes, for one sample.

    The targets are the new bugs in spans of windows: up to each usual horizon, until the release day, in the
    `ESCAPE_WEEKS` weeks after that day, and in some random spans. A span that ends after the log has weight
    0.
    """
    inputs, baseline = arrival_network_inputs(origins)
    counts, observed = _outcomes(sample, origins)
    rows, release_is_near = len(counts), (origins.weeks_to_release > 0) & (origins.weeks_to_release < 30)
    release_edge, after_release_edge = np.hsplit(
        _nearest_edges(origins, np.nan_to_num(origins.weeks_to_release) + np.array([0, ESCAPE_WEEKS])), 2
    )
    first = (origins.edges == 0).sum(axis=1, keepdims=True) - 1
    random_edges = rng.integers(first, WINDOWS, (3, rows, _OTHER_SPANS))
    starts = np.hstack(
        [np.zeros((rows, 5), int), release_edge, 0 * random_edges[0], random_edges[1], random_edges[2]]
    )
    later = np.minimum(random_edges[2] + rng.integers(2, 6, random_edges[2].shape), WINDOWS)
    ends = np.hstack(
        [
            _nearest_edges(origins, _USUAL_HORIZONS),
            release_edge,
            after_release_edge,
            random_edges[0] + 1,
            random_edges[1] + 1,
            later,
        ]
    )
    weights = np.hstack(
        [
            np.ones((rows, 4)),
            2.0 * release_is_near,
            2.0 * release_is_near,
            np.full((rows, 3 * _OTHER_SPANS), 0.4),
        ]
    )
    actual = np.take_along_axis(counts, ends, 1) - np.take_along_axis(counts, starts, 1)
    weights *= np.take_along_axis(observed, ends, 1)
    return *inputs, baseline, np.diff(origins.edges), starts, ends, actual, weights


def fixing_examples(sample: Sample, origins: CalendarOrigins, rng: Generator) -> Sequence[Array]:
    """Return the arrays that `FixingNetwork.loss` takes, for one sample.

    The targets are the open bugs after 4 and 13 weeks, on the release day, and at three random window ends.
    """
    assert sample.log.fixes is not None
    inputs, baselines = fixing_network_inputs(origins)
    counts, observed = _outcomes(sample, origins)
    closed = np.searchsorted(sample.log.fixes.times, _edge_times(origins), side="right")
    open_bugs, rows = np.maximum(counts - closed, 0), len(counts)
    first = (origins.edges == 0).sum(axis=1, keepdims=True)
    release_edge = _nearest_edges(origins, np.nan_to_num(origins.weeks_to_release)).clip(min=1)
    ends = np.hstack(
        [
            _nearest_edges(origins, np.array([4, 13])),
            release_edge,
            rng.integers(first, WINDOWS + 1, (rows, 3)),
        ]
    )
    release_is_near = (origins.weeks_to_release > 0) & (origins.weeks_to_release < 30)
    weights = np.hstack([np.ones((rows, 2)), 2.0 * release_is_near, np.full((rows, 3), 0.6)])
    actual, observed = (np.take_along_axis(values, ends, 1) for values in (open_bugs, observed))
    width_shares = np.diff(origins.edges) / origins.widths
    return (
        *inputs,
        *baselines,
        open_bugs[:, :1],
        np.diff(counts),
        width_shares,
        ends - 1,
        actual,
        weights * observed,
    )


def _compact(columns: Sequence[Array]) -> list[Array]:
    """Return the arrays in lower precision, to save memory.

    The network's inputs take most of the memory and have small values, so they get 16 bits. Other floats get
    32.
    """
    inputs, rest = columns[: len(NetworkInputs._fields)], columns[len(NetworkInputs._fields) :]
    singles = (column.astype(np.float32) if column.dtype.kind == "f" else column for column in rest)
    return [*(column.astype(np.float16) for column in inputs), *singles]


def _outcomes(sample: Sample, origins: CalendarOrigins) -> tuple[Array, Array]:
    """Return the bugs found by each window edge, and whether the log reaches it, both [origin, edge]."""
    edge_times = _edge_times(origins)
    return np.searchsorted(sample.failure_times, edge_times, side="right").astype(
        float
    ), edge_times <= sample.log.end


def _edge_times(origins: CalendarOrigins) -> Array:
    """Return the windows' edges in the history's own time, as [origin, edge]."""
    return origins.times[:, None] + origins.edges * origins.week


def _nearest_edges(origins: CalendarOrigins, weeks: Array) -> Array:
    """Return the index of the edge that is nearest to each number of weeks after the origin."""
    return np.abs(origins.edges[:, None] - weeks[..., None]).argmin(axis=-1)
