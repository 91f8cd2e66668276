"""The figures of a coming day, and the pace of closing that an open-bug limit takes by then."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from srnets.answers.futures.estimates import Estimate, quantile
from srnets.answers.futures.sampled import SampledFutures
from srnets.answers.readiness import GOOD_ODDS
from srnets.answers.spans import present_length
from srnets.history.bulk_days import routine


@dataclass(frozen=True)
class DayForecast:
    """A DayForecast holds the new failures up to a horizon and the bugs open then.

    Only a release day has `escapes`. Once it has passed, its horizon is negative and its open bugs are known.
    """

    horizon: float
    failures: Estimate
    open_bugs: Estimate | None
    escapes: Estimate | None = None


@dataclass(frozen=True)
class ClosingPace:
    """A ClosingPace holds bugs closed per `period`. Its fields are the `closing_pace` keys of the JSON.

    Attributes:
        wait: The time until the day on which the limit should be met.
        needed: The pace that gives good odds of meeting it.
        expected: The forecast's pace until then.
        recent: The team's pace over the last `recent_length`.
    """

    period: float
    wait: float
    needed: float
    expected: float
    recent: float
    recent_length: float


def forecast_at(futures: SampledFutures, horizon: float) -> DayForecast:
    """Return the figures at one horizon of the grid."""
    index = futures.spans.index(horizon)
    open_bugs = None if futures.history.fixes is None else futures.open_bugs.at(index)
    return DayForecast(horizon, futures.new_failures.at(index), open_bugs)


def forecast_release(futures: SampledFutures, escape_futures: SampledFutures | None) -> DayForecast | None:
    """Return the figures of the release day, or None without one."""
    spans = futures.spans
    if spans.release is None:
        return None
    if spans.release > spans.reach + max(spans.reach, spans.hold, spans.horizon):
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
    """Return the pace that a limit takes by a coming release day, or else by the horizon.

    New bugs are taken not to depend on the pace.
    """
    history, spans = futures.history, futures.spans
    fixes = routine(history).fixes
    assert fixes is not None
    horizon, period = spans.deadline or spans.horizon, spans.week or 1.0
    to_close = history.open_at(history.end) + futures.new[:, spans.index(horizon)]
    closed = np.maximum(to_close - futures.open[:, spans.index(horizon)], 0)
    excess, expected = np.maximum(to_close - limit, 0), float(np.median(closed))
    # Two plans give good odds, and the lesser is needed. One closes a fixed number, whatever comes. The other
    # closes a multiple of what each future closes, as --pace does; a team closes more when more bugs come.
    multiple = float(quantile(excess / np.maximum(closed, 1e-9), GOOD_ODDS))
    needed = min(float(quantile(excess, GOOD_ODDS)), multiple * expected if expected else np.inf)
    present = present_length(history)
    return ClosingPace(
        period=period,
        wait=horizon,
        needed=needed * period / horizon,
        expected=expected * period / horizon,
        recent=int((fixes.times > history.end - present).sum()) * period / present,
        recent_length=present,
    )
