"""This module loads the bug histories of real releases and projects, for training and evaluating models.

The bugs come from the public bug logs that `tracker_logs.py` lists, each saved from a bug tracker. A suite is
everything that comes from one such log, and has a name such as `eclipse`. A series is one history in a suite:
the bugs of one release, named `suite/project/release`, or of a whole project, named `suite/project`. All
times are in days.
"""

from difflib import get_close_matches
from functools import cache
from pathlib import Path

import pandas as pd

from srnets.datamodules.project_log import FEWEST_BUGS, ProjectLog
from srnets.datamodules.tracker_logs import LOGS, read_bugs, release_days, suite_files
from srnets.errors import SrnetsError
from srnets.history import Array, FailureHistory, Fixes, Project, Release

TRAINING_SUITES = ("apache_train", "eclipse", "firefox")
"""These are the training suites that anyone can download.

Training also uses some logs that srnets cannot download, if their files are in the cache folder.
"""
REPORTING_SUITES = ("apache_test", "github", "hadoop_2020")
"""These suites are for reporting scores. They are used neither to train models nor to choose among them."""
_DAY = pd.Timedelta(days=1)


def project_logs(suite: str) -> list[ProjectLog]:
    """Return a ProjectLog, which holds all the bugs of one project, for each project in the suite."""
    return _project_logs(suite, suite_files(suite))


def suite_histories(suite: str, fewest_bugs: int = FEWEST_BUGS) -> list[FailureHistory]:
    """Return the suite's series that have at least `fewest_bugs` bugs.

    Each history is one release's, and carries the release day and the project's other releases. In a log
    without versions, each history is a whole project's.
    """
    return [history for log in project_logs(suite) for history in log.series(fewest_bugs)]


def whole_projects(suite: str, fewest_bugs: int = FEWEST_BUGS) -> list[FailureHistory]:
    """Return one history for each project, with all its bugs whatever their release.

    A history starts on the day of the project's first bug in the log. That need not be the start of the
    project, because a log may lack the earliest years.
    """
    return [log.whole for log in project_logs(suite) if log.whole.failures >= fewest_bugs]


def series_names(suite: str) -> list[str]:
    """Return the names of the suite's series that have at least `FEWEST_BUGS` bugs."""
    return [name for log in project_logs(suite) for name, bugs in log.sizes.items() if bugs >= FEWEST_BUGS]


def load_series(name: str) -> FailureHistory:
    """Return the history of one release, however few bugs it has, or of one whole project."""
    suite = name.split("/")[0]
    for log in project_logs(suite):
        if name == log.name or name in log.sizes:
            return log.history(name)
    names = series_names(suite)
    examples = ", ".join(get_close_matches(name, names) or names[:3])
    raise SrnetsError(
        f"{name} is not the name of a series. {suite} is a suite of {len(names)} series, such as {examples}; "
        "name one of them."
    )


def tracker_suite_of(name: str) -> str | None:
    """Return the tracker suite that a name belongs to, or None."""
    suite = name.split("/")[0]
    return suite if suite in LOGS else None


def organisation_of(name: str) -> str:
    """Return the organisation whose tracker a suite or series comes from.

    For a name that belongs to no known suite, such as that of a user's folder or file, return the part before
    the first slash. Each such folder or file thus counts as a separate organisation.
    """
    suite = name.split("/")[0]
    return LOGS[suite].organisation if suite in LOGS else suite


def is_whole_project(name: str) -> bool:
    """Return whether a series' name is that of a whole project, and not of one release."""
    return name.count("/") == 1


def project_of(history: FailureHistory) -> str:
    """Return the "suite/project" part of the history's name.

    A name with fewer parts, such as that of a data set from one period of testing, is returned whole.
    """
    return "/".join(history.name.split("/")[:2])


@cache
def _project_logs(suite: str, paths: tuple[Path, ...]) -> list[ProjectLog]:
    """Read the suite's files, and return a ProjectLog for each project."""
    source = LOGS[suite]
    table = pd.concat([read_bugs(source, path) for path in paths], ignore_index=True)
    logs, has_releases = [], "release" in table and bool(table["release"].notna().any())
    for project, bugs in table.sort_values("created", kind="stable").groupby("project"):
        # Unless the log states its end, observation ends at the midnight before the project's last bug.
        end = pd.Timestamp(source.observed_until or bugs["created"].max().normalize())
        if len(observed_bugs := bugs[bugs["created"] < end]):
            whole_history, releases = _whole_project(f"{suite}/{project}", observed_bugs, end)
            # This is the time from which the log has every bug, in days since the start of the history.
            complete_from = (
                pd.Timestamp(source.first_bug_from or whole_history.start) - whole_history.start
            ) / _DAY
            logs.append(ProjectLog(whole_history, releases, has_releases, complete_from))
    return logs


def _whole_project(name: str, bugs: pd.DataFrame, end: pd.Timestamp) -> tuple[FailureHistory, Project]:
    """Return the history of all of a project's bugs, and the project's releases on the same time axis.

    `bugs` has one row for each bug, sorted by the time of creation. Observation ends at `end`.
    """
    start = bugs["created"].iloc[0].normalize()
    found_times = ((bugs["created"] - start) / _DAY).to_numpy()
    has_fixes = "fixed" in bugs and bugs["fixed"].notna().any()
    # A few bugs have a closing time before their creation, so the closing time is raised to the creation.
    fix_times = ((bugs["fixed"] - start) / _DAY).to_numpy().clip(min=found_times) if has_fixes else None
    # A release's time is the end of its release day, so one day is added to the date.
    release_times = {version: (day + _DAY - start) / _DAY for version, day in release_days(name).items()}
    rows_by_version = bugs.groupby("release").indices if "release" in bugs else {}
    # A release that has a date but no bugs is listed too.
    releases = [
        Release(version, release_times[version]) for version in release_times.keys() - rows_by_version.keys()
    ]
    releases += [
        Release(
            version,
            release_times.get(version),
            found_times[indices],
            None if fix_times is None else _fixes(found_times[indices], fix_times[indices]),
        )
        for version, indices in rows_by_version.items()
    ]
    project = Project(tuple(releases), found_times)
    whole_history = FailureHistory.from_failure_times(
        found_times,
        (end - start) / _DAY,
        unit="days",
        name=name,
        start=start.to_pydatetime(),
        fixes=None if fix_times is None else _fixes(found_times, fix_times),
        project=project,
    )
    return whole_history, project


def _fixes(found_times: Array, fix_times: Array) -> Fixes:
    """Return when each closed bug was fixed and found. An open bug's entry in `fix_times` is NaN."""
    is_closed = ~pd.isna(fix_times)
    return Fixes(fix_times[is_closed], found_times[is_closed])
