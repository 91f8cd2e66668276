"""The figures of a coming day: the bugs until then, those open on it, the escapes, and the pace it takes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from srnets.answers.futures.sampled import Estimate, SampledFutures
from srnets.answers.readiness import GOOD_ODDS
from srnets.answers.spans import present_length
from srnets.answers.targets import escapes
from srnets.history.bulk_days import routine
from srnets.series.weeks import week_length


@dataclass(frozen=True)
class DayForecast:
    """The new failures up to the end of a wait, and the bugs open then. Only a release day has escapes."""

    wait: float
    failures: Estimate
    open_bugs: Estimate | None
    escapes: Estimate | None = None


@dataclass(frozen=True)
class ClosingPace:
    """Bugs closed in each `period`: what an open-bug target takes by the end of `wait`, at good odds.

    `expected` is the forecast's pace until then, and `recent` the team's over the last `recent_length`.
    """

    period: float
    wait: float
    needed: float
    expected: float
    recent: float
    recent_length: float


def prospect(futures: SampledFutures, wait: float) -> DayForecast:
    place = futures.spans.index(wait)
    open_bugs = None if futures.history.fixes is None else futures.open_bugs.at(place)
    return DayForecast(wait, futures.new_failures.at(place), open_bugs)


def release_prospect(futures: SampledFutures) -> DayForecast | None:
    """A day that has passed has a negative wait, and its open bugs are known."""
    spans, history = futures.spans, futures.history
    if spans.release is None:
        return None
    if spans.release > spans.reach + max(spans.reach, spans.hold, spans.horizon):
        return DayForecast(spans.release, Estimate(np.nan, np.nan, np.nan), None)
    ahead = prospect(futures, spans.deadline)
    open_bugs = ahead.open_bugs
    if open_bugs and spans.release < 0:
        open_bugs = Estimate(*[float(history.open_at(history.end + spans.release))] * 3)
    escaped = None if spans.escapes_end is None else futures.band(escapes(futures)[:, None]).at(0)
    return DayForecast(spans.release, ahead.failures, open_bugs, escaped)


def closing_pace(futures: SampledFutures, target: int) -> ClosingPace:
    """For a coming release day, or else the horizon. New bugs are taken not to depend on the pace."""
    history, spans = futures.history, futures.spans
    fixes = routine(history).fixes
    assert fixes is not None
    wait, period = spans.deadline or spans.horizon, week_length(history) or 1.0
    to_close = history.open_at(history.end) + futures.new[:, spans.index(wait)]
    closed = to_close - futures.open[:, spans.index(wait)]
    length = present_length(history)
    return ClosingPace(
        period=period,
        wait=wait,
        needed=max(float(futures.quantile(to_close, GOOD_ODDS)) - target, 0) * period / wait,
        expected=max(float(np.median(closed)), 0) * period / wait,
        recent=int((fixes.times > history.end - length).sum()) * period / length,
        recent_length=length,
    )
