"""This module detects days on which many bugs were imported, filed or closed at once.

Such a "bulk day" comes from a migration or a mass edit in the bug tracker, and does not reflect the quality
of the software. So the file readers warn about bulk days, and the forecasts leave them out when they estimate
rates and trends. A day is bulk if the day, or one hour of it, has far more bugs than the days around it.

The input is a history: the record of a project's or a release's bugs, with times that count from the
history's start in its own unit. A history of the kind "events" has the time of each bug, and a "grouped" one
has only the count in each interval. No data outside the history is used, so a history that was truncated for
a backtest is judged without the bugs that came later.

`history.week` is the length of a week in the history's unit, or None if the history has no dates.
"""

from dataclasses import dataclass, replace
from datetime import datetime
from typing import Literal
from weakref import WeakKeyDictionary

import numpy as np

from srnets.history.failure_history import FailureHistory
from srnets.history.fixes import Fixes
from srnets.history.vectors import Array

# Each day is compared with a "busy day": the upper quartile of the daily counts on the neighbouring days.
# The neighbours are this many days on each side, counting only the days that have bugs.
_NEIGHBOURS_PER_SIDE = 20
# A day is bulk if it has at least _MIN_BUGS_IN_DAY bugs, and _DAY_RATIO times as many as a busy day. It is
# also bulk if one hour has at least _MIN_BUGS_IN_HOUR bugs, and _HOUR_RATIO times as many as a whole busy
# day. These thresholds were chosen by looking at public bug trackers (see docs/files.md).
_MIN_BUGS_IN_DAY, _DAY_RATIO = 30, 10
_MIN_BUGS_IN_HOUR, _HOUR_RATIO = 20, 8
# With fewer than _MIN_NEIGHBOURS neighbours the comparison is unreliable, so a day then needs
# _MIN_BUGS_IN_LONE_DAY bugs to be bulk. Both values were set by hand.
_MIN_NEIGHBOURS, _MIN_BUGS_IN_LONE_DAY = 5, 100
# A cluster is a run of bugs in quick succession. One with fewer bugs than this is not treated as part of a
# bulk event. The value was set by hand.
_MIN_CLUSTER_SIZE = 5
# These are the lengths of an hour and a second, in days.
_HOUR, _SECOND = 1 / 24, 1 / 86_400

Kind = Literal["import", "filing", "closing"]
TimeRange = tuple[float, float]


@dataclass(frozen=True)
class BulkDay:
    """A BulkDay describes one event in which many bugs were filed or closed at once.

    Attributes:
        kind: "closing" if the bugs were closed, and "import" or "filing" if they were created. They count as
            an import if they are among the first bugs of the history, or came faster than people could enter
            them.
        first: The time of the event's first bug, in the history's unit. For a grouped history, it is the end
            of the interval.
        last: The time of the event's last bug. For a grouped history, it is the same as `first`.
        size: The number of bugs in the event. For a grouped history, it is the interval's count minus the
            count that would be usual among the neighbouring intervals.
        date: The date of the event.
    """

    kind: Kind
    first: float
    last: float
    size: int
    date: datetime


_DETECTED: WeakKeyDictionary[FailureHistory, list[BulkDay]] = WeakKeyDictionary()


def bulk_days(history: FailureHistory) -> list[BulkDay]:
    """Return the history's bulk days in order of time. A history without dates has none.

    The result is cached for each history, so calling this again is cheap.
    """
    if history not in _DETECTED:
        _DETECTED[history] = _detect(history)
    return list(_DETECTED[history])


def _detect(history: FailureHistory) -> list[BulkDay]:
    if history.week is None or not len(history):
        return []
    filings = _filings(history) if history.kind == "events" else _bulk_intervals(history)
    closings = []
    if history.fixes is not None:
        # Bugs that were imported as already closed are part of the import, not a bulk closing.
        fix_times = history.fixes.times[~within(history.fixes.times, filings)]
        for first, last in _bulk_ranges(fix_times, history):
            closings.append(
                _bulk_day("closing", fix_times[(fix_times >= first) & (fix_times <= last)], history)
            )
    return sorted(filings + closings, key=lambda day: day.first)


