"""This module reads a user's own exports, so that models can be trained or scored on them.

An export is a file of bugs that was saved from a bug tracker. It contains one project, or several if it has a
`project` column. `commands/data_sets.py` calls `export_logs` when the user gives a file or a folder in place
of a built-in suite, which is a named group of data sets. The folder's name then serves as the suite's name.

Besides exports, the folder may contain tables of the dates on which versions were released, and a file
sources.csv that says which period each export covers. docs/data.md describes these files.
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

MessagePrinter = Callable[[str], None]
# This matches the name of a table of release dates, without its extension. "shop.releases" is the table for
# the export "shop", whose name the group captures. A plain "releases" serves every export without such a
# table.
_RELEASE_TABLE = re.compile(r"(?:(.+)[._ -])?(?:releases|release[_ -]dates)", re.IGNORECASE)
_NOT_AN_EXPORT = re.compile(r"[.~].*|(?:readme|licen[cs]e)(?:\..*)?|sources\.csv|thumbs\.db", re.IGNORECASE)


def export_logs(path: Path, options: Mapping[str, Any], print_message: MessagePrinter) -> list[ProjectLog]:
    """Return a ProjectLog, with all of a project's bugs and releases, for each project in a folder or file.

    `options` are the keyword arguments of `srnets.read`. `print_message` is called with text for the user on
    how each project was read.
    """
    suite = path.resolve().name
    # A folder that is named like a built-in suite (a key of LOGS) gets a suffix, to tell the two apart.
    suite += " (own)" * (suite in LOGS)
    logs_by_file = (
        _read_folder(path, options, print_message)
        if path.is_dir()
        else {path: _read_export(path, options, None, print_message)}
    )
    name_counts = Counter(log.name for logs in logs_by_file.values() for log in logs)
    # If several files have a project of the same name, the file's name is put in front to tell them apart.
    return [
        _named_in_suite(log, suite, log.name if name_counts[log.name] == 1 else f"{file.name} {log.name}")
        for file, logs in logs_by_file.items()
        for log in logs
    ]


def _read_folder(
    folder: Path, options: Mapping[str, Any], print_message: MessagePrinter
) -> dict[Path, list[ProjectLog]]:
    """Return the ProjectLogs of each export in a folder, each read with its release dates if it has any."""
    try:
        files = sorted(file for file in folder.iterdir() if not _NOT_AN_EXPORT.fullmatch(file.name))
    except OSError as error:
        raise SrnetsError(f"{folder}: cannot list it ({error.strerror}); check the path.") from None
    release_table_matches = {file: match for file in files if (match := _RELEASE_TABLE.fullmatch(file.stem))}
    release_tables = {match[1]: file for file, match in release_table_matches.items()}
    user_options = {key: value for key, value in options.items() if value is not None}
    observed_until, first_bug_from = (
        _read_source_dates(folder, column) for column in ("observed_until", "first_bug_from")
    )
    logs_by_file = {}
    for file in files:
        if (
            file in release_table_matches
            or file.resolve() == Path(user_options.get("releases", folder)).resolve()
        ):
            continue
        if file.is_dir():
            print_message(f"Left out the folder {file}.")
            continue
        file_options: dict[str, Any] = {"releases": release_tables.get(file.stem, release_tables.get(None))}
        if file.name in observed_until:
            # `observed_until` is the first day that the file does not cover, whereas `end` is the last day
            # that it does cover.
            file_options["end"] = f"{observed_until[file.name] - timedelta(days=1):%Y-%m-%d}"
        try:
            logs_by_file[file] = _read_export(
                file, file_options | user_options, first_bug_from.get(file.name), print_message
            )
        except SrnetsError as error:
            raise SrnetsError(
                f"{error}\nEvery file in {folder} is read as an export; correct this file or move it out."
            ) from None
    require(
        logs_by_file, f"{folder}: it holds no export; put one file of bugs for each project in the folder."
    )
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
            f"{file}: cannot read it ({cause_of(error)}); it needs the columns 'file' and '{column}', with "
            "dates written as 2026-03-31."
        ) from None


def _read_export(
    file: Path, options: Mapping[str, Any], first_bug_from: datetime | None, print_message: MessagePrinter
) -> list[ProjectLog]:
    """Return a ProjectLog for each project in one file.

    `first_bug_from` is the first day that the file covers in full, or None if sources.csv does not give it.
    """
    logs = []
    for name, (reading, project) in read_projects(file, **options).items():
        print_message(" ".join([reading.description, *reading.warnings]))
        if reading.all_fixed:
            print_message(
                f"Every bug of {reading.history.name} is resolved; check that the export includes the open "
                "bugs too."
            )
        history = reading.history
        # A history of all of a project's bugs spans many releases, so it gets no single release day. When
        # a model is scored on a forecast made at some past date, the first release after that date is used.
        history = replace(
            history, name=name or file.stem, release_time=history.release_time if history.version else None
        )
        # Split the project into one data set for each release, unless the history is already a single
        # version's, or no release passes `is_series`: it needs bugs, and a date or a digit in its name.
        by_release = history.version is None and any(map(is_series, project.releases))
        log = ProjectLog(history, project, by_release)
        if first_bug_from and history.start:
            # A release with a bug before this time may lack its first bugs, so it will not be a data set.
            log = replace(log, complete_from=(first_bug_from - history.start) / UNIT_LENGTHS[history.unit])
        logs.append(log)
    return logs


def _named_in_suite(log: ProjectLog, suite: str, project: str) -> ProjectLog:
    """Return the log with `whole`, its history of all the project's bugs, renamed "suite/project"."""
    return replace(log, whole=replace(log.whole, name=f"{suite}/{project.replace('/', ' ')}"))
