"""The tracker suites: dated histories of real releases and projects, in days.

A series is named `suite/project/release`, or `suite/project` if it is a whole project.
"""

from difflib import get_close_matches
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from srnets.datamodules.tracker_logs import LOGS, read_bugs, suite_files
from srnets.errors import SrnetsError
from srnets.history import FailureHistory, Fixes

TRAINING_SUITES = ("apache_train", "eclipse", "firefox")
REPORTING_SUITES = ("apache_test", "github")
"""Nothing is trained or chosen on these."""
FEWEST_BUGS = 20
_DAY = pd.Timedelta(days=1)


def suite_histories(suite: str, fewest_bugs: int = FEWEST_BUGS) -> list[FailureHistory]:
    """Each release of a suite, or each project where its log names no releases."""
    return [_history(name, bugs) for name, bugs in _series(suite).items() if len(bugs) >= fewest_bugs]


def whole_projects(suite: str, fewest_bugs: int = FEWEST_BUGS) -> list[FailureHistory]:
    """All of each project's bugs, with or without a release. A log may begin later than its project did."""
    return [_history(name, bugs) for name, bugs in _projects(suite).items() if len(bugs) >= fewest_bugs]


def series_names(suite: str) -> list[str]:
    return [name for name, bugs in _series(suite).items() if len(bugs) >= FEWEST_BUGS]


def load_series(name: str) -> FailureHistory:
    """One release, however small, or one whole project."""
    suite = name.split("/")[0]
    bugs = (_projects(suite) if is_whole_project(name) else _series(suite)).get(name)
    if bugs is None:
        names = series_names(suite)
        examples = ", ".join(get_close_matches(name, names) or names[:3])
        raise SrnetsError(
            f"{name} is not one series. {suite} is a suite of {len(names)}, such as {examples}; name one of "
            f"them (for train.py: data={suite} data.series={names[0].partition('/')[2]})."
        )
    return _history(name, bugs)


def suite_of(name: str) -> str | None:
    """The tracker suite that a name belongs to, if any."""
    suite = name.split("/")[0]
    return suite if suite in LOGS else None


def is_whole_project(name: str) -> bool:
    return suite_of(name) is not None and name.count("/") == 1


def project_of(history: FailureHistory) -> str:
    """The name of the whole project that a tracker series belongs to."""
    return "/".join(history.name.split("/")[:2])


def _series(suite: str) -> dict[str, pd.DataFrame]:
    return _releases(suite, suite_files(suite)) or _projects(suite)


def _projects(suite: str) -> dict[str, pd.DataFrame]:
    bugs = _observed_bugs(suite, suite_files(suite))
    return {f"{suite}/{project}": rows for project, rows in bugs.groupby("project")}


@cache
def _releases(suite: str, paths: tuple[Path, ...]) -> dict[str, pd.DataFrame]:
    bugs, earliest = (
        _observed_bugs(suite, paths),
        pd.Timestamp(LOGS[suite].first_bug_from or pd.Timestamp.min),
    )
    if "release" not in bugs:
        return {}
    return {
        f"{suite}/{project}/{release}": rows
        for (project, release), rows in bugs.groupby(["project", "release"])
        if rows["created"].iloc[0] >= earliest
    }


@cache
def _observed_bugs(suite: str, paths: tuple[Path, ...]) -> pd.DataFrame:
    log = LOGS[suite]
    bugs = pd.concat([read_bugs(log, path) for path in paths], ignore_index=True)
    if log.observed_until:
        bugs["until"] = pd.Timestamp(log.observed_until)
    else:
        bugs["until"] = bugs.groupby("project")["created"].transform("max").dt.normalize()
    return bugs[bugs["created"] < bugs["until"]].sort_values("created", kind="stable")


def _history(name: str, bugs: pd.DataFrame) -> FailureHistory:
    start = bugs["created"].iloc[0].normalize()
    found, fixes = ((bugs["created"] - start) / _DAY).to_numpy(), None
    if "fixed" in bugs:
        fixed = ((bugs["fixed"] - start) / _DAY).to_numpy()
        closed = ~np.isnan(fixed)
        fixes = Fixes(fixed[closed], found[closed])
    end = (bugs["until"].iloc[0] - start) / _DAY
    return FailureHistory.from_failure_times(
        found, end, unit="days", name=name, start=start.to_pydatetime(), fixes=fixes
    )
