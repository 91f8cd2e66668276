"""Imports, bulk filings and bulk closings: events of the tracker, not of the software.

All is judged from the history given, so one that is cut is judged on its own past alone.
"""

from dataclasses import dataclass, replace
from datetime import datetime
from typing import Literal
from weakref import WeakKeyDictionary

import numpy as np

from srnets.history.failure_history import FailureHistory
from srnets.history.fixes import Fixes
from srnets.history.vectors import Array

# A day or an hour is bulk if it has so many bugs, and so many times those of a busy day nearby.
_DAY_SIZE, _DAY_RATIO = 30, 10
_HOUR_SIZE, _HOUR_RATIO = 20, 8
# A busy day is the upper quartile of so many days with bugs on each side.
_NEARBY = 20
_FEW = 5
# With fewer than a few days around it, a day must be larger.
_LONE_DAY_SIZE = 100
_HOUR, _SECOND = 1 / 24, 1 / 86_400

Kind = Literal["import", "filing", "closing"]
Span = tuple[float, float]


@dataclass(frozen=True)
class BulkDay:
    """`size` bugs were filed or closed from `first` to `last`, both included, on the history's clock.

    An import is a bulk filing with which the log begins, or one at a machine's pace. In grouped data,
    `first` and `last` are the end of the interval, and `size` is its excess over those nearby.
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
    filings = _filings(history) if history.kind == "events" else _swollen_intervals(history)
    closings = []
    if history.fixes is not None:
        # Bugs that are imported as closed are no second event.
        fixed = history.fixes.times[~within(history.fixes.times, filings)]
        for first, last in _spans(fixed, history):
            closings.append(_bulk_day("closing", fixed[(fixed >= first) & (fixed <= last)], history))
    return sorted(filings + closings, key=lambda day: day.first)


def routine(history: FailureHistory, days: list[BulkDay] | None = None) -> FailureHistory:
    """The evidence of trend, rate and pace of fixing; the history itself if it has no bulk `days`.

    It lacks the bugs filed in bulk with their fixes, and the fixes made in bulk. So its total and its
    open bugs are not the project's.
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
    """Which of the times lie in one of the days' spans."""
    found = np.zeros(len(times), dtype=bool)
    for day in days:
        found |= (times >= day.first) & (times <= day.last)
    return found


def _filings(history: FailureHistory) -> list[BulkDay]:
    assert history.week is not None
    found = history.failure_times
    spans = _spans(found, history)
    if history.project is not None and len(history.project.found) > len(found):
        # One version's share of an import may be too small to stand out.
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


def _swollen_intervals(history: FailureHistory) -> list[BulkDay]:
    lengths = np.diff(history.times, prepend=0)
    filled = np.flatnonzero(history.counts)
    rates = history.counts[filled] / lengths[filled]
    places = np.flatnonzero(history.counts[filled] >= _DAY_SIZE)
    usual, busy, known = _nearby(rates, places)
    swollen = _stands_out(history.counts[filled[places]], busy * lengths[filled[places]], known) & (known > 0)
    filings = []
    for at, rate in zip(filled[places[swollen]], usual[swollen], strict=True):
        size = int(history.counts[at] - round(rate * lengths[at]))
        end, date = float(history.times[at]), _date(history, history.times[at] - lengths[at])
        filings.append(BulkDay("import" if at == filled[0] else "filing", end, end, size, date))
    return filings


def _spans(times: Array, history: FailureHistory) -> list[Span]:
    """Where rising times crowd together, far more than on the days around."""
    assert history.start is not None and history.week is not None
    midnight = history.start.replace(hour=0, minute=0, second=0, microsecond=0)
    days = times * (7 / history.week) + ((history.start - midnight).total_seconds() + 0.1) * _SECOND
    spread = days[_HOUR_SIZE - 1 :] - days[: max(len(days) - _HOUR_SIZE + 1, 0)]
    if not (spread < 1).any():
        return []
    starts = np.flatnonzero(np.diff(np.floor(days), prepend=-np.inf))
    counts = np.diff(starts, append=len(days))
    # In a log of dates alone, a day's bugs share one time.
    timed = (days[starts + counts - 1] > days[starts]).sum() > (counts > 1).sum() / 2
    crowded = np.flatnonzero((spread < _HOUR) & timed)
    in_an_hour = np.zeros(len(starts))
    sizes = np.searchsorted(days, days[crowded] + _HOUR) - crowded
    np.maximum.at(in_an_hour, np.searchsorted(starts, crowded, "right") - 1, sizes)
    places = np.flatnonzero((counts >= _DAY_SIZE) | (in_an_hour > 0))
    size, hour = counts[places], in_an_hour[places]
    _, busy, known = _nearby(counts, places)
    # With few days to go by, the rest of the day must show that the hour is unusual.
    busy_hour = np.where(known < _FEW, np.maximum(busy, (size - hour) / 2), busy)
    bulk = _stands_out(size, busy, known) | (hour > 0) & (hour >= _HOUR_RATIO * busy_hour)
    parts = (_dense_part(days, slice(starts[at], starts[at] + counts[at])) for at in places[bulk])
    return _joined([(float(times[first]), float(times[last])) for first, last in parts])


def _stands_out(size: Array, busy: Array, known: Array) -> Array:
    return (size >= np.where(known < _FEW, _LONE_DAY_SIZE, _DAY_SIZE)) & (size >= _DAY_RATIO * busy)


def _dense_part(days: Array, own: slice) -> tuple[int, int]:
    """The first and last of a day's bulk: without its stragglers, and with what runs over midnight."""
    gaps = np.diff(days[own])
    pause = np.clip(10 * np.median(gaps) if len(gaps) else 0, _HOUR / 12, _HOUR)
    low, high = np.searchsorted(days, [days[own.start] - 0.5, days[own.stop - 1] + 0.5])
    edges = low + np.flatnonzero(np.diff(days[low:high], prepend=-np.inf, append=np.inf) > pause)
    firsts, stops = edges[:-1], edges[1:]
    runs = (stops - firsts >= _FEW) & (stops > own.start) & (firsts < own.stop)
    if 2 * (stops - firsts)[runs].sum() < own.stop - own.start:
        return own.start, own.stop - 1
    return firsts[runs][0], stops[runs][-1] - 1


def _nearby(values: Array, places: Array) -> tuple[Array, Array, Array]:
    """For each place, the median, the upper quartile and the number of the values around it."""
    padded = np.pad(values.astype(float), _NEARBY, constant_values=np.inf)
    steps = np.delete(np.arange(2 * _NEARBY + 1), _NEARBY)
    around = np.sort(padded[places[:, None] + steps])
    known, rows = np.isfinite(around).sum(axis=1), np.arange(len(places))
    usual, busy = (np.where(known, around[rows, (known - 1) * part // 4], 0) for part in (2, 3))
    return usual, busy, known


def _joined(spans: list[Span]) -> list[Span]:
    joined: list[Span] = []
    for first, last in sorted(spans):
        if joined and first <= joined[-1][1]:
            first, last = joined[-1][0], max(last, joined.pop()[1])
        joined.append((first, last))
    return joined


def _date(history: FailureHistory, time: float) -> datetime:
    assert history.start is not None and history.week is not None
    # A hair later, so that rounding does not put a midnight into the day before.
    return history.date_at(time + history.week * 1e-9) or history.start
