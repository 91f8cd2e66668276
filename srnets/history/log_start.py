"""This module finds the time at which a project's record of bugs begins.

A file saved from a bug tracker often contains only the last year or two, so the record may begin long after
the project did. An old release may then lack its first bugs. That matters wherever old releases are used as a
guide to the current one, as they are by the pretrained forecasting model and in the report.

Times are in the history's unit, and count from the history's time 0. For the history of one version, time 0
is the start of the day of that version's first bug, so the bugs of older versions have negative times.
"""

from srnets.history.failure_history import FailureHistory


def log_start(history: FailureHistory) -> float:
    """Return the time of the project's first recorded bug of any version, or 0 if no bug is before time 0.

    If the history covers a whole project rather than one version, no bug is earlier, so the result is 0.
    """
    if history.version is None or history.project is None:
        return 0.0
    # Each `found` is a sorted array of the times at which bugs were reported.
    bug_time_arrays = (history.project.found, *(release.found for release in history.project.releases))
    return float(min([0, *(bug_times[0] for bug_times in bug_time_arrays if len(bug_times))]))


def late_log_start(history: FailureHistory) -> float | None:
    """Return `log_start(history)` if the record of bugs began late, and otherwise None.

    The record began late if some version was released before the first recorded bug. The project must then
    have had earlier bugs, which the record lacks.
    """
    start, releases_by_date = log_start(history), history.project.dated if history.project else []
    return start if releases_by_date and (releases_by_date[0].time or 0) < start else None