def without_bulk_days(history: FailureHistory, days: list[BulkDay] | None = None) -> FailureHistory:
    """Return the history without the bulk `days`, for estimating trends and the rates of bugs and fixes.

    By default all bulk days are removed. Three things are dropped: the bugs that were filed in bulk, the
    fixes of those bugs, and the fixes that were made in bulk. So the result must not be used to count the
    project's bugs or its open bugs. A history without bulk days is returned unchanged.
    """
    days = bulk_days(history) if days is None else days
    if not days:
        return history
    filings = [day for day in days if day.kind != "closing"]
    if (fixes := history.fixes) is not None:
        keep_fix = ~within(fixes.times, [day for day in days if day.kind == "closing"])
        # `fixes.found` has the time at which each fixed bug was filed, if that is known.
        if fixes.found is not None:
            found_times = fixes.found
            if history.kind == "grouped":
                # A bulk filing in a grouped history is timed at its interval's end, so move each time to the
                # end of its interval before comparing.
                found_times = history.times[np.searchsorted(history.times[:-1], found_times)]
            keep_fix &= ~within(found_times, filings)
        fixes = Fixes(fixes.times[keep_fix], None if fixes.found is None else fixes.found[keep_fix])
    is_bulk = within(history.times, filings)
    if history.kind == "grouped":
        counts = history.counts.copy()
        counts[is_bulk] -= [day.size for day in filings]
        return replace(history, counts=counts, fixes=fixes)
    covariates = {name: values[~is_bulk] for name, values in history.covariates.items()}
    times, counts = history.times[~is_bulk], history.counts[~is_bulk]
    return replace(history, times=times, counts=counts, covariates=covariates, fixes=fixes)


def within(times: Array, days: list[BulkDay]) -> Array:
    """Return one boolean for each time: whether it lies from `first` to `last` of one of the days."""
    is_within = np.zeros(len(times), dtype=bool)
    for day in days:
        is_within |= (times >= day.first) & (times <= day.last)
    return is_within


def _filings(history: FailureHistory) -> list[BulkDay]:
    """Return the imports and bulk filings in a history that has the time of each bug."""
    assert history.week is not None
    found_times = history.failure_times
    time_ranges = _bulk_ranges(found_times, history)
    if history.project is not None and len(history.project.found) > len(found_times):
        # An import may add too few bugs to this one release to be detected. So the bugs of the whole project
        # (filed at the times `project.found`) are searched too, from four weeks before this release's first.
        start_index = np.searchsorted(history.project.found, found_times[0] - 4 * history.week)
        time_ranges = _merged(time_ranges + _bulk_ranges(history.project.found[start_index:], history))
    filings = []
    for first, last in time_ranges:
        bugs_before = int(np.searchsorted(found_times, first))
        stop_index = int(np.searchsorted(found_times, last, "right"))
        if (size := stop_index - bugs_before) >= _MIN_CLUSTER_SIZE:
            event_times = found_times[bugs_before:stop_index]
            # The event is an import if it took less than 5 seconds a bug, or if it has over four times as
            # many bugs as the whole history before it. Both limits were set by hand.
            is_too_fast_for_people = 0 < np.ptp(event_times) * 7 / history.week < size * 5 * _SECOND
            filings.append(
                _bulk_day(
                    "import" if is_too_fast_for_people or 4 * bugs_before < size else "filing",
                    event_times,
                    history,
                )
            )
    return filings


