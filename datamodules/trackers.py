"""This module loads the bug histories of real releases and projects from public trackers, in days.

A series is one history: the bugs of one release, named `suite/project/release`, or of a whole project, named
`suite/project`. A suite is the group of series from one public bug log, such as `eclipse`. `tracker_logs.py`
lists the logs.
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
"""Anyone can download these suites. Training also uses other logs, if they are in the cache folder."""
REPORTING_SUITES = ("apache_test", "github", "hadoop_2020")
"""These suites are for reporting scores. No model is trained or chosen on them."""
_DAY = pd.Timedelta(days=1)


def project_logs(suite: str) -> list[ProjectLog]:
    """Return the log of each project in a suite."""
    return _project_logs(suite, suite_files(suite))


def suite_histories(suite: str, fewest_bugs: int = FEWEST_BUGS) -> list[FailureHistory]:
    """Return the suite's series that have at least `fewest_bugs` bugs.

    Each history is one release's, and carries the release day and the project's other releases. In a log
    without versions, each history is a whole project's.
    """
    return [history for log in project_logs(suite) for history in log.series(fewest_bugs)]


def whole_projects(suite: str, fewest_bugs: int = FEWEST_BUGS) -> list[FailureHistory]:
    """Return one history for each project, with all its bugs whatever their release.

    A log may begin later than its project did.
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
        f"{name} is not one series. {suite} is a suite of {len(names)}, such as {examples}; name one of them."
    )


def suite_of(name: str) -> str | None:
    """Return the tracker suite that a name belongs to, or None."""
    suite = name.split("/")[0]
    return suite if suite in LOGS else None


def organisation_of(name: str) -> str:
    """Return the organisation of a suite or series. A user's folder or file is its own organisation."""
    suite = name.split("/")[0]
    return LOGS[suite].organisation if suite in LOGS else suite


def is_whole_project(name: str) -> bool:
    """Return whether a series' name is that of a whole project, and not of one release."""
    return name.count("/") == 1


def project_of(history: FailureHistory) -> str:
    """Return the name of the project that a series belongs to. A test campaign is its own project."""
    return "/".join(history.name.split("/")[:2])


@cache
def _project_logs(suite: str, paths: tuple[Path, ...]) -> list[ProjectLog]:
    log = LOGS[suite]
    table = pd.concat([read_bugs(log, path) for path in paths], ignore_index=True)
    logs, by_release = [], "release" in table and bool(table["release"].notna().any())
    for project, bugs in table.sort_values("created", kind="stable").groupby("project"):
        end = pd.Timestamp(log.observed_until or bugs["created"].max().normalize())
        if len(observed := bugs[bugs["created"] < end]):
            whole, releases = _whole_project(f"{suite}/{project}", observed, end)
            complete_from = (pd.Timestamp(log.first_bug_from or whole.start) - whole.start) / _DAY
            logs.append(ProjectLog(whole, releases, by_release, complete_from))
    return logs


def _whole_project(name: str, bugs: pd.DataFrame, end: pd.Timestamp) -> tuple[FailureHistory, Project]:
    """Return the history of all the bugs, and the project's releases on the same time axis."""
    start = bugs["created"].iloc[0].normalize()
    found = ((bugs["created"] - start) / _DAY).to_numpy()
    has_fixes = "fixed" in bugs and bugs["fixed"].notna().any()
    # A few bugs have a closing time before their creation, so the closing time is raised to the creation.
    fixed = ((bugs["fixed"] - start) / _DAY).to_numpy().clip(min=found) if has_fixes else None
    days = {version: (day + _DAY - start) / _DAY for version, day in release_days(name).items()}
    rows = bugs.groupby("release").indices if "release" in bugs else {}
    releases = [Release(version, days[version]) for version in days.keys() - rows.keys()]
    releases += [
        Release(
            version,
            days.get(version),
            found[indices],
            None if fixed is None else _fixes(found[indices], fixed[indices]),
        )
        for version, indices in rows.items()
    ]
    project = Project(tuple(releases), found)
    whole = FailureHistory.from_failure_times(
        found,
        (end - start) / _DAY,
        unit="days",
        name=name,
        start=start.to_pydatetime(),
        fixes=None if fixed is None else _fixes(found, fixed),
        project=project,
    )
    return whole, project


def _fixes(found: Array, fixed: Array) -> Fixes:
    closed = ~pd.isna(fixed)
    return Fixes(fixed[closed], found[closed])
