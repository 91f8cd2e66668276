"""Which projects a pooled network learns from, and which it is scored on."""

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
"""The same bugs, with the open ones too."""


@dataclass(frozen=True)
class Split:
    """`training` and `whole_projects` are by suite. `absent` names the archives that the cache lacks."""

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
    """Hold out suites (`eclipse`), projects (`eclipse/jdt`) or organisations (`apache`).

    A project that two suites hold counts once, and is held out of both. `logs_of` may read folders too.
    """
    for name in (*suites, *held_out):
        require(
            suite_of(name) not in REPORTING_SUITES,
            f"{name} is kept for reporting, so nothing may be trained or chosen on it; leave it out.",
        )
    absent = [suite for suite in suites if is_absent(suite)]
    seen = [log for suite in dict.fromkeys(suites) if suite not in absent for log in logs_of(suite)]
    unseen = _once([log for name in held_out for log in _named(name, seen, logs_of)])
    # A copy of the archives, read as a folder, has a reporting suite among its files.
    seen, unseen = (
        [log for log in logs if log.name.split("/")[1] != "hadoop_2020"] for logs in (seen, unseen)
    )
    hidden = {_fullest(log) for log in unseen}
    training: dict[str, list[FailureHistory]] = {}
    wholes: dict[str, list[FailureHistory]] = {}
    for log in _once(seen):
        if _fullest(log) not in hidden:
            suite = log.name.split("/")[0]
            training.setdefault(suite, []).extend(log.series(fewest_bugs))
            wholes.setdefault(suite, []).extend([log.whole] if log.whole.failures >= fewest_bugs else [])
    return Split(training, wholes, [each for log in unseen for each in log.series(fewest_bugs)], absent)


def _named(name: str, seen: list[ProjectLog], logs_of: Callable[[str], list[ProjectLog]]) -> list[ProjectLog]:
    """An organisation is looked for among the `seen`. A suite, a project or a folder need not be there."""
    suite = suite_of(name)
    if suite is not None:
        logs = [log for log in project_logs(suite) if name in (suite, log.name)]
    else:
        logs = [log for log in seen if name in (log.name, organisation_of(log.name))]
    if not logs and Path(name).exists():
        logs = logs_of(name)
    known = dict.fromkeys(organisation_of(log.name) for log in seen)
    require(
        logs,
        f"There is no {name!r} to hold out; name a suite ({', '.join(list(LOGS)[:3])}, ...), a project "
        f"({seen[0].name if seen else 'eclipse/jdt'}) or an organisation ({', '.join(known)}).",
    )
    return logs


def _fullest(log: ProjectLog) -> str:
    return FULLER_COPIES.get(log.name, log.name)


def _once(logs: list[ProjectLog]) -> list[ProjectLog]:
    by_name = {log.name: log for log in logs}
    return [log for name, log in by_name.items() if FULLER_COPIES.get(name) not in by_name]