def _bulk_day(kind: Kind, times: Array, history: FailureHistory) -> BulkDay:
    return BulkDay(
        kind, float(times[0]), float(times[-1]), len(times), _date(history, times[len(times) // 2])
    )


def _bulk_intervals(history: FailureHistory) -> list[BulkDay]:
    """Return the intervals of a grouped history that have far more bugs than the neighbouring intervals."""
    lengths = np.diff(history.times, prepend=0)
    nonempty_intervals = np.flatnonzero(history.counts)
    rates = history.counts[nonempty_intervals] / lengths[nonempty_intervals]
    # The candidates are positions in `nonempty_intervals` and `rates`.
    candidates = np.flatnonzero(history.counts[nonempty_intervals] >= _MIN_BUGS_IN_DAY)
    median_rates, busy_rates, neighbour_counts = _neighbour_statistics(rates, candidates)
    is_bulk = _is_bulk_day(
        history.counts[nonempty_intervals[candidates]],
        busy_rates * lengths[nonempty_intervals[candidates]],
        neighbour_counts,
    ) & (neighbour_counts > 0)
    filings = []
    for index, median_rate in zip(
        nonempty_intervals[candidates[is_bulk]], median_rates[is_bulk], strict=True
    ):
        size = int(history.counts[index] - round(median_rate * lengths[index]))
        end, date = float(history.times[index]), _date(history, history.times[index] - lengths[index])
        filings.append(
            BulkDay("import" if index == nonempty_intervals[0] else "filing", end, end, size, date)
        )
    return filings


def _bulk_ranges(times: Array, history: FailureHistory) -> list[TimeRange]:
    """Return the first and last time of each bulk event among `times`.

    `times` are the sorted times at which bugs were filed, or those at which bugs were closed.
    """
    assert history.start is not None and history.week is not None
    midnight = history.start.replace(hour=0, minute=0, second=0, microsecond=0)
    # Count the times in days from a midnight, so that the whole part is the calendar day. The extra 0.1
    # second keeps rounding errors from putting a midnight into the day before.
    times_in_days = times * (7 / history.week) + ((history.start - midnight).total_seconds() + 0.1) * _SECOND
    # This is how long each run of _MIN_BUGS_IN_HOUR consecutive bugs took. If no run fits within a day, then
    # no day or hour has enough bugs to be bulk.
    run_durations = (
        times_in_days[_MIN_BUGS_IN_HOUR - 1 :]
        - times_in_days[: max(len(times_in_days) - _MIN_BUGS_IN_HOUR + 1, 0)]
    )
    if not (run_durations < 1).any():
        return []
    # For each day that has bugs, find the index of its first bug and its number of bugs.
    day_starts = np.flatnonzero(np.diff(np.floor(times_in_days), prepend=-np.inf))
    day_counts = np.diff(day_starts, append=len(times_in_days))
    # If the data has dates but no times of day, all of a day's bugs have the same time, and would seem to
    # fall in one hour. So hours are tested only if most days with several bugs have more than one time.
    has_several_times = times_in_days[day_starts + day_counts - 1] > times_in_days[day_starts]
    has_times_of_day = has_several_times.sum() > (day_counts > 1).sum() / 2
    crowded_hour_starts = np.flatnonzero((run_durations < _HOUR) & has_times_of_day)
    # For each day, find the most bugs in any hour that starts on that day. The count stays 0 if no such hour
    # has _MIN_BUGS_IN_HOUR bugs.
    peak_hour_counts = np.zeros(len(day_starts))
    crowded_hour_counts = (
        np.searchsorted(times_in_days, times_in_days[crowded_hour_starts] + _HOUR) - crowded_hour_starts
    )
    np.maximum.at(
        peak_hour_counts, np.searchsorted(day_starts, crowded_hour_starts, "right") - 1, crowded_hour_counts
    )
    candidate_days = np.flatnonzero((day_counts >= _MIN_BUGS_IN_DAY) | (peak_hour_counts > 0))
    bugs_in_day, bugs_in_hour = day_counts[candidate_days], peak_hour_counts[candidate_days]
    _, busy_day_counts, neighbour_counts = _neighbour_statistics(day_counts, candidate_days)
    # With few neighbouring days to compare with, the hour is also compared with half the number of bugs in
    # the rest of the same day.
    reference_counts = np.where(
        neighbour_counts < _MIN_NEIGHBOURS,
        np.maximum(busy_day_counts, (bugs_in_day - bugs_in_hour) / 2),
        busy_day_counts,
    )
    has_bulk_hour = (bugs_in_hour > 0) & (bugs_in_hour >= _HOUR_RATIO * reference_counts)
    is_bulk = _is_bulk_day(bugs_in_day, busy_day_counts, neighbour_counts) | has_bulk_hour
    event_bounds = (
        _event_bounds(times_in_days, slice(day_starts[index], day_starts[index] + day_counts[index]))
        for index in candidate_days[is_bulk]
    )
    return _merged([(float(times[first]), float(times[last])) for first, last in event_bounds])


def _is_bulk_day(bug_counts: Array, busy_day_counts: Array, neighbour_counts: Array) -> Array:
    """Return whether each day has enough bugs to be a bulk day.

    Args:
        bug_counts: The number of bugs on each day.
        busy_day_counts: The upper quartile of the counts on each day's neighbouring days.
        neighbour_counts: The number of neighbouring days from which each quartile was computed.
    """
    min_bugs = np.where(neighbour_counts < _MIN_NEIGHBOURS, _MIN_BUGS_IN_LONE_DAY, _MIN_BUGS_IN_DAY)
    return (bug_counts >= min_bugs) & (bug_counts >= _DAY_RATIO * busy_day_counts)


def _event_bounds(times_in_days: Array, bulk_day: slice) -> tuple[int, int]:
    """Return the indexes of the first and last bug of the event that made a day bulk.

    `bulk_day` is the slice of `times_in_days` that lies on that day. The event consists of the dense clusters
    of bugs that overlap the day. So it leaves out the ordinary bugs before and after the clusters, and
    includes any part of a cluster that crosses midnight. If the clusters have fewer than half as many bugs as
    the day, the whole day is taken as the event.
    """
    gaps = np.diff(times_in_days[bulk_day])
    # A cluster ends at a gap of over ten times the day's median gap. That limit is kept between five minutes
    # and an hour. These values were set by hand.
    max_gap = np.clip(10 * np.median(gaps) if len(gaps) else 0, _HOUR / 12, _HOUR)
    low, high = np.searchsorted(
        times_in_days, [times_in_days[bulk_day.start] - 0.5, times_in_days[bulk_day.stop - 1] + 0.5]
    )
    cluster_edges = low + np.flatnonzero(
        np.diff(times_in_days[low:high], prepend=-np.inf, append=np.inf) > max_gap
    )
    cluster_starts, cluster_stops = cluster_edges[:-1], cluster_edges[1:]
    is_in_event = (
        (cluster_stops - cluster_starts >= _MIN_CLUSTER_SIZE)
        & (cluster_stops > bulk_day.start)
        & (cluster_starts < bulk_day.stop)
    )
    if 2 * (cluster_stops - cluster_starts)[is_in_event].sum() < bulk_day.stop - bulk_day.start:
        return bulk_day.start, bulk_day.stop - 1
    return cluster_starts[is_in_event][0], cluster_stops[is_in_event][-1] - 1


def _neighbour_statistics(values: Array, indexes: Array) -> tuple[Array, Array, Array]:
    """Return the median, the upper quartile and the number of the neighbours of each of `values[indexes]`.

    The neighbours are up to `_NEIGHBOURS_PER_SIDE` values on each side, without the value itself.
    """
    # The padding is infinite, so that it sorts after all real neighbours.
    padded_values = np.pad(values.astype(float), _NEIGHBOURS_PER_SIDE, constant_values=np.inf)
    offsets = np.delete(np.arange(2 * _NEIGHBOURS_PER_SIDE + 1), _NEIGHBOURS_PER_SIDE)
    neighbours = np.sort(padded_values[indexes[:, None] + offsets])
    neighbour_counts, rows = np.isfinite(neighbours).sum(axis=1), np.arange(len(indexes))
    medians, upper_quartiles = (
        np.where(neighbour_counts, neighbours[rows, (neighbour_counts - 1) * quartile // 4], 0)
        for quartile in (2, 3)
    )
    return medians, upper_quartiles, neighbour_counts


def _merged(time_ranges: list[TimeRange]) -> list[TimeRange]:
    """Return the time ranges in order, with overlapping ranges merged into one."""
    merged_ranges: list[TimeRange] = []
    for first, last in sorted(time_ranges):
        if merged_ranges and first <= merged_ranges[-1][1]:
            first, last = merged_ranges[-1][0], max(last, merged_ranges.pop()[1])
        merged_ranges.append((first, last))
    return merged_ranges


def _date(history: FailureHistory, time: float) -> datetime:
    assert history.start is not None and history.week is not None
    # Add a tiny amount, so that rounding does not put a midnight into the day before.
    return history.date_at(time + history.week * 1e-9) or history.start
