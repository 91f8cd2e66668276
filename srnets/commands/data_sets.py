"""This module loads the data that train.py's `data=` and evaluate.py's `datasets=` name on the command line.

Each name becomes a `DataSet`, which holds one or more records of failures over time. Such a record is called
a history or, when it is scored, a series. A name may stand for one history (`ds1`), for a suite, which is a
named group of histories (`karunanithi`), or for the user's own file or folder.

A log is the list of one project's bugs from a bug tracker such as Jira. It yields either one series for the
whole project, or one for each release. The protocol is the set of rules by which forecasts are scored, and it
decides which of those series are large enough.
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
from srnets.datamodules.trackers import project_logs, tracker_suite_of
from srnets.errors import require
from srnets.evaluation.protocols.causal import Protocol
from srnets.history import FailureHistory


@dataclass(frozen=True)
class DataSet:
    """A DataSet holds the data of one name on the command line: either `histories` or trackers' `logs`.

    A tracker's log is split into series only when the protocol is known, since the protocol decides
    which of the log's releases are large enough to score.
    """

    name: str
    histories: list[FailureHistory] = field(default_factory=list)
    logs: list[ProjectLog] = field(default_factory=list)

    def series(self, fewest_bugs: int) -> list[FailureHistory]:
        """Return the histories, and the series of each log.

        A log that is split by release gives a series for each release that has at least `fewest_bugs`
        bugs. Any other log gives one series, whatever its size.
        """
        return self.histories + [
            each for log in self.logs for each in log.series(fewest_bugs if log.by_release else 0)
        ]

    def under(self, protocol: Protocol) -> list[FailureHistory]:
        """Return the series that this protocol will score. The list may be empty.

        A tracker's series that are too short for the protocol are left out silently. A history that the user
        named is kept even if it is too short, so that scoring it later gives an error that explains why.
        """
        if self.logs:
            return protocol.scorable(self.series(protocol.fewest_bugs))
        # A protocol that scores releases may split a whole project's history into one part for each release.
        return [part for history in self.histories for part in protocol.parts(history)]

    def series_to_score(self, protocol: Protocol) -> list[FailureHistory]:
        """Return the series that `under` gives, and raise a `SrnetsError` if there are none."""
        series = self.under(protocol)
        require(series, f"{self.name} has no series to score. {protocol.needs}")
        return series


def load_from_config(data: dict[str, Any], protocol: Protocol) -> DataSet:
    """Load the data set that a config of conf/data describes. `data` is that config, as a plain dict."""
    if data["source"] == "file":
        options = {key: value for key, value in data.items() if key not in ("name", "source", "path")}
        path = data["path"]
        return _read(list(map(str, path)) if isinstance(path, list) else str(path), options, protocol)
    # In the config of a tracker suite, `series` picks one series, such as "jdt/4.5", or is None for them all.
    if data["source"] == "suite" or (data["source"] == "trackers" and not data["series"]):
        return load_by_name(data["name"], protocol)
    history = load_described(data)
    return DataSet(history.name, [history])


def load_by_name(entry: str, protocol: Protocol | None = None) -> DataSet:
    """Load the data that `entry` names: a built-in data set or suite, a tracker's series, a file or a folder.

    A built-in name takes priority over a path. For example, `eclipse` is a built-in suite, so a user's
    folder of that name must be written `./eclipse`.
    """
    path, has_config = Path(entry), entry in config_names("data")
    # `tracker_suite_of` returns the built-in tracker suite that a name such as "suite/project/version" starts
    # with, or None. So the first case is a whole tracker suite.
    if tracker_suite_of(entry) == entry:
        return DataSet(entry, logs=project_logs(entry))
    is_built_in_history = has_config and read_config("data", entry).source != "suite"
    if is_built_in_history or (tracker_suite_of(entry) and not path.exists()):
        return DataSet(entry, [load(entry)])
    looks_like_path = path.suffix or path.name != entry
    if not has_config and looks_like_path:
        return _read(entry, {}, protocol)
    if members := suites().get(entry):
        return DataSet(entry, [load(name) for name in members])
    if path.is_dir() or archive_path(entry).is_file():
        return DataSet(entry, logs=logs_of(entry))
    return DataSet(entry, [load(entry)])


def logs_of(suite: str, options: Mapping[str, Any] | None = None) -> list[ProjectLog]:
    """Return a log for each project in `suite`.

    Args:
        suite: The name of a built-in tracker suite, the path of a file or folder that was exported from a
            tracker, or the name of an archive. An archive is a public bug log that the user has put in
            srnets' cache folder.
        options: The settings for reading the files. A built-in suite does not use them.
    """
    if tracker_suite_of(suite) == suite:
        return project_logs(suite)
    from srnets.datamodules.exports import export_logs

    path = Path(suite) if Path(suite).exists() or not archive_path(suite).is_file() else archive_path(suite)
    return export_logs(path, options or {}, terminal.say)


def _read(path: str | list[str], options: dict[str, Any], protocol: Protocol | None) -> DataSet:
    """Read the user's files or folder with the reader's `options`, and print how they were read."""
    from srnets.readers import read_file

    if isinstance(path, str) and Path(path).is_dir():
        return DataSet(Path(path).resolve().name, logs=logs_of(str(Path(path).absolute()), options))
    reading = read_file(path, **options)
    history = reading.history
    needs_releases = protocol is not None and protocol.name == "release" and history.version is None
    if needs_releases and isinstance(path, str) and Path(path).is_file():
        # The release protocol scores releases, but the file was not read as one release. It may hold several
        # projects, each with its own release dates, so it is read again as one log for each project.
        return DataSet(history.name, logs=logs_of(path, options))
    terminal.say("\n".join([reading.description, *reading.warnings]))
    return DataSet(history.name, [history])
