"""This module decides which histories, and which of their bugs, the arrival and fixing networks read.

A history is the record of the bugs of one project or release. It is usually read from an export, which is a
file of bugs that the user saved from a tracker. The model `auto` gives the history to two pretrained
networks: the arrival network forecasts new bugs, and the fixing network forecasts their closing. Both measure
time in weeks.

A bulk day is a day on which an import or a mass edit filed or closed many bugs. Those bugs say nothing about
the usual rates, so they are hidden from the networks. The argument `bulk` lists a history's bulk days. A
day's `kind` is "closing" if its bugs were closed in bulk, and any other kind means that they were filed so.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from srnets.forecaster import MIN_CALENDAR_WEEKS
from srnets.history import FailureHistory, Fixes, Project
from srnets.history.bulk_days import BulkDay, within, without_bulk_days
from srnets.series.weeks import WEEK_TOLERANCE, week_length

# The networks were trained on no history longer than this many weeks.
_OLDEST_WEEKS = 5000
# A history whose unit of time cannot be converted to weeks is taken to be this many weeks long. The value was
# set by hand.
_WEEKS_WITHOUT_CALENDAR = 26
# An export is assumed to have left out most bugs of the project's past releases if each of those releases has
# fewer bugs than this, and fewer than the release being forecast. The limit was chosen on real bug logs; see
# the section "Which data had a say" of docs/pretrained.md.
_FEWEST_EARLIER_BUGS = 10


def suits_arrival_network(history: FailureHistory) -> bool:
    """Return whether a history has dates, and a length in the range that the arrival network trained on."""
    # `history.week` is the length of a week in the history's unit, or None if the history has no dates.
    return (
        history.week is not None
        and MIN_CALENDAR_WEEKS - WEEK_TOLERANCE <= history.end / history.week < _OLDEST_WEEKS
    )


def week_for_fixing(history: FailureHistory) -> float:
    """Return the length of time, in the history's unit, that the fixing network treats as one week.

    If the unit cannot be converted to weeks, the history is assumed to be half a year long. The result is
    then clipped so that the history's length in weeks lies in the range that the network was trained on.
    """
    week = week_length(history) or history.end / _WEEKS_WITHOUT_CALENDAR
    return float(np.clip(week, history.end / _OLDEST_WEEKS, history.end / MIN_CALENDAR_WEEKS))


def lacks_other_versions(history: FailureHistory) -> bool:
    """Return whether the history is of one version, and its export lacks the bugs of the other versions.

    The test looks at the other versions whose release day is known, `project.dated`. Their bugs count as
    lacking if each has almost none (see `_FEWEST_EARLIER_BUGS`). If there is no such version, bugs count as
    lacking only if the export has none besides the history's own.

    Bugs are lacking if the export was filtered, or if the team did not yet record versions. Seeing no
    bugs after the earlier releases, the arrival network would conclude that this team's reports stop on a
    release day. So when this is true, the caller hides the other releases from the network.
    """
    if history.version is None:
        return False
    project = history.project or Project()
    # The `found` of a release, or of the whole project, holds the time at which each of its bugs was filed.
    bugs_per_release = [len(release.found) for release in project.dated]
    has_other_bugs = len(project.found) > history.failures or any(
        len(each.found) for each in project.releases
    )
    return (
        max(bugs_per_release) < min(_FEWEST_EARLIER_BUGS, history.failures)
        if bugs_per_release
        else not has_other_bugs
    )


def history_for_arrivals(history: FailureHistory, bulk: Sequence[BulkDay]) -> FailureHistory:
    """Return the history without the bugs that were filed in bulk.

    If that would leave no bug, one is kept, because the networks need at least one.
    """
    remaining = without_bulk_days(history, [day for day in bulk if day.kind != "closing"])
    if remaining.failures:
        return remaining
    # A "grouped" history has a row for each interval, and still has those rows, with counts of 0. A history
    # of exact times has no row left, so its first row is put back.
    remaining = remaining if remaining.kind == "grouped" else history.head(1)
    fixes = remaining.fixes and Fixes(np.empty(0), np.empty(0))
    one_bug_in_first_row = np.arange(len(remaining)) == 0
    return replace(history, times=remaining.times, counts=one_bug_in_first_row, covariates={}, fixes=fixes)


def history_for_fixing(history: FailureHistory, bulk: Sequence[BulkDay]) -> FailureHistory:
    """Return the history without the bugs that were filed or closed in bulk.

    Bugs that were closed in bulk can be removed only if the export says when each closed bug was filed. Those
    times are `fixes.found`, and the closing times are `fixes.times`.
    """
    remaining = history_for_arrivals(history, bulk)
    if remaining.fixes is None or remaining.fixes.found is None:
        return remaining
    closed_in_bulk = within(remaining.fixes.times, [day for day in bulk if day.kind == "closing"])
    # Find the row of the history in which each of these bugs was filed. The factor allows for rounding.
    rows_of_closed_bugs = np.searchsorted(
        remaining.times[:-1], remaining.fixes.found[closed_in_bulk] * (1 - 1e-12)
    )
    counts = np.maximum(remaining.counts - np.bincount(rows_of_closed_bugs, minlength=len(remaining)), 0)
    if not closed_in_bulk.any() or not counts.any():
        return remaining
    is_row_kept = (counts > 0) | (remaining.kind == "grouped")
    fixes = Fixes(remaining.fixes.times[~closed_in_bulk], remaining.fixes.found[~closed_in_bulk])
    return replace(
        remaining, times=remaining.times[is_row_kept], counts=counts[is_row_kept], covariates={}, fixes=fixes
    )
