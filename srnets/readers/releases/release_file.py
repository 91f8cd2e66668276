"""This module reads release days: those in the file that --releases names, and those that an export states.

An export is the file of issues that was saved from a tracker. Every kind of release list is first turned into
a table. release_table.py then chooses the columns of the version and the date.
"""

import re
from contextlib import suppress
from pathlib import Path

import numpy as np

from srnets.errors import SrnetsError, require
from srnets.history import Array
from srnets.history.versions import parse_version
from srnets.readers.cells.date_spellings import DAY, lacks_day
from srnets.readers.cells.dates import written_days
from srnets.readers.cells.table import Concern, Notes, Table, counted
from srnets.readers.cells.words import phrases
from srnets.readers.columns import tracker_fields as fields
from srnets.readers.formats.detect_format import file_content, is_json, plain_text, table_in
from srnets.readers.options import ReadOptions
from srnets.readers.releases.git_tags import tag_table
from srnets.readers.releases.release_days import ReleaseDay
from srnets.readers.releases.release_json import candidate_tables
from srnets.readers.releases.release_lines import line_table
from srnets.readers.releases.release_table import ReleaseColumns, release_columns

_TAG_HEADINGS = phrases("tag, tag name, refname")
_NOT_RELEASED = phrases("draft, is draft, prerelease, is prerelease")


class ReleaseFileError(SrnetsError):
    """A ReleaseFileError says that the file of releases cannot be read.

    It has its own class so that no hint about --sheet is added to it: that flag applies only to the export.
    """


def export_days(export: Table) -> list[ReleaseDay]:
    """Return the release days that a tracker's JSON states."""
    if not export.release_dates:
        return []
    rows = [list(row) for row in export.release_dates]
    table = Table(["project", "version", "date"], rows, list(range(len(rows))))
    return _release_days(table, ReleaseColumns(1, [2], 0), written_days(table, 2, "ymd"))


def user_days(options: ReadOptions, notes: Notes) -> list[ReleaseDay]:
    """Return the release days from --releases: a table, a changelog, JSON, tags or a git repository."""
    if options.releases is None:
        return []
    path = Path(options.releases)
    try:
        table = _only_releases(_table_of(path))
        columns = release_columns(table)
        days = _days(table, columns, options.date_order, path.name or str(path), notes)
    except SrnetsError as error:
        raise ReleaseFileError(f"the release table {options.releases}: {_with_own_cure(error)}") from None
    found = _release_days(table, columns, days)
    notes.form.append(f"{counted(len(found), 'release date')} from {path.name or path}")
    return found


def _table_of(path: Path) -> Table:
    """Return any kind of release list as a table."""
    if (folder := _as_folder(path)) is not None:
        return _only_versions(tag_table(folder))
    content = file_content(path)
    text = plain_text(content)
    if text is None:
        return table_in(content, ReadOptions())
    if is_json(text):
        return _json_table(text)
    with suppress(SrnetsError):
        if _is_release_table(table := table_in(content, ReadOptions()), text):
            tags = fields.columns_headed(table, _TAG_HEADINGS)
            return _only_versions(table, tags[0]) if tags else table
    return _only_versions(line_table(text))


def _as_folder(path: Path) -> Path | None:
    """Return the path if it is a folder, and otherwise None.

    A path that cannot be examined gives None too. Opening it as a file will then report the cause.
    """
    with suppress(OSError, RuntimeError):
        if path.expanduser().is_dir():
            return path.expanduser()
    return None


def _is_release_table(table: Table, text: str) -> bool:
    """Return whether the text has headed columns, and is no prose that merely has a few commas or tabs."""
    headings = [heading for heading in table.headings if heading]
    short = all(len(heading) <= 40 and not re.search(r"\d\.\d|^#+ ", heading) for heading in headings)
    full_rows = sum(sum(map(bool, row)) > 1 for row in table.rows)
    # A quoted cell may hold many lines of release notes, so the lines inside cells are not counted.
    lines = sum(bool(line.strip()) for line in text.split("\n")) - sum(
        "".join(row).count("\n") for row in table.rows
    )
    has_columns = bool(table.separator or fields.columns_headed(table, fields.VERSION))
    return len(headings) > 1 and short and has_columns and 2 * full_rows >= lines - 3


