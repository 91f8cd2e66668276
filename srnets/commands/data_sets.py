"""This module loads the data that `data=` and `datasets=` name on the command line.

An entry names one history, or a suite, which is a named group of histories. A log is the list of one
project's bugs from a tracker such as Jira. A series is a history to be scored, such as one release from a
log. The protocol, which is the backtest's set of rules, decides which series can be scored.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from srnets.commands import terminal
from srnets.conf.catalog import config_names, read_config
from srnets.datamodules.named import load, load_described, suites
from srnets.datamodules.project_log import ProjectLog
from srnets.datamodules.tracker_logs import archive_path
from srnets.datamodules.trackers import project_logs, suite_of
from srnets.errors import require
from srnets.evaluation.protocols.causal import Protocol
from srnets.history import FailureHistory


@dataclass(frozen=True)
class DataSet:
    """A DataSet is one entry of the command line. It holds either `histories` or the `logs` of trackers.

    A tracker's log is split into series only when the protocol is known, since the protocol decides
    which of the log's releases are large enough to score.
    """

    name: str
    histories: list[FailureHistory] = field(default_factory=list)
    logs: list[ProjectLog] = field(default_factory=list)

    def series(self, fewest_bugs: int) -> list[FailureHistory]:
        """Return the histories, and the series of each log.

        A log that is split by release gives its releases with `fewest_bugs` or more. Any other log gives one
        series, whatever its size.
        """
        return self.histories + [
            each for log in self.logs for each in log.series(fewest_bugs if log.by_release else 0)
        ]

    def under(self, protocol: Protocol) -> list[FailureHistory]:
        """Return the series as a protocol scores them, which may be none.

        A tracker's series that are too short are left out. A history that the user named is kept, so that
        the backtest says why it cannot be scored.
        """
        if self.logs:
            return protocol.scorable(self.series(protocol.fewest_bugs))
        return [part for history in self.histories for part in protocol.parts(history)]

    def scored_under(self, protocol: Protocol) -> list[FailureHistory]:
        """Return the series that `under` gives, and raise a `SrnetsError` if there are none."""
        series = self.under(protocol)
        require(series, f"{self.name} has no series to score. {protocol.needs}")
        return series


def described(data: dict[str, Any], protocol: Protocol) -> DataSet:
    """Load the data set that a resolved config of conf/data describes."""
    if data["source"] == "file":
        options = {key: value for key, value in data.items() if key not in ("name", "source", "path")}
        path = data["path"]
        return _read(list(map(str, path)) if isinstance(path, list) else str(path), options, protocol)
    if data["source"] == "suite" or (data["source"] == "trackers" and not data["series"]):
        return named(data["name"], protocol)
    history = load_described(data)
    return DataSet(history.name, [history])


def named(entry: str, protocol: Protocol | None = None) -> DataSet:
    """Load a named set, a tracker's series, a suite, a file or a folder.

    The package's own names win over paths, so a user's folder called eclipse is written `./eclipse`.
    """
    path, is_config = Path(entry), entry in config_names("data")
    if suite_of(entry) == entry:
        return DataSet(entry, logs=project_logs(entry))
    if (is_config and read_config("data", entry).source != "suite") or (
        suite_of(entry) and not path.exists()
    ):
        return DataSet(entry, [load(entry)])
    if not is_config and (path.suffix or path.name != entry):
        return _read(entry, {}, protocol)
    if members := suites().get(entry):
        return DataSet(entry, [load(name) for name in members])
    if path.is_dir() or archive_path(entry).is_file():
        return DataSet(entry, logs=logs_of(entry))
    return DataSet(entry, [load(entry)])


def logs_of(suite: str, options: Mapping[str, Any] | None = None) -> list[ProjectLog]:
    """Return a log for each project of a tracker suite, a cached archive, a folder or an exported file."""
    if suite_of(suite) == suite:
        return project_logs(suite)
    from srnets.datamodules.exports import export_logs

    path = Path(suite) if Path(suite).exists() or not archive_path(suite).is_file() else archive_path(suite)
    return export_logs(path, options or {}, terminal.say)


def _read(path: str | list[str], options: dict[str, Any], protocol: Protocol | None) -> DataSet:
    """Read the user's files or folder with the reader's `options`, and say how they were read."""
    from srnets.readers import read_file

    if isinstance(path, str) and Path(path).is_dir():
        return DataSet(Path(path).resolve().name, logs=logs_of(str(Path(path).absolute()), options))
    reading = read_file(path, **options)
    history = reading.history
    by_release = protocol is not None and protocol.name == "release" and history.version is None
    if by_release and isinstance(path, str) and Path(path).is_file():
        # A tracker's file may hold several projects, each with its own release days, so it is read again as
        # one log for each project.
        return DataSet(history.name, logs=logs_of(path, options))
    terminal.say("\n".join([reading.description, *reading.warnings]))
    return DataSet(history.name, [history])
