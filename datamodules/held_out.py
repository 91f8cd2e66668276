"""This module splits projects into those that a network is trained on and those that it is scored on.

`srnets/commands/pooling/series.py` uses it for pooled training, in which one network learns from many
failure histories. A log is the list of one project's bugs, and has a name such as "eclipse/jdt". A series is
one history that is taken from a log: the bugs of one release, or of the whole project. A suite, such as
"eclipse", is a named group of logs. Held-out series are kept out of training, so that the trained network
can be scored on them.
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
    tracker_suite_of,
)
from srnets.errors import require
from srnets.history import FailureHistory

FULLER_COPIES = {f"apache_train/{name}": f"hadoop/{name}" for name in ("mapreduce", "storm", "zookeeper")}
"""These projects have a log in two suites. This maps the name of the log that has only the fixed bugs to the
name of the fuller log, which has the open bugs too."""


@dataclass(frozen=True)
class Split:
    """A Split holds the histories for training across projects, and those that are held out from it.

    Attributes:
        training: The series to train on, keyed by suite.
        whole_projects: The whole history of each training project, keyed by suite.
        held_out: The series to score on.
        absent: The requested suites that were skipped, because srnets cannot download their files and the
            files are not in its local data folder.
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
        logs_of: A function that returns the logs of a suite, given its name. A caller may pass a function
            that also accepts the path of a folder of the user's own bug logs.
    """
    for name in (*suites, *held_out):
        require(
            tracker_suite_of(name) not in REPORTING_SUITES,
            f"{name} is kept for reporting final scores, so it may be used neither to train a network nor to "
            "choose its settings; leave it out.",
        )
    absent_suites = [suite for suite in suites if is_absent(suite)]
    training_logs = [
        log for suite in dict.fromkeys(suites) if suite not in absent_suites for log in logs_of(suite)
    ]
    held_out_logs = _without_duplicates(
        [log for name in held_out for log in _logs_named(name, training_logs, logs_of)]
    )
    # The suite hadoop_2020 is reserved for final scores, so the check above refuses its name. But its file
    # may also lie in a folder that was given as a suite, where it would be read as one more project.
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
    return Split(training, whole_projects, held_out_series, absent_suites)


def _logs_named(
    name: str, training_logs: list[ProjectLog], logs_of: Callable[[str], list[ProjectLog]]
) -> list[ProjectLog]:
    """Return the logs of the suite, project, organisation or folder that is to be held out.

    An organisation's logs are looked up among `training_logs` only. The logs of a built-in suite or project,
    or of a folder, are loaded whether or not they are among `training_logs`.
    """
    suite = tracker_suite_of(name)
    if suite is not None:
        logs = [log for log in project_logs(suite) if name in (suite, log.name)]
    else:
        logs = [log for log in training_logs if name in (log.name, organisation_of(log.name))]
    if not logs and Path(name).exists():
        logs = logs_of(name)
    example_project = training_logs[0].name if training_logs else "eclipse/jdt"
    organisations = dict.fromkeys(organisation_of(log.name) for log in training_logs)
    require(
        logs,
        f"There is no {name!r} to hold out; name a suite ({', '.join(list(LOGS)[:3])}, ...), a project "
        f"({example_project}) or an organisation ({', '.join(organisations)}).",
    )
    return logs


def _fullest_copy_name(log: ProjectLog) -> str:
    """Return a name that is the same for both logs of a project in `FULLER_COPIES`."""
    return FULLER_COPIES.get(log.name, log.name)


def _without_duplicates(logs: list[ProjectLog]) -> list[ProjectLog]:
    """Return each project's log once. Of two logs in `FULLER_COPIES`, the one with the open bugs is kept."""
    by_name = {log.name: log for log in logs}
    return [log for name, log in by_name.items() if FULLER_COPIES.get(name) not in by_name]
