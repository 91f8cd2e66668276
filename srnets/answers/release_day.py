"""This module forecasts the bug counts on a coming day, and how fast bugs must be closed until then.

The counts are read from futures. A future is one possible course of the new and open bugs, simulated from a
fitted model. A horizon is a length of time after the end of the history. Escapes are the bugs reported in the
13 weeks after the release day. A pace is a number of bugs closed per week, or per unit of time if the history
has no weeks.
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
    """A ClosingPace compares the pace of closing that a limit on open bugs needs with the team's pace.

    Each pace is in bugs closed per `period`. The fields are the `closing_pace` keys of the JSON output.

    Attributes:
        wait: The time until the day on which the limit should be met.
        needed: The pace that gives an 80% chance (`GOOD_ODDS`) of meeting the limit.
        expected: The median pace that is forecast until that day.
        recent: The team's observed pace over the last `recent_length` of time, without bulk closings.
    """

    period: float
    wait: float
    needed: float
    expected: float
    recent: float
    recent_length: float


def forecast_at(futures: SampledFutures, horizon: float) -> DayForecast:
    """Return the forecast at a horizon, which must be one at which the futures were sampled."""
    index = futures.spans.index(horizon)
    open_bugs = None if futures.history.fixes is None else futures.open_bugs.at(index)
    return DayForecast(horizon, futures.new_failures.at(index), open_bugs)


def forecast_release(futures: SampledFutures, escape_futures: SampledFutures | None) -> DayForecast | None:
    """Return the forecast for the release day, or None if there is no release day.

    Escapes are counted in `escape_futures`. If the day is too far off to forecast, `failures` is NaN.
    """
    spans = futures.spans
    if spans.release is None:
        return None
    if spans.release > spans.supported_range + max(spans.supported_range, spans.hold_time, spans.horizon):
        return DayForecast(spans.release, Estimate(np.nan, np.nan, np.nan), None)
    failures = futures.band(futures.release_figure("until_release")[:, None]).at(0)
    open_bugs = escapes = None
    if futures.history.fixes is not None:
        samples = futures.release_figure("open_at_release")[:, None]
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
    fixes = without_bulk_days(history).fixes
    assert fixes is not None
    horizon, period = spans.deadline or spans.horizon, spans.week or 1.0
    to_close = history.open_at(history.end) + futures.new[:, spans.index(horizon)]
    closed = np.maximum(to_close - futures.open[:, spans.index(horizon)], 0)
    excess, median_closed = np.maximum(to_close - limit, 0), float(np.median(closed))
    # There are two ways to reach good odds, and `needed` is the one that closes fewer bugs. The first closes
    # a fixed number of bugs, however many arrive. The second multiplies the number closed in each future by
    # one factor, as --pace does, which allows for a team that closes more bugs when more arrive.
    multiple = float(quantile(excess / np.maximum(closed, 1e-9), GOOD_ODDS))
    needed = min(float(quantile(excess, GOOD_ODDS)), multiple * median_closed if median_closed else np.inf)
    lookback = lookback_length(history)
    return ClosingPace(
        period=period,
        wait=horizon,
        needed=needed * period / horizon,
        expected=median_closed * period / horizon,
        recent=int((fixes.times > history.end - lookback).sum()) * period / lookback,
        recent_length=lookback,
    )
