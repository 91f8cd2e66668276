"""This module makes the training examples of two pretrained networks, from dated histories of bugs.

The arrival network forecasts new bugs, and the fixing network forecasts their closing.
`pretrained/batches.py` calls `examples_of` with samples. A `Sample` is one history (`sample.log`) with some
forecast origins, which are the times from which the networks must forecast. An origin's "release day" is the
day on which the software was due to be released, according to the plan known at that origin.

The time after an origin is divided into `WINDOWS` consecutive windows, whose bounds are called edges. Edge 0
is the origin, and window i runs from edge i to edge i + 1. A span is one or more consecutive windows.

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

# The evaluation on dated histories (`protocol=calendar`) scores forecasts this many weeks ahead. So every
# example of the arrival network has a target at each of these horizons.
_USUAL_HORIZONS = np.array([1, 4, 13, 52])
# An example of the arrival network also has this many random spans of each of three kinds: spans that start
# at the origin, single windows, and spans of several windows.
_RANDOM_SPANS_PER_KIND = 3

CalendarExamples = dict[str, list[Array]]
"""This maps "finding" (the arrival network) and "fixing" to the arrays that each network's loss takes.

Each array has a row for each origin.
"""


def examples_of(samples: Iterable[Sample], rng: Generator) -> CalendarExamples:
    """Return the examples at all origins of the samples.

    At least one sample must record when its bugs were closed, since the fixing network needs examples too.
    """
    arrays_by_network: dict[str, list[list[Array]]] = {"finding": [], "fixing": []}
    for sample in samples:
        assert sample.log.week is not None and sample.release_times is not None
        origins = CalendarOrigins(sample.log, sample.log.week, sample.origins, sample.release_times)
        # If a version was released before the log's first bug, the log must lack the project's early bugs.
        # The arrival network is then told when the log begins, so that it sees no quiet time before it.
        origins_with_log_start = replace(origins, log_start=late_log_start(sample.log))
        arrays_by_network["finding"].append(_compact(arrival_examples(sample, origins_with_log_start, rng)))
        if sample.log.fixes is not None:
            arrays_by_network["fixing"].append(_compact(fixing_examples(sample, origins, rng)))
    return {
        network: list(map(np.concatenate, zip(*parts, strict=True)))
        for network, parts in arrays_by_network.items()
    }


def arrival_examples(sample: Sample, origins: CalendarOrigins, rng: Generator) -> Sequence[Array]:
    """Return the arrays that `ArrivalNetwork.loss` takes, for one sample.

    Each target is the number of new bugs in a span. The spans are, in this order:

    - from the origin to each of `_USUAL_HORIZONS`;
    - from the origin to the release day;
    - the `ESCAPE_WEEKS` weeks after the release day;
    - the random spans.

    The two spans that depend on the release day have weight 0 unless that day is within the next 30 weeks. A
    span also has weight 0 if the history ends before the span does, because its count is then unknown.

    The result holds the network's inputs, the log of the recent weekly bug rate, and the windows' widths in
    weeks. Then come four arrays [origin, target]: each span's first edge, last edge, count and weight.
    """
    inputs, log_recent_rate = arrival_network_inputs(origins)
    found_counts, is_observed = _outcomes(sample, origins)
    origin_count = len(found_counts)
    release_is_near = (origins.weeks_to_release > 0) & (origins.weeks_to_release < 30)
    release_edge, after_release_edge = np.hsplit(
        _nearest_edges(origins, np.nan_to_num(origins.weeks_to_release) + np.array([0, ESCAPE_WEEKS])), 2
    )
    # Most edges lie a fixed number of weeks after the origin, but seven lie from 3 weeks before the release
    # day to 13 after. If that day is unknown, or such an edge would lie in the past, the edge is put at the
    # origin. The random spans skip the resulting windows of no width.
    first_edge = (origins.edges == 0).sum(axis=1, keepdims=True) - 1
    random_edges = rng.integers(first_edge, WINDOWS, (3, origin_count, _RANDOM_SPANS_PER_KIND))
    # The columns of `starts`, `ends` and `weights` follow the order of the spans in the docstring.
    starts = np.hstack(
        [
            np.zeros((origin_count, 5), int),
            release_edge,
            0 * random_edges[0],
            random_edges[1],
            random_edges[2],
        ]
    )
    multi_window_ends = np.minimum(random_edges[2] + rng.integers(2, 6, random_edges[2].shape), WINDOWS)
    ends = np.hstack(
        [
            _nearest_edges(origins, _USUAL_HORIZONS),
            release_edge,
            after_release_edge,
            random_edges[0] + 1,
            random_edges[1] + 1,
            multi_window_ends,
        ]
    )
    weights = np.hstack(
        [
            np.ones((origin_count, 4)),
            2.0 * release_is_near,
            2.0 * release_is_near,
            np.full((origin_count, 3 * _RANDOM_SPANS_PER_KIND), 0.4),
        ]
    )
    actual_counts = np.take_along_axis(found_counts, ends, 1) - np.take_along_axis(found_counts, starts, 1)
    weights *= np.take_along_axis(is_observed, ends, 1)
    return *inputs, log_recent_rate, np.diff(origins.edges), starts, ends, actual_counts, weights


def fixing_examples(sample: Sample, origins: CalendarOrigins, rng: Generator) -> Sequence[Array]:
    """Return the arrays that `FixingNetwork.loss` takes, for one sample.

    Each target is the number of open bugs at the end of a window. The targets lie 4 and 13 weeks after the
    origin, on the release day, and at the ends of three random windows.

    The result holds the network's inputs, the simple forecasts that the network corrects (`baselines`), the
    open bugs at the origin, the new bugs in each window, and `width_shares`, which is 0 for a window of no
    width. Then come three arrays [origin, target]: each target's window index, count and weight.
    """
    assert sample.log.fixes is not None
    inputs, baselines = fixing_network_inputs(origins)
    found_counts, is_observed = _outcomes(sample, origins)
    closed_counts = np.searchsorted(sample.log.fixes.times, _edge_times(origins), side="right")
    open_bugs, origin_count = np.maximum(found_counts - closed_counts, 0), len(found_counts)
    # This is the edge that ends the first window whose width is above 0.
    first_end_edge = (origins.edges == 0).sum(axis=1, keepdims=True)
    release_edge = _nearest_edges(origins, np.nan_to_num(origins.weeks_to_release)).clip(min=1)
    ends = np.hstack(
        [
            _nearest_edges(origins, np.array([4, 13])),
            release_edge,
            rng.integers(first_end_edge, WINDOWS + 1, (origin_count, 3)),
        ]
    )
    release_is_near = (origins.weeks_to_release > 0) & (origins.weeks_to_release < 30)
    weights = np.hstack([np.ones((origin_count, 2)), 2.0 * release_is_near, np.full((origin_count, 3), 0.6)])
    actual_counts, is_observed = (np.take_along_axis(values, ends, 1) for values in (open_bugs, is_observed))
    # `origins.widths` is never below a small minimum. So this ratio is 1 for an ordinary window, and 0 for a
    # window of no width. The loss multiplies the rates of closing by it, so that no bug closes in zero time.
    width_shares = np.diff(origins.edges) / origins.widths
    return (
        *inputs,
        *baselines,
        open_bugs[:, :1],
        np.diff(found_counts),
        width_shares,
        ends - 1,
        actual_counts,
        weights * is_observed,
    )


def _compact(columns: Sequence[Array]) -> list[Array]:
    """Return the arrays in lower precision, to save memory.

    The network's inputs take most of the memory and have small values, so they get 16 bits. Other floats get
    32.
    """
    inputs, other_columns = columns[: len(NetworkInputs._fields)], columns[len(NetworkInputs._fields) :]
    compact_others = (
        column.astype(np.float32) if column.dtype.kind == "f" else column for column in other_columns
    )
    return [*(column.astype(np.float16) for column in inputs), *compact_others]


def _outcomes(sample: Sample, origins: CalendarOrigins) -> tuple[Array, Array]:
    """Return the cumulative number of bugs at each edge, and whether the history lasts until that edge.

    Both arrays have the shape [origin, edge].
    """
    edge_times = _edge_times(origins)
    found_counts = np.searchsorted(sample.failure_times, edge_times, side="right").astype(float)
    return found_counts, edge_times <= sample.log.end


def _edge_times(origins: CalendarOrigins) -> Array:
    """Return the windows' edges in the history's own time, as [origin, edge]."""
    return origins.times[:, None] + origins.edges * origins.week


def _nearest_edges(origins: CalendarOrigins, weeks: Array) -> Array:
    """Return the index of the edge that is nearest to each number of weeks after the origin."""
    return np.abs(origins.edges[:, None] - weeks[..., None]).argmin(axis=-1)
