"""This module finds when a project's bug log begins.

A file saved from a tracker often holds only the last year or two, so the log may begin long after the project
did. Times are counted from the history's own time 0, which for one version is the day of its first bug.
"""

from srnets.history.failure_history import FailureHistory


def log_start(history: FailureHistory) -> float:
    """Return the time of the first known bug of any version. It is 0 or negative.

    A history of a whole project is known from its own time 0.
    """
    if history.version is None or history.project is None:
        return 0.0
    logs = (history.project.found, *(release.found for release in history.project.releases))
    return float(min([0, *(found[0] for found in logs if len(found))]))


def late_log_start(history: FailureHistory) -> float | None:
    """Return `log_start` if a release day lies before it, and otherwise None.

    Such a release shows that the log lacks the project's early bugs.
    """
    start, releases = log_start(history), history.project.dated if history.project else []
    return start if releases and (releases[0].time or 0) < start else None
