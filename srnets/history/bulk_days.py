"""This module detects days on which many bugs were imported, filed or closed at once.

Such a bulk day comes from a migration or a mass edit in the tracker, and says nothing about the software. A
day or an hour counts as bulk if it has far more bugs than the days around it. Only the given history is
examined, so a history that was cut at an earlier date is judged without its later bugs.
"""

from dataclasses import dataclass, replace
from datetime import datetime
from typing import Literal
from weakref import WeakKeyDictionary

import numpy as np

from srnets.history.failure_history import FailureHistory
from srnets.history.fixes import Fixes
from srnets.history.vectors import Array

# A day is bulk if it has at least _DAY_SIZE bugs, and _DAY_RATIO times as many as a busy day nearby. An hour
# is judged in the same way, with _HOUR_SIZE and _HOUR_RATIO. These thresholds were set on the public archives
# that docs/files.md describes.
_DAY_SIZE, _DAY_RATIO = 30, 10
_HOUR_SIZE, _HOUR_RATIO = 20, 8
# A "busy day" is the upper quartile of this many days with bugs on each side.
_NEARBY = 20
_FEW = 5
# A day with fewer than _FEW days to compare it with needs this many bugs to count as bulk.
_LONE_DAY_SIZE = 100
_HOUR, _SECOND = 1 / 24, 1 / 86_400

Kind = Literal["import", "filing", "closing"]
Span = tuple[float, float]


@dataclass(frozen=True)
class BulkDay:
    """A BulkDay says that `size` bugs were filed or closed at once.

    Attributes:
        kind: "closing", "filing", or "import" for a filing that begins the log or is too fast for people.
        first: The time of the first of those bugs, on the history's clock. For grouped data, the interval's
            end.
        last: The time of the last of them. For grouped data, the same as `first`.
        size: Their number. For grouped data, the interval's excess over the intervals nearby.
        date: The date of the event.
    """

    kind: Kind
    first: float
    last: float
    size: int
    date: datetime


_DETECTED: WeakKeyDictionary[FailureHistory, list[BulkDay]] = WeakKeyDictionary()


