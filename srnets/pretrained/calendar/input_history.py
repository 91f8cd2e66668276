"""This module decides which histories, and which of their bugs, the arrival and fixing networks read.

The arrival network forecasts new bugs, and the fixing network forecasts their closing. Both measure time in
weeks. Bugs that were filed or closed in bulk, by an import or a mass edit, are hidden from them because such
bugs say nothing about the usual rates. An export is the user's file of bugs, saved from a tracker.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from srnets.forecaster import MIN_CALENDAR_WEEKS
from srnets.history import FailureHistory, Fixes, Project
from srnets.history.bulk_days import BulkDay, within, without_bulk_days
from srnets.series.weeks import ROUNDING, week_length

# Training saw no history older than `_OLDEST_WEEKS`. A history whose unit of time cannot be converted to
# weeks is taken to be `_WEEKS_WITHOUT_CALENDAR` weeks long, a value that was set by hand.
_OLDEST_WEEKS, _WEEKS_WITHOUT_CALENDAR = 5000, 26
# If every earlier release has fewer bugs than this, and fewer than the release being forecast, the export is
# taken to lack their bugs. "Which data had a say" in docs/pretrained.md tells how the limit was chosen.
_FEWEST_EARLIER_BUGS = 10


def on_calendar(history: FailureHistory) -> bool:
    """Return whether a history has dates, and a length in the range that the arrival network trained on."""
    return (
        history.week is not None
        and MIN_CALENDAR_WEEKS - ROUNDING <= history.end / history.week < _OLDEST_WEEKS
    )


def week_for_fixing(history: FailureHistory) -> float:
    """Return the length of a week in the history's unit of time, as the fixing network takes it.

    If the unit cannot be converted to weeks, the history is assumed to be half a year long.
    """
    week = week_length(history) or history.end / _WEEKS_WITHOUT_CALENDAR
    return float(np.clip(week, history.end / _OLDEST_WEEKS, history.end / MIN_CALENDAR_WEEKS))


def stands_alone(history: FailureHistory) -> bool:
    """Return whether a version's export has no other bug, or almost none of the earlier releases' bugs.

    That happens if the export was filtered, or if the team did not record versions at the time. The arrival
    network would conclude that this team's reports stop on the release day, so the other releases are then
    hidden from it.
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
    rest = without_bulk_days(history, [day for day in bulk if day.kind != "closing"])
    if rest.failures:
        return rest
    rest = rest if rest.kind == "grouped" else history.head(1)
    fixes = rest.fixes and Fixes(np.empty(0), np.empty(0))
    one = np.arange(len(rest)) == 0
    return replace(history, times=rest.times, counts=one, covariates={}, fixes=fixes)


def history_for_fixing(history: FailureHistory, bulk: Sequence[BulkDay]) -> FailureHistory:
    """Return the history without the bugs that were filed or closed in bulk.

    Bugs that were closed in bulk can be removed only if the log says which bug each fix closed.
    """
    rest = history_for_arrivals(history, bulk)
    if rest.fixes is None or rest.fixes.found is None:
        return rest
    closed_in_bulk = within(rest.fixes.times, [day for day in bulk if day.kind == "closing"])
    rows = np.searchsorted(rest.times[:-1], rest.fixes.found[closed_in_bulk] * (1 - 1e-12))
    counts = np.maximum(rest.counts - np.bincount(rows, minlength=len(rest)), 0)
    if not closed_in_bulk.any() or not counts.any():
        return rest
    kept = (counts > 0) | (rest.kind == "grouped")
    fixes = Fixes(rest.fixes.times[~closed_in_bulk], rest.fixes.found[~closed_in_bulk])
    return replace(rest, times=rest.times[kept], counts=counts[kept], covariates={}, fixes=fixes)
