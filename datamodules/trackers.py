"""The tracker suites: dated histories of real releases and projects, in days.

A series is named `suite/project/release`, or `suite/project` if it is a whole project.
"""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from srnets.datamodules.tracker_logs import LOGS, read_bugs, suite_files
from srnets.errors import require_choice
from srnets.history import FailureHistory, Fixes

TRAINING_SUITES = ("apache_train", "eclipse", "firefox")
REPORTING_SUITES = ("apache_test", "github")
"""Nothing is trained or chosen on these."""
FEWEST_BUGS = 20
_DAY = pd.Timedelta(days=1)


def suite_histories(suite: str, fewest_bugs: int = FEWEST_BUGS) -> list[FailureHistory]:
    """Each release of a suite, or each project where its log names no releases."""
    bugs = _observed_bugs(suite)
    if "release" not in bugs:
        return whole_projects(suite, fewest_bugs)
    earliest = pd.Timestamp(LOGS[suite].first_bug_from or pd.Timestamp.min)
    return [
        _history(f"{suite}/{project}/{release}", rows)
        for (project, release), rows in bugs.groupby(["project", "release"])
        if len(rows) >= fewest_bugs and rows["created"].iloc[0] >= earliest
    ]


def whole_projects(suite: str, fewest_bugs: int = FEWEST_BUGS) -> list[FailureHistory]:
    """All of each project's bugs, with or without a release. A log may begin later than its project did."""
    projects = _observed_bugs(suite).groupby("project")
    return [_history(f"{suite}/{project}", rows) for project, rows in projects if len(rows) >= fewest_bugs]


def project_of(history: FailureHistory) -> str:
    """The name of the whole project that a tracker series belongs to."""
    return "/".join(history.name.split("/")[:2])


def _observed_bugs(suite: str) -> pd.DataFrame:
    require_choice("The tracker suite", suite, LOGS)
    return _read_suite(suite, suite_files(suite))


@cache
def _read_suite(suite: str, paths: tuple[Path, ...]) -> pd.DataFrame:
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
