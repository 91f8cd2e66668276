"""This module reads an organisation's own exports, the files of bugs that were saved from its tracker.

A file holds one project, or several if it has a `project` column. The projects of a folder form a suite, a
named group of histories that are trained on or scored together. The folder may also hold tables of release
days, and a sources.csv that says which period each export covers.
"""

import re
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import pandas as pd

from srnets.datamodules.project_log import ProjectLog, is_series
from srnets.datamodules.tracker_logs import LOGS
from srnets.errors import SrnetsError, cause_of, require
from srnets.history import UNIT_LENGTHS
from srnets.readers import read_projects

Say = Callable[[str], None]
_RELEASE_TABLE = re.compile(r"(?:(.+)[._ -])?(?:releases|release[_ -]dates)", re.IGNORECASE)
_NOT_AN_EXPORT = re.compile(r"[.~].*|(?:readme|licen[cs]e)(?:\..*)?|sources\.csv|thumbs\.db", re.IGNORECASE)


def export_logs(path: Path, options: Mapping[str, Any], say: Say) -> list[ProjectLog]:
    """Return a log for each project in a folder of exports, or in one file.

    `options` are the keywords of `srnets.read`. `say` is called with a sentence on how each project was read.
    """
    suite = path.resolve().name
    # A folder that is named like a built-in suite gets a suffix, so that the two are not confused.
    suite += " (own)" * (suite in LOGS)
    logs_by_file = (
        _read_folder(path, options, say) if path.is_dir() else {path: _read_export(path, options, None, say)}
    )
    logs_with_name = Counter(log.name for logs in logs_by_file.values() for log in logs)
    return [
        _renamed(log, suite, log.name if logs_with_name[log.name] == 1 else f"{file.name} {log.name}")
        for file, logs in logs_by_file.items()
        for log in logs
    ]


def _read_folder(folder: Path, options: Mapping[str, Any], say: Say) -> dict[Path, list[ProjectLog]]:
    """Return the logs of each export in a folder, read with its table of release days if it has one."""
    try:
        files = sorted(file for file in folder.iterdir() if not _NOT_AN_EXPORT.fullmatch(file.name))
    except OSError as error:
        raise SrnetsError(f"{folder}: cannot list it ({error.strerror}); check the path.") from None
    release_table_matches = {file: match for file in files if (match := _RELEASE_TABLE.fullmatch(file.stem))}
    release_tables = {match[1]: file for file, match in release_table_matches.items()}
    given = {key: value for key, value in options.items() if value is not None}
    observed_until, first_bug_from = (
        _read_source_dates(folder, column) for column in ("observed_until", "first_bug_from")
    )
    logs_by_file = {}
    for file in files:
        if file in release_table_matches or file.resolve() == Path(given.get("releases", folder)).resolve():
            continue
        if file.is_dir():
            say(f"Left out the folder {file}.")
            continue
        file_options: dict[str, Any] = {"releases": release_tables.get(file.stem, release_tables.get(None))}
        if file.name in observed_until:
            file_options["end"] = f"{observed_until[file.name] - timedelta(days=1):%Y-%m-%d}"
        try:
            logs_by_file[file] = _read_export(file, file_options | given, first_bug_from.get(file.name), say)
        except SrnetsError as error:
            raise SrnetsError(
                f"{error}\nEvery file in {folder} is read; mend this one or move it out."
            ) from None
    require(logs_by_file, f"{folder}: it holds no export; put a file of bugs in it for each project.")
    return logs_by_file


def _read_source_dates(folder: Path, column: str) -> dict[str, datetime]:
    """Return the dates in one column of the folder's sources.csv, keyed by file name."""
    file = folder / "sources.csv"
    try:
        table = pd.read_csv(file, dtype=str, encoding_errors="replace") if file.exists() else pd.DataFrame()
        rows = table[["file", column]].dropna().to_numpy() if column in table else []
        return {name: datetime.strptime(day.strip(), "%Y-%m-%d") for name, day in rows}
    except (OSError, KeyError, ValueError) as error:
        raise SrnetsError(
            f"{file}: cannot read it ({cause_of(error)}); give the columns file and {column}, as 2026-03-31."
        ) from None


def _read_export(
    file: Path, options: Mapping[str, Any], first_bug_from: datetime | None, say: Say
) -> list[ProjectLog]:
    """Return a log for each project in one file. `first_bug_from` is the day from which it has every bug."""
    logs = []
    for name, (reading, project) in read_projects(file, **options).items():
        say(" ".join([reading.description, *reading.warnings]))
        if reading.all_fixed:
            say(f"Every bug of {reading.history.name} is resolved; check that it has the open ones too.")
        whole = reading.history
        # A history of all a project's bugs gets no single release day, because a backtest uses whichever
        # release comes next after each forecast origin.
        whole = replace(
            whole, name=name or file.stem, release_time=whole.release_time if whole.version else None
        )
        log = ProjectLog(whole, project, whole.version is None and any(map(is_series, project.releases)))
        if first_bug_from and whole.start:
            log = replace(log, complete_from=(first_bug_from - whole.start) / UNIT_LENGTHS[whole.unit])
        logs.append(log)
    return logs


def _renamed(log: ProjectLog, suite: str, project: str) -> ProjectLog:
    return replace(log, whole=replace(log.whole, name=f"{suite}/{project.replace('/', ' ')}"))
