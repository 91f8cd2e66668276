"""This module computes what-if scenarios for a limit on open bugs.

The scenarios are a later release day, a frozen scope (only today's open bugs count), bugs deferred to a later
release, and another pace of closing bugs. All are read from the fit for the planned day and its simulated
futures. No scenario changes the verdict or the exit status.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from srnets.answers.futures.sampled import SampledFutures
from srnets.answers.meeting.gates import OpenLimit
from srnets.answers.questions import Questions
from srnets.answers.readiness import Odds
from srnets.history import Array

BACKLOG_LEVELS = (0.5, 0.85, 0.95)
"""These are the levels at which planning tools quote the date for a backlog."""
# Dates are sought day by day up to this many days ahead, and week by week after that.
_DAILY_DAYS = 91


@dataclass(frozen=True)
class WhatIf:
    """A WhatIf holds the odds of keeping a limit at each of the `horizons`: the day, and some weeks later.

    Attributes:
        odds: The chances by scenario. `all_bugs` is the forecast itself, and `open_today` counts only the
            bugs that are open now. `defer`, `pace` and `defer_and_pace` are there if they were asked.
        backlog: The odds that today's open bugs alone have fallen to the limit, by each date.
    """

    horizons: Array
    odds: dict[str, Array]
    backlog: Odds


def what_if(limit: OpenLimit, asked: Questions) -> WhatIf | None:
    """Return the scenarios of one limit, or None if it has no odds or time is not measured in weeks."""
    futures = limit.futures
    if futures is None or not futures.fit.has_distribution or futures.spans.week is None:
        return None
    horizons = futures.spans.slips
    columns = np.searchsorted(futures.spans.grid, horizons)
    open_bugs = futures.open[:, columns]
    backlog = _backlog_odds(futures, limit.limit, futures.spans.week)
    scenarios = {"all_bugs": open_bugs}
    deferred = min(asked.defer or 0, limit.open_now)
    if asked.defer is not None:
        scenarios["defer"] = open_bugs - deferred
    if asked.pace is not None:
        to_close = limit.open_now + futures.new[:, columns]
        # Each future gets its own rounding threshold, so that small counts are scaled without bias on
        # average.
        rounding = (np.arange(len(open_bugs))[:, None] + 0.5) / len(open_bugs)
        scenarios["pace"] = to_close - np.floor(asked.pace * (to_close - open_bugs) + rounding)
    if asked.defer is not None and asked.pace is not None:
        scenarios["defer_and_pace"] = scenarios["pace"] - deferred
    odds = {name: (counts <= limit.limit).mean(axis=0) for name, counts in scenarios.items()}
    # Today's open bugs are a subset of all bugs, so their odds cannot be lower. They are sampled separately,
    # so take the maximum to remove sampling noise.
    today = np.maximum(backlog.curve(horizons), odds["all_bugs"])
    return WhatIf(horizons, {"all_bugs": odds.pop("all_bugs"), "open_today": today, **odds}, backlog)


def _backlog_odds(futures: SampledFutures, limit: int, week: float) -> Odds:
    spans, day = futures.spans, week / 7
    last_day = max(spans.supported_range, spans.slips[-1]) / day
    days = np.r_[np.arange(min(last_day, _DAILY_DAYS)), np.arange(_DAILY_DAYS, last_day, 7)]
    # Like the release day, each day is read at its end.
    horizons = np.unique(np.r_[0, spans.deadline % day + day * days, spans.slips])
    times = futures.history.end + horizons
    still_open = futures.fit.sample_open_bugs(times, futures.paths, futures.seed, new_bugs=False)
    return Odds(horizons, (still_open <= limit).mean(axis=0))