def bulk_days(history: FailureHistory) -> list[BulkDay]:
    """Return the history's bulk days in order of time. A history without a calendar has none.

    They are detected once for each history, so calling this again is cheap.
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
        fixed = history.fixes.times[~within(history.fixes.times, filings)]
        for first, last in _spans(fixed, history):
            closings.append(_bulk_day("closing", fixed[(fixed >= first) & (fixed <= last)], history))
    return sorted(filings + closings, key=lambda day: day.first)


def without_bulk_days(history: FailureHistory, days: list[BulkDay] | None = None) -> FailureHistory:
    """Return the history without its bulk `days`, for estimating trends and the rates of bugs and fixes.

    By default all bulk days are removed. The result lacks the bugs filed in bulk with their fixes, and the
    fixes made in bulk, so its total and its open bugs are not the project's true ones. A history without bulk
    days is returned as it is.
    """
    days = bulk_days(history) if days is None else days
    if not days:
        return history
    filings = [day for day in days if day.kind != "closing"]
    if (fixes := history.fixes) is not None:
        kept = ~within(fixes.times, [day for day in days if day.kind == "closing"])
        if fixes.found is not None:
            found = fixes.found
            if history.kind == "grouped":
                found = history.times[np.searchsorted(history.times[:-1], found)]
            kept &= ~within(found, filings)
        fixes = Fixes(fixes.times[kept], None if fixes.found is None else fixes.found[kept])
    bulk = within(history.times, filings)
    if history.kind == "grouped":
        counts = history.counts.copy()
        counts[bulk] -= [day.size for day in filings]
        return replace(history, counts=counts, fixes=fixes)
    covariates = {name: values[~bulk] for name, values in history.covariates.items()}
    times, counts = history.times[~bulk], history.counts[~bulk]
    return replace(history, times=times, counts=counts, covariates=covariates, fixes=fixes)


def within(times: Array, days: list[BulkDay]) -> Array:
    """Return one boolean for each time: whether it lies from `first` to `last` of one of the days."""
    found = np.zeros(len(times), dtype=bool)
    for day in days:
        found |= (times >= day.first) & (times <= day.last)
    return found


def _filings(history: FailureHistory) -> list[BulkDay]:
    """Return the imports and bulk filings in a history of failure times."""
    assert history.week is not None
    found = history.failure_times
    spans = _spans(found, history)
    if history.project is not None and len(history.project.found) > len(found):
        # One version's share of an import may be too small to stand out, so look at the whole project too.
        since = np.searchsorted(history.project.found, found[0] - 4 * history.week)
        spans = _joined(spans + _spans(history.project.found[since:], history))
    filings = []
    for first, last in spans:
        before, through = int(np.searchsorted(found, first)), int(np.searchsorted(found, last, "right"))
        if (size := through - before) >= _FEW:
            bugs = found[before:through]
            by_machine = 0 < np.ptp(bugs) * 7 / history.week < size * 5 * _SECOND
            filings.append(
                _bulk_day("import" if by_machine or 4 * before < size else "filing", bugs, history)
            )
    return filings


def _bulk_day(kind: Kind, times: Array, history: FailureHistory) -> BulkDay:
    return BulkDay(
        kind, float(times[0]), float(times[-1]), len(times), _date(history, times[len(times) // 2])
    )


def _bulk_intervals(history: FailureHistory) -> list[BulkDay]:
    """Return the intervals of grouped data that have far more bugs than those nearby."""
    lengths = np.diff(history.times, prepend=0)
    filled = np.flatnonzero(history.counts)
    rates = history.counts[filled] / lengths[filled]
    indexes = np.flatnonzero(history.counts[filled] >= _DAY_SIZE)
    usual, busy, known = _nearby(rates, indexes)
    is_bulk = _stands_out(history.counts[filled[indexes]], busy * lengths[filled[indexes]], known) & (
        known > 0
    )
    filings = []
    for index, rate in zip(filled[indexes[is_bulk]], usual[is_bulk], strict=True):
        size = int(history.counts[index] - round(rate * lengths[index]))
        end, date = float(history.times[index]), _date(history, history.times[index] - lengths[index])
        filings.append(BulkDay("import" if index == filled[0] else "filing", end, end, size, date))
    return filings


def _spans(times: Array, history: FailureHistory) -> list[Span]:
    """Return the first and last time of each stretch in which the sorted times crowd together.

    A stretch is a day or an hour that has far more of them than the days around it.
    """
    assert history.start is not None and history.week is not None
    midnight = history.start.replace(hour=0, minute=0, second=0, microsecond=0)
    days = times * (7 / history.week) + ((history.start - midnight).total_seconds() + 0.1) * _SECOND
    spread = days[_HOUR_SIZE - 1 :] - days[: max(len(days) - _HOUR_SIZE + 1, 0)]
    if not (spread < 1).any():
        return []
    starts = np.flatnonzero(np.diff(np.floor(days), prepend=-np.inf))
    counts = np.diff(starts, append=len(days))
    # A log without times of day gives all of a day's bugs one time, so skip the test of hours for such a log.
    timed = (days[starts + counts - 1] > days[starts]).sum() > (counts > 1).sum() / 2
    crowded = np.flatnonzero((spread < _HOUR) & timed)
    in_an_hour = np.zeros(len(starts))
    sizes = np.searchsorted(days, days[crowded] + _HOUR) - crowded
    np.maximum.at(in_an_hour, np.searchsorted(starts, crowded, "right") - 1, sizes)
    indexes = np.flatnonzero((counts >= _DAY_SIZE) | (in_an_hour > 0))
    size, hour = counts[indexes], in_an_hour[indexes]
    _, busy, known = _nearby(counts, indexes)
    # With few days to compare with, the rest of the same day must show that the hour is unusual.
    busy_hour = np.where(known < _FEW, np.maximum(busy, (size - hour) / 2), busy)
    bulk = _stands_out(size, busy, known) | (hour > 0) & (hour >= _HOUR_RATIO * busy_hour)
    parts = (
        _dense_part(days, slice(starts[index], starts[index] + counts[index])) for index in indexes[bulk]
    )
    return _joined([(float(times[first]), float(times[last])) for first, last in parts])


def _stands_out(size: Array, busy: Array, known: Array) -> Array:
    """Return whether each day's number of bugs, `size`, makes it a bulk day.

    `busy` is the number of bugs on a busy day nearby, and `known` is how many days that was estimated from.
    """
    return (size >= np.where(known < _FEW, _LONE_DAY_SIZE, _DAY_SIZE)) & (size >= _DAY_RATIO * busy)


def _dense_part(days: Array, own: slice) -> tuple[int, int]:
    """Return the indexes of the first and last bug of a bulk event on the day `own`.

    The range leaves out the day's ordinary bugs, and includes any part of the event that crosses midnight.
    """
    gaps = np.diff(days[own])
    pause = np.clip(10 * np.median(gaps) if len(gaps) else 0, _HOUR / 12, _HOUR)
    low, high = np.searchsorted(days, [days[own.start] - 0.5, days[own.stop - 1] + 0.5])
    edges = low + np.flatnonzero(np.diff(days[low:high], prepend=-np.inf, append=np.inf) > pause)
    firsts, stops = edges[:-1], edges[1:]
    runs = (stops - firsts >= _FEW) & (stops > own.start) & (firsts < own.stop)
    if 2 * (stops - firsts)[runs].sum() < own.stop - own.start:
        return own.start, own.stop - 1
    return firsts[runs][0], stops[runs][-1] - 1


def _nearby(values: Array, indexes: Array) -> tuple[Array, Array, Array]:
    """Return the median, the upper quartile and the number of the values around each index."""
    padded = np.pad(values.astype(float), _NEARBY, constant_values=np.inf)
    steps = np.delete(np.arange(2 * _NEARBY + 1), _NEARBY)
    around = np.sort(padded[indexes[:, None] + steps])
    known, rows = np.isfinite(around).sum(axis=1), np.arange(len(indexes))
    usual, busy = (np.where(known, around[rows, (known - 1) * part // 4], 0) for part in (2, 3))
    return usual, busy, known


def _joined(spans: list[Span]) -> list[Span]:
    """Return the spans in order, with those that overlap merged."""
    joined: list[Span] = []
    for first, last in sorted(spans):
        if joined and first <= joined[-1][1]:
            first, last = joined[-1][0], max(last, joined.pop()[1])
        joined.append((first, last))
    return joined


def _date(history: FailureHistory, time: float) -> datetime:
    assert history.start is not None and history.week is not None
    # Add a tiny amount, so that rounding does not put a midnight into the day before.
    return history.date_at(time + history.week * 1e-9) or history.start
