"""This module decides which histories, and which of their bugs, the arrival and fixing networks read."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from srnets.forecaster import MIN_CALENDAR_WEEKS
from srnets.history import FailureHistory, Fixes, Project
from srnets.history.bulk_days import BulkDay, routine, within
from srnets.series.weeks import ROUNDING, week_length

# Training saw no history older than `_OLDEST_WEEKS`. A history whose unit of time is not a calendar's is
# given the second age, which was set by hand.
_OLDEST_WEEKS, _WEEKS_WITHOUT_CALENDAR = 5000, 26
# An earlier release with fewer bugs than this may be missing from the export. "Which data had a say" in
# docs/pretrained.md tells how the limit was chosen.
_FEWEST_EARLIER_BUGS = 10


def on_calendar(history: FailureHistory) -> bool:
    """Return whether a history has dates, and a length in the range that the arrival network trained on."""
    return (
        history.week is not None
        and MIN_CALENDAR_WEEKS - ROUNDING <= history.end / history.week < _OLDEST_WEEKS
    )


def week_for_fixing(history: FailureHistory) -> float:
    """Return the length of a week on the history's clock, as the fixing network takes it.

    If the clock has no weeks, the history is assumed to be half a year long.
    """
    week = week_length(history) or history.end / _WEEKS_WITHOUT_CALENDAR
    return float(np.clip(week, history.end / _OLDEST_WEEKS, history.end / MIN_CALENDAR_WEEKS))


def stands_alone(history: FailureHistory) -> bool:
    """Return whether a version's export has no other bug, or almost none of the earlier releases' bugs.

    That happens if the export was filtered, or if the team did not record versions at the time. The arrival
    network would conclude that this team's reports stop on the release day, so it is not shown the project.
    """
    if history.version is None:
        return False
    project = history.project or Project()
    sizes = [len(release.found) for release in project.dated]
    others = len(project.found) > history.failures or any(len(each.found) for each in project.releases)
    return max(sizes) < min(_FEWEST_EARLIER_BUGS, history.failures) if sizes else not others


def history_for_arrivals(history: FailureHistory, bulk: Sequence[BulkDay]) -> FailureHistory:
    """Return the history without the bugs that were filed in bulk.

    If that would leave no bug, one is kept, because the networks need at least one.
    """
    rest = routine(history, [day for day in bulk if day.kind != "closing"])
    if rest.failures:
        return rest
    rest = rest if rest.kind == "grouped" else history.head(1)
    fixes = rest.fixes and Fixes(np.empty(0), np.empty(0))
    one = np.arange(len(rest)) == 0
    return replace(history, times=rest.times, counts=one, covariates={}, fixes=fixes)


def history_for_fixing(history: FailureHistory, bulk: Sequence[BulkDay]) -> FailureHistory:
    """Return the history without the bugs filed in bulk, nor those closed in bulk if the log names them."""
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
