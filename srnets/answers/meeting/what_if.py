"""This module computes how the odds of staying within a limit on open bugs would change with the plan.

`briefing.py` calls `what_if` for each limit that the user set, such as "no open blockers on the release day".
"Odds" means the probability that no more bugs are open than the limit allows. The scenarios are to release
later, to count only the bugs that are open today, to defer some bugs to a later release (--defer), and to
close bugs faster or slower (--pace, where 1.3 closes 30% more bugs).

Every scenario reuses the report's model, which was fitted to the history: the record of the bugs reported and
closed so far. A model that uses the release date keeps the planned one, even in the scenario of a later
release. The odds are read from the model's futures, which are random simulations of the bugs that will be
reported and closed. The scenarios are for information only, and change neither the report's conclusion nor
the command's exit status. A horizon is a length of time after the history ends, in the history's unit of
time.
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
"""For each of these probabilities, the report says by when enough of today's open bugs will be closed.

Enough means that those still open are within the limit. Planning tools usually quote these probabilities for
finishing a backlog.
"""
# The odds for today's open bugs are computed for every day up to this many days ahead, and for every seventh
# day after that. The number was set by hand.
_DAYS_AT_DAILY_RESOLUTION = 91


@dataclass(frozen=True)
class WhatIf:
    """A WhatIf holds the odds of staying within one limit on open bugs, under each scenario.

    Attributes:
        horizons: The times until the planned release day, and until the days 1, 2 and 4 weeks after it.
        odds: For each scenario, the probability at each of the `horizons`. "all_bugs" is the unchanged
            forecast, and "open_today" counts only the bugs that are open now. "defer", "pace" and
            "defer_and_pace" are present only if the user gave --defer, --pace or both.
        backlog: The odds of the scenario "open_today" at many more horizons, from which the dates for
            `BACKLOG_LEVELS` are found.
    """

    horizons: Array
    odds: dict[str, Array]
    backlog: Odds


def what_if(open_limit: OpenLimit, questions: Questions) -> WhatIf | None:
    """Return the scenarios for one limit on open bugs.

    The result is None if the model gives no probabilities for the limit's bugs, or if the history's unit of
    time cannot be converted to weeks.
    """
    futures = open_limit.futures
    if futures is None or not futures.fit.has_distribution or futures.spans.week is None:
        return None
    # `slips` are the horizons of the planned release day and of the later days to which the release might
    # slip. `grid` lists all the horizons at which the futures were simulated.
    horizons = futures.spans.slips
    horizon_indices = np.searchsorted(futures.spans.grid, horizons)
    # This array, like each scenario's count of open bugs, has the shape [future, horizon].
    open_bugs = futures.open[:, horizon_indices]
    backlog = _backlog_odds(futures, open_limit.limit, futures.spans.week)
    scenarios = {"all_bugs": open_bugs}
    deferred_bugs = min(questions.defer or 0, open_limit.open_now)
    if questions.defer is not None:
        scenarios["defer"] = open_bugs - deferred_bugs
    if questions.pace is not None:
        open_if_none_closed = open_limit.open_now + futures.new[:, horizon_indices]
        # --pace multiplies the number of bugs that each future closes, and the product must be rounded.
        # Ordinary rounding would bias small counts: 1.3 times one bug would always give one bug. So each
        # future adds a different offset between 0 and 1 before rounding down, and 30% of such futures then
        # close two bugs.
        rounding_offsets = (np.arange(len(open_bugs))[:, None] + 0.5) / len(open_bugs)
        scenarios["pace"] = open_if_none_closed - np.floor(
            questions.pace * (open_if_none_closed - open_bugs) + rounding_offsets
        )
    if questions.defer is not None and questions.pace is not None:
        scenarios["defer_and_pace"] = scenarios["pace"] - deferred_bugs
    odds = {name: (counts <= open_limit.limit).mean(axis=0) for name, counts in scenarios.items()}
    # Today's open bugs are a subset of all bugs, so they are at least as likely to be within the limit. They
    # are simulated separately, so sampling noise could make their odds lower. Taking the maximum prevents
    # that.
    open_today_odds = np.maximum(backlog.curve(horizons), odds["all_bugs"])
    return WhatIf(
        horizons, {"all_bugs": odds.pop("all_bugs"), "open_today": open_today_odds, **odds}, backlog
    )


def _backlog_odds(futures: SampledFutures, limit: int, week_length: float) -> Odds:
    """Return the odds, by horizon, that at most `limit` of today's open bugs are still open."""
    spans, day_length = futures.spans, week_length / 7
    # `supported_range` is the longest horizon that a history of this length can reasonably forecast.
    days_covered = max(spans.supported_range, spans.slips[-1]) / day_length
    days = np.r_[
        np.arange(min(days_covered, _DAYS_AT_DAILY_RESOLUTION)),
        np.arange(_DAYS_AT_DAILY_RESOLUTION, days_covered, 7),
    ]
    # Bugs are counted at the end of each day, as they are on the release day. `spans.deadline` is the time
    # until the release day ends, so its remainder is the time until today ends.
    horizons = np.unique(np.r_[0, spans.deadline % day_length + day_length * days, spans.slips])
    times = futures.history.end + horizons
    # `paths` is the number of futures to simulate.
    still_open = futures.fit.sample_open_bugs(times, futures.paths, futures.seed, new_bugs=False)
    return Odds(horizons, (still_open <= limit).mean(axis=0))
