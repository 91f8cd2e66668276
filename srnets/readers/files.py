"""This module has the entry points of the file reader: `srnets.read` and `read_file`.

They read a failure history, which is the record of when a program's failures or bugs occurred, from files or
from a bug tracker's web address. An export is a file of issues that was saved from a tracker. A long export
may come as several files, which are called its pages.
"""

import gc
import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import fields
from datetime import date
from pathlib import Path
from typing import Any

from srnets.errors import SrnetsError, require
from srnets.history import FailureHistory
from srnets.readers.cells.table import Concern, counted
from srnets.readers.export import Export, parse_export
from srnets.readers.formats.detect_format import load_table
from srnets.readers.formats.pages import join_pages
from srnets.readers.options import ReadOptions, with_python_and_config_names
from srnets.readers.reading import Paths, Reading
from srnets.readers.releases.release_file import ReleaseFileError
from srnets.readers.sources import sources_of
from srnets.readers.subset import reading_of_selected_rows


def read(
    path: Paths,
    *,
    where: str | Sequence[str] | Mapping[str, Any] | None = None,
    releases: str | Path | None = None,
    start: str | date | None = None,
    end: str | date | float | None = None,
    all_rows: bool | None = None,
    bin: str | float | None = None,
    unit: str | None = None,
    date_column: str | int | None = None,
    time_column: str | int | None = None,
    gap_column: str | int | None = None,
    count_column: str | int | None = None,
    total_column: str | int | None = None,
    effort_column: str | int | None = None,
    fixed_column: str | int | None = None,
    sheet: str | int | None = None,
    table: str | int | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    **fetching: Any,
) -> FailureHistory:
    """Read the failure history in a file, in the pages of an export, or at a tracker's address.

    Most files need no keyword argument. Each keyword matches an option of the command `srnets inspect`, as
    `date_column` matches `--date-column`. A column is given by its heading, or by its number counted from 1.

    This function returns only the history. `srnets.readers.read_file` takes the same arguments, and returns
    the history together with the reader's decisions and all its warnings.

    Args:
        path: A file, a list of files that are pages of one export, or the address of a project on GitHub,
            Jira or GitLab.
        where: One or more conditions, such as "version=4.0" or "priority!=Low,Trivial".
        releases: A table of versions and dates, a changelog, a list of tags or a git repository's folder.
        start: The date on which observation began. Earlier bugs are left out.
        end: When observation ended: a date, "today", or a time in the file's unit.
        all_rows: Whether to count every row of an export. By default, only bugs are counted, and not other
            work such as tasks and feature requests.
        bin: The length of the intervals in which to count the failures: "day", "week", "2 weeks", or a
            number in the file's unit of time.
        unit: The unit of time, such as "hours".
        date_column: The column with the date of each bug or interval.
        time_column: The column with the time since the start: failure times, or interval ends.
        gap_column: The column with the time between failures or, in a table of counts, with the length of
            each interval.
        count_column: The column with the new failures in each interval.
        total_column: The column with the running total of failures.
        effort_column: The column with the effort spent in each row, such as hours of testing. Time is then
            measured in effort spent.
        fixed_column: The column with the date on which each bug was resolved or, in a table of counts, with
            the number of bugs fixed in each interval. Give "none" to read no fixes.
        sheet: The name or number of a workbook's sheet.
        table: The number of the table, in a text or HTML file that has several.
        date_order: "dmy", "mdy" or "ymd", for dates like 01/02/03.
        decimal: "point" or "comma", for numbers like 1,234.
        separator: What separates the cells: one character, or "tab", "space" or "comma".
        encoding: The text encoding, such as "cp1251".
        **fetching: Options for a tracker's address. `tracker` is the kind of tracker, if the address does not
            show it. `jql` (a Jira query) and `label` select the issues to fetch. `refresh` discards the
            cached issues and fetches all again.

    Returns:
        The history. If it holds the bugs of a single software version, as with where="version=2.4", it also
        has that version's release day and the project's other releases, where those are known. If `where`
        asks for a value that no row has, that value matches no bugs and a UserWarning says so. The history
        may therefore be empty.

    Raises:
        SrnetsError: If the file cannot be read, or can be read in two ways. The message says what to do.

    Example:
        >>> history = srnets.read("bugs.csv", where="version=2.4", releases="releases.csv")
        >>> history.failures, history.version, history.unit
        (123, '2.4', 'days')
    """
    arguments = locals()
    options = {option.name: arguments[option.name] for option in fields(ReadOptions)} | fetching
    with open_export(path, options) as export:
        history = reading_of_selected_rows(export).history
        filter_warnings = export.table.notes.warnings(Concern.FILTER)
        # Free the table's rows while `open_export` still has the garbage collector paused. Otherwise the
        # collector would scan every row as soon as it resumes, which is slow for a large file.
        del export
    for message in filter_warnings:
        warnings.warn(message, stacklevel=2)
    return history


def read_file(path: Paths, **options: Any) -> Reading:
    """Read as `srnets.read` does, with the same keywords, but return a `Reading` and not only the history.

    The Reading holds the history, a description of how the file was read, and the reader's warnings.
    """
    with open_export(path, options) as export:
        return reading_of_selected_rows(export)


@contextmanager
def open_export(path: Paths, keywords: dict[str, Any]) -> Iterator[Export]:
    """Parse the export in these files, and yield it. `keywords` are the keyword arguments of `read`.

    Any SrnetsError, raised here or in the `with` block, gets the name of the file in front of its message.
    The message may also get a hint on where else in the file the data may be, such as on another sheet. The
    garbage collector is paused until the `with` block ends.
    """
    paths = list(dict.fromkeys([path] if isinstance(path, str | os.PathLike) else path))
    require(paths, "Give at least one file to read.")
    # A tracker's address is fetched into a local file. A source's `place` is its path or address.
    sources, keywords = sources_of(paths, keywords)
    more_files_suffix = f" and {counted(len(paths) - 1, 'more file')}" if len(paths) > 1 else ""
    error_location, hint = f"{sources[0].place}{more_files_suffix}", ""
    try:
        options = ReadOptions.from_keywords(keywords)
        with _collector_paused():
            tables = []
            for source in sources:
                error_location = source.place
                tables.append(load_table(source.file, options))
            error_location, hint = f"{sources[0].place}{more_files_suffix}", tables[0].hint
            names = [source.name for source in sources]
            tables = [join_pages(tables, names)] if more_files_suffix else tables
            yield parse_export(names[0] + more_files_suffix, tables.pop(), options)
    except SrnetsError as error:
        hint = "" if isinstance(error, ReleaseFileError) else hint
        # A message that names a flag such as --unit also says how to give it from Python or to train.py.
        raise SrnetsError(f"{error_location}: {with_python_and_config_names(str(error) + hint)}") from None


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Pause the garbage collector, which would scan every row repeatedly although rows hold no cycles."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