def _json_table(text: str) -> Table:
    """Return the collection in the JSON that has the most dated versions."""
    best, most = None, 0
    failure = SrnetsError('it holds no versions with dates; write it as {"2.0": "2025-06-30"}.')
    for table in candidate_tables(text):
        try:
            columns = release_columns(table)
        except SrnetsError as error:
            failure = error if len(table) > 1 else failure
            continue
        if (dated := sum(any(row[column] for column in columns.dates) for row in table.rows)) > most:
            best, most = _only_versions(table, columns.version), dated
    if best is None:
        raise failure
    return best


def _only_versions(table: Table, column: int = 0) -> Table:
    """Drop tags such as "latest" or "before-refactoring-2" from among tags that are versions."""
    names = [parse_version(name) for name in table.cells(column)]
    # Try a strict test for a version, then a loose one. Use the first that a third of the tags pass.
    for is_version in (
        [len(name.numbers) > 1 or bool(name.numbers and not name.product + name.suffix) for name in names],
        [bool(name.numbers) for name in names],
    ):
        if 3 * sum(is_version) >= len(names):
            return table.take(np.flatnonzero(is_version))
    return table


def _only_releases(table: Table) -> Table:
    """Drop the rows that GitHub's and others' listings flag as drafts or pre-releases."""
    flags = fields.columns_headed(table, _NOT_RELEASED)
    kept = [
        index for index, row in enumerate(table.rows) if all(row[flag].casefold() != "true" for flag in flags)
    ]
    return table.take(kept) if kept else table


def _days(table: Table, columns: ReleaseColumns, order: str | None, name: str, notes: Notes) -> Array:
    """Return the midnight that begins each row's release day, or NaN. Warn of the rows that get none."""
    days = np.full(len(table), np.nan)
    without_day, unusable = [], []
    for column in columns.dates:
        cells, lacking = table.cells(column), np.isnan(days)
        partial = np.array([lacks_day(cell) for cell in cells])
        days[lacking] = np.where(partial, np.nan, _written_days(table, column, order))[lacking]
        without_day.append((column, np.flatnonzero(lacking & partial)))
        unusable.append(
            (column, np.flatnonzero(lacking & ~partial & np.isnan(days) & (np.array(cells) != "")))
        )
    for column, rows in without_day:
        complaint = f"{table.cite_cells(rows, column)} {'names' if len(rows) == 1 else 'name'} no day"
        if len(rows):
            require(not np.isnan(days).all(), f"{complaint}; write dates such as 2025-06-30.")
            notes.warn(Concern.CONTEXT, f"in {name}, {complaint}; write such a date as 2025-06-30 to use it")
    for column, rows in unusable:
        # "TBD" as the actual date needs no warning if a planned date stands in. A mistyped date such as
        # 2025-02-31 always gets one.
        cells = table.cells(column)
        if bad := [int(row) for row in rows if np.isnan(days[row]) or re.search(r"\d", cells[row])]:
            complaint = f"no usable date for {counted(len(bad), 'release')}: {table.cite_cells(bad, column)}"
            notes.warn(Concern.CONTEXT, f"in {name}, there is {complaint}")
    if undated := [
        index for index, row in enumerate(table.rows) if not any(row[date] for date in columns.dates)
    ]:
        listing = table.cite_cells(undated, columns.version)
        notes.left_out.append(f"{counted(len(undated), 'release')} without a date in {name}: {listing}")
    require(not np.isnan(days).all(), "none of its dates is usable; write dates such as 2025-06-30.")
    return days


def _written_days(table: Table, column: int, order: str | None) -> Array:
    """Return the midnight that begins each cell's day, or NaN.

    `order` comes from --date-order, which is meant for the export. So it is used only if this table's own
    dates do not show their order.
    """
    try:
        return written_days(table, column, None)
    except SrnetsError:
        if order is None:
            raise
        return written_days(table, column, order)


def _release_days(table: Table, columns: ReleaseColumns, days: Array) -> list[ReleaseDay]:
    """Return a ReleaseDay for each row that has both a version and a date."""
    projects = [""] * len(table) if columns.project is None else table.cells(columns.project)
    rows = zip(projects, table.cells(columns.version), (days + DAY).tolist(), strict=True)
    return [ReleaseDay(*row) for row in rows if row[1] and not np.isnan(row[2])]


def _with_own_cure(error: SrnetsError) -> str:
    """Return the error's message, with advice that suits the file of releases.

    Advice that names a flag for reading the export is replaced, since of those flags only --date-order
    applies to this file.
    """
    message = str(error).replace("so no failures", "so no dates")
    if not re.search(r"--(?!date-order|tags)[a-z]", message):
        return message
    return f"{message.partition(';')[0]}; save the releases alone, as CSV in UTF-8 with 'version' and 'date'."
