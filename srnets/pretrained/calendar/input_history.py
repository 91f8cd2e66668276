"""What of a history the calendar networks go by."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from srnets.forecaster import MIN_CALENDAR_WEEKS
from srnets.history import FailureHistory, Fixes, Project
from srnets.history.bulk_days import BulkDay, routine, within
from srnets.series.weeks import ROUNDING, week_length

_OLDEST_WEEKS, _WEEKS_WITHOUT_CALENDAR = 5000, 26
_FEWEST_EARLIER_BUGS = 10


def on_calendar(history: FailureHistory) -> bool:
    """Whether it has dates, and an age such as training has seen."""
    return (
        history.week is not None
        and MIN_CALENDAR_WEEKS - ROUNDING <= history.end / history.week < _OLDEST_WEEKS
    )


def week_for_fixing(history: FailureHistory) -> float:
    """Where the clock has no weeks, the history is taken for half a year."""
    week = week_length(history) or history.end / _WEEKS_WITHOUT_CALENDAR
    return float(np.clip(week, history.end / _OLDEST_WEEKS, history.end / MIN_CALENDAR_WEEKS))


def stands_alone(history: FailureHistory) -> bool:
    """Whether it is a version whose project holds no other bug, or next to none of its earlier releases.

    The export was filtered then, or versions were not named yet. The networks would take it for a team
    whose reports stop on the day.
    """
    if history.version is None:
        return False
    project = history.project or Project()
    sizes = [len(release.found) for release in project.dated]
    others = len(project.found) > history.failures or any(len(each.found) for each in project.releases)
    return max(sizes) < min(_FEWEST_EARLIER_BUGS, history.failures) if sizes else not others


def history_for_arrivals(history: FailureHistory, bulk: Sequence[BulkDay]) -> FailureHistory:
    """Without the bugs filed in bulk. If that leaves none, one stands for them."""
    rest = routine(history, [day for day in bulk if day.kind != "closing"])
    if rest.failures:
        return rest
    rest = rest if rest.kind == "grouped" else history.head(1)
    fixes = rest.fixes and Fixes(np.empty(0), np.empty(0))
    one = np.arange(len(rest)) == 0
    return replace(history, times=rest.times, counts=one, covariates={}, fixes=fixes)


def history_for_fixing(history: FailureHistory, bulk: Sequence[BulkDay]) -> FailureHistory:
    """Also without the bugs closed in bulk, where the log tells which those were."""
    rest = history_for_arrivals(history, bulk)
    if rest.fixes is None or rest.fixes.found is None:
        return rest
    swept = within(rest.fixes.times, [day for day in bulk if day.kind == "closing"])
    rows = np.searchsorted(rest.times[:-1], rest.fixes.found[swept] * (1 - 1e-12))
    counts = np.maximum(rest.counts - np.bincount(rows, minlength=len(rest)), 0)
    if not swept.any() or not counts.any():
        return rest
    kept = (counts > 0) | (rest.kind == "grouped")
    fixes = Fixes(rest.fixes.times[~swept], rest.fixes.found[~swept])
    return replace(rest, times=rest.times[kept], counts=counts[kept], covariates={}, fixes=fixes)
