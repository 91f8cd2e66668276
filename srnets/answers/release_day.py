"""This module forecasts the bug counts on a coming day, and how fast bugs must be closed until then.

`Answers` calls it with simulated futures. A simulated future is one possible course of the new and open bugs,
drawn from a fitted model, and each forecast is a median or another quantile over many of them.
`futures.spans` holds the lengths of time that the forecasts cover, such as the time until the release day.

A horizon is a length of time after the end of the observed history. Escapes are the bugs reported in the 13
weeks after the release day. A pace is a number of bugs closed per week, or per unit of time if the history
has no dates.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from srnets.answers.futures.estimates import Estimate, quantile
from srnets.answers.futures.sampled import SampledFutures
from srnets.answers.readiness import GOOD_ODDS
from srnets.answers.spans import lookback_length
from srnets.history.bulk_days import without_bulk_days


@dataclass(frozen=True)
class DayForecast:
    """A DayForecast holds the new failures up to a day, and the bugs that are open on that day.

    `horizon` is the time until the day. Only the forecast for a release day has `escapes`. If the release day
    has passed, `horizon` is negative and `open_bugs` is the observed count.
    """

    horizon: float
    failures: Estimate
    open_bugs: Estimate | None
    escapes: Estimate | None = None


@dataclass(frozen=True)
class ClosingPace:
    """A ClosingPace compares how fast bugs must be closed with how fast the team closes them.

    The user sets a limit on the open bugs, such as at most 25 on the release day. Each pace is in bugs closed
    per `period`. The fields are the `closing_pace` keys of the JSON output.

    Attributes:
        period: The length of a week in the history's unit of time, or 1 if the history has no dates.
        wait: The time until the day on which the limit should be met.
        needed: The pace that gives an 80% chance (`GOOD_ODDS`) of meeting the limit.
        expected: The median pace that is forecast until that day.
        recent: The team's observed pace over the last `recent_length` of time. Bugs that were closed all at
            once, as in a mass edit of the tracker, are not counted.
        recent_length: The length of time over which `recent` was measured.
    """

    period: float
    wait: float
    needed: float
    expected: float
    recent: float
    recent_length: float


def forecast_at(futures: SampledFutures, horizon: float) -> DayForecast:
    """Return the forecast at a horizon, which must be one of the simulated horizons, `spans.grid`."""
    index = futures.spans.index(horizon)
    open_bugs = None if futures.history.fixes is None else futures.open_bugs.at(index)
    return DayForecast(horizon, futures.new_failures.at(index), open_bugs)


def forecast_release(futures: SampledFutures, escape_futures: SampledFutures | None) -> DayForecast | None:
    """Return the forecast for the release day, or None if there is no release day.

    `escape_futures` are the simulated futures in which escapes are counted, or None if escapes cannot be
    counted. They are usually the same as `futures`. But if the user selected the bugs that are to be fixed in
    this release, those include no bug that is reported after it. `escape_futures` then come from a second
    model, which is fitted to the bugs that were found in this release.

    If the release day is too far off to forecast, the result's `failures` are NaN.
    """
    spans = futures.spans
    if spans.release is None:
        return None
    # `supported_range` is the longest horizon to which this history can reasonably be extrapolated. A release
    # day may lie beyond it by the longest of three times: that range again, the time for which a target must
    # stay met (`hold_time`), and the horizon of the main forecast.
    longest_horizon = spans.supported_range + max(spans.supported_range, spans.hold_time, spans.horizon)
    if spans.release > longest_horizon:
        return DayForecast(spans.release, Estimate(np.nan, np.nan, np.nan), None)
    # `release_figure` returns one count for each future. `band` takes counts of shape [future, column] and
    # returns each column's median and interval, so the counts are passed as a single column.
    failures = futures.band(futures.release_figure("until_release")[:, None]).at(0)
    open_bugs = escapes = None
    if futures.history.fixes is not None:
        samples = futures.release_figure("open_at_release")[:, None]
        # By default `band` interpolates its median between whole numbers. Open bugs get the plain median.
        open_bugs = futures.band(samples, quantile(samples, 0.5)).at(0)
    if escape_futures is not None:
        escapes = futures.band(escape_futures.release_figure("escapes")[:, None]).at(0)
    return DayForecast(spans.release, failures, open_bugs, escapes)


def closing_pace(futures: SampledFutures, limit: int) -> ClosingPace:
    """Return the pace of closing that is needed to have at most `limit` open bugs on the release day.

    If no release day lies ahead, the limit applies at the forecast horizon. The number of new bugs is assumed
    not to depend on the pace.
    """
    history, spans = futures.history, futures.spans
    # A bulk day is one on which a mass edit or an import closed or filed far more bugs than usual.
    fixes = without_bulk_days(history).fixes
    assert fixes is not None
    # `deadline` is the time until the end of the release day, or 0 if no release day lies ahead.
    horizon, period = spans.deadline or spans.horizon, spans.week or 1.0
    # `futures.new` counts the new bugs by each horizon, and `futures.open` the bugs that are open at it. The
    # arrays below have one count for each simulated future.
    open_plus_new = history.open_at(history.end) + futures.new[:, spans.index(horizon)]
    closed_counts = np.maximum(open_plus_new - futures.open[:, spans.index(horizon)], 0)
    closings_needed, median_closed = np.maximum(open_plus_new - limit, 0), float(np.median(closed_counts))
    # There are two ways to reach an 80% chance of meeting the limit, and the one that closes fewer bugs is
    # reported. The first closes a fixed number of bugs, however many arrive. The second multiplies the number
    # closed in each future by one factor, as --pace does, which allows for a team that closes more bugs when
    # more arrive. The floor of 1e-9 avoids a division by zero.
    speed_up = float(quantile(closings_needed / np.maximum(closed_counts, 1e-9), GOOD_ODDS))
    needed_count = min(
        float(quantile(closings_needed, GOOD_ODDS)), speed_up * median_closed if median_closed else np.inf
    )
    lookback = lookback_length(history)
    return ClosingPace(
        period=period,
        wait=horizon,
        needed=needed_count * period / horizon,
        expected=median_closed * period / horizon,
        recent=int((fixes.times > history.end - lookback).sum()) * period / lookback,
        recent_length=lookback,
    )
