"""This module splits projects into those that a network is trained on and those that it is scored on.

It serves pooled training, in which one network learns from many histories. A series is one such history: the
bugs of one release, or of a whole project. A suite is a named group of series. The held-out series are kept
out of training, so that they can score it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from srnets.datamodules.project_log import FEWEST_BUGS, ProjectLog
from srnets.datamodules.tracker_logs import LOGS, is_absent
from srnets.datamodules.trackers import (
    REPORTING_SUITES,
    organisation_of,
    project_logs,
    suite_of,
)
from srnets.errors import require
from srnets.history import FailureHistory

FULLER_COPIES = {f"apache_train/{name}": f"hadoop/{name}" for name in ("mapreduce", "storm", "zookeeper")}
"""Each key is a log of fixed bugs only. Its value is a log of the same project that has the open bugs too."""


@dataclass(frozen=True)
class Split:
    """A Split holds the histories for training across projects, and those that are held out from it.

    Attributes:
        training: The series to train on, keyed by suite.
        whole_projects: The whole history of each training project, keyed by suite.
        held_out: The series to score on.
        absent: The suites that were asked for, but are not in the cache folder and cannot be downloaded.
    """

    training: dict[str, list[FailureHistory]]
    whole_projects: dict[str, list[FailureHistory]]
    held_out: list[FailureHistory]
    absent: list[str]


def split_suites(
    suites: Sequence[str],
    held_out: Sequence[str] = (),
    fewest_bugs: int = FEWEST_BUGS,
    logs_of: Callable[[str], list[ProjectLog]] = project_logs,
) -> Split:
    """Return the series of `suites` for training, without those that `held_out` names.

    A project that is in two suites counts once, and holding the project out removes it from both suites.

    Args:
        suites: The names of the suites to train on.
        held_out: Names of suites (`eclipse`), projects (`eclipse/jdt`) or organisations (`apache`).
        fewest_bugs: The least number of bugs that a series must have.
        logs_of: A function that returns a suite's logs. A caller may pass one that also reads folders.
    """
    for name in (*suites, *held_out):
        require(
            suite_of(name) not in REPORTING_SUITES,
            f"{name} is kept for reporting, so nothing may be trained or chosen on it; leave it out.",
        )
    absent = [suite for suite in suites if is_absent(suite)]
    training_logs = [log for suite in dict.fromkeys(suites) if suite not in absent for log in logs_of(suite)]
    held_out_logs = _without_duplicates(
        [log for name in held_out for log in _logs_named(name, training_logs, logs_of)]
    )
    # The suite hadoop_2020 is kept for reporting scores. If its file lies in a folder that is given as a
    # suite, it is read as a project of that name, so it is dropped here.
    training_logs, held_out_logs = (
        [log for log in logs if log.name.split("/")[1] != "hadoop_2020"]
        for logs in (training_logs, held_out_logs)
    )
    held_out_names = {_fullest_copy_name(log) for log in held_out_logs}
    training: dict[str, list[FailureHistory]] = {}
    whole_projects: dict[str, list[FailureHistory]] = {}
    for log in _without_duplicates(training_logs):
        if _fullest_copy_name(log) not in held_out_names:
            suite = log.name.split("/")[0]
            training.setdefault(suite, []).extend(log.series(fewest_bugs))
            whole_projects.setdefault(suite, []).extend(
                [log.whole] if log.whole.failures >= fewest_bugs else []
            )
    held_out_series = [series for log in held_out_logs for series in log.series(fewest_bugs)]
    return Split(training, whole_projects, held_out_series, absent)


def _logs_named(
    name: str, training_logs: list[ProjectLog], logs_of: Callable[[str], list[ProjectLog]]
) -> list[ProjectLog]:
    """Return the logs that a name in `held_out` stands for.

    An organisation is looked up among the training logs only. A suite, project or folder need not be among
    the training logs.
    """
    suite = suite_of(name)
    if suite is not None:
        logs = [log for log in project_logs(suite) if name in (suite, log.name)]
    else:
        logs = [log for log in training_logs if name in (log.name, organisation_of(log.name))]
    if not logs and Path(name).exists():
        logs = logs_of(name)
    example_project = training_logs[0].name if training_logs else "eclipse/jdt"
    known = dict.fromkeys(organisation_of(log.name) for log in training_logs)
    require(
        logs,
        f"There is no {name!r} to hold out; name a suite ({', '.join(list(LOGS)[:3])}, ...), a project "
        f"({example_project}) or an organisation ({', '.join(known)}).",
    )
    return logs


def _fullest_copy_name(log: ProjectLog) -> str:
    return FULLER_COPIES.get(log.name, log.name)


def _without_duplicates(logs: list[ProjectLog]) -> list[ProjectLog]:
    """Return each project's log once. Of two logs in `FULLER_COPIES`, the one with the open bugs is kept."""
    by_name = {log.name: log for log in logs}
    return [log for name, log in by_name.items() if FULLER_COPIES.get(name) not in by_name]
