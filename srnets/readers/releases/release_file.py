"""This module reads the dates on which a project's versions were released, for readers/export.py.

The dates have two sources. One is the list of releases that the user gives with --releases. The other is the
export, which is the file of issues that was saved from a bug tracker: a JSON export may include the dates of
its versions. Every kind of list is first turned into a table, and release_table.py then chooses the columns
of the version and the date. Times are in seconds since 1970.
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
from srnets.readers.formats.table_error import TableError
from srnets.readers.options import ReadOptions
from srnets.readers.releases.git_tags import tag_table
from srnets.readers.releases.release_days import ReleaseDay
from srnets.readers.releases.release_json import candidate_tables
from srnets.readers.releases.release_lines import line_table
from srnets.readers.releases.release_table import ReleaseColumns, release_columns

_TAG_HEADINGS = phrases("tag, tag name, refname")
_UNRELEASED_FLAG_HEADINGS = phrases("draft, is draft, prerelease, is prerelease")


class ReleaseFileError(SrnetsError):
    """A ReleaseFileError says that the file of releases cannot be read.

    When reading a workbook fails, readers/files.py adds the advice to choose another sheet with --sheet. That
    flag applies only to the export, so this class lets files.py leave the advice out.
    """


def release_days_in_export(export: Table) -> list[ReleaseDay]:
    """Return the release days that were included in a JSON export, or an empty list if it had none."""
    if not export.release_dates:
        return []
    rows = [list(row) for row in export.release_dates]
    table = Table(["project", "version", "date"], rows, list(range(len(rows))))
    return _release_days(table, ReleaseColumns(1, [2], 0), written_days(table, 2, "ymd"))


def release_days_from_file(options: ReadOptions, notes: Notes) -> list[ReleaseDay]:
    """Return the release days from --releases: a table, a changelog, JSON, tags or a git repository."""
    if options.releases is None:
        return []
    path = Path(options.releases)
    try:
        table = _only_releases(_table_of(path))
        columns = release_columns(table)
        days = _day_of_each_row(table, columns, options.date_order, path.name or str(path), notes)
    except SrnetsError as error:
        raise ReleaseFileError(
            f"the release table {options.releases}: {_message_for_release_file(error)}"
        ) from None
    release_days = _release_days(table, columns, days)
    # `notes.file_remarks` collects the phrases that tell the user how the input was written.
    notes.file_remarks.append(f"{counted(len(release_days), 'release date')} from {path.name or path}")
    return release_days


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
            tag_columns = fields.columns_headed(table, _TAG_HEADINGS)
            return _only_versions(table, tag_columns[0]) if tag_columns else table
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
    """Return whether `table`, which was parsed from `text`, is a real table with headings.

    Prose such as a changelog can be parsed as a table too, if it happens to contain a few commas or tabs.
    """
    headings = [heading for heading in table.headings if heading]
    # A real heading is short, and is neither a version such as "1.2" nor a Markdown title.
    has_plausible_headings = all(
        len(heading) <= 40 and not re.search(r"\d\.\d|^#+ ", heading) for heading in headings
    )
    multi_cell_rows = sum(sum(map(bool, row)) > 1 for row in table.rows)
    # A quoted cell may hold many lines of release notes, so the lines inside cells are not counted.
    line_count = sum(bool(line.strip()) for line in text.split("\n")) - sum(
        "".join(row).count("\n") for row in table.rows
    )
    has_columns = bool(table.separator or fields.columns_headed(table, fields.VERSION))
    # About half of the lines must be rows with several filled cells. Three lines are allowed for the headings
    # and any title. These thresholds, like the 40 characters above, were set by hand.
    is_mostly_rows = 2 * multi_cell_rows >= line_count - 3
    return len(headings) > 1 and has_plausible_headings and has_columns and is_mostly_rows


def _json_table(text: str) -> Table:
    """Return, as a table, the list or object within the JSON that has the most versions with dates."""
    best_table, best_count = None, 0
    error_to_raise = SrnetsError('it holds no versions with dates; write it as {"2.0": "2025-06-30"}.')
    for table in candidate_tables(text):
        try:
            columns = release_columns(table)
        except SrnetsError as error:
            error_to_raise = error if len(table) > 1 else error_to_raise
            continue
        if (
            dated_count := sum(any(row[column] for column in columns.dates) for row in table.rows)
        ) > best_count:
            best_table, best_count = _only_versions(table, columns.version), dated_count
    if best_table is None:
        raise error_to_raise
    return best_table


def _only_versions(table: Table, column: int = 0) -> Table:
    """Drop tags such as "latest" or "before-refactoring-2" from among tags that are versions."""
    # A parsed name has three parts: "shop-2.4-beta" has a product, the numbers 2 and 4, and a suffix.
    names = [parse_version(name) for name in table.cells(column)]
    # The strict test accepts a name with several numbers ("shop-2.4") or a bare number ("7"). The loose test
    # accepts any name with a number. Keep the tags that pass the strict test if at least a third do, and else
    # try the loose test likewise. If too few pass either test, keep all the tags.
    for is_version in (
        [len(name.numbers) > 1 or bool(name.numbers and not name.product + name.suffix) for name in names],
        [bool(name.numbers) for name in names],
    ):
        if 3 * sum(is_version) >= len(names):
            return table.take(np.flatnonzero(is_version))
    return table


def _only_releases(table: Table) -> Table:
    """Drop the rows that are flagged as drafts or pre-releases, as on GitHub, unless all rows are."""
    flag_columns = fields.columns_headed(table, _UNRELEASED_FLAG_HEADINGS)
    kept_rows = [
        index
        for index, row in enumerate(table.rows)
        if all(row[flag].casefold() != "true" for flag in flag_columns)
    ]
    return table.take(kept_rows) if kept_rows else table


def _day_of_each_row(
    table: Table, columns: ReleaseColumns, date_order: str | None, file_name: str, notes: Notes
) -> Array:
    """Return the midnight that begins each row's release day, or NaN for a row without a usable date.

    Each row takes its date from the first of `columns.dates` that has a usable one. Missing and unusable
    dates are reported in `notes`. `Concern.CONTEXT` is the category of warnings about release dates.
    """
    days = np.full(len(table), np.nan)
    partial_rows_by_column, unusable_rows_by_column = [], []
    for column in columns.dates:
        cells, needs_date = table.cells(column), np.isnan(days)
        # A partial date names only a month or a week, as "January 2025" does.
        is_partial = np.array([lacks_day(cell) for cell in cells])
        days[needs_date] = np.where(is_partial, np.nan, _written_days(table, column, date_order))[needs_date]
        partial_rows_by_column.append((column, np.flatnonzero(needs_date & is_partial)))
        unusable_rows_by_column.append(
            (column, np.flatnonzero(needs_date & ~is_partial & np.isnan(days) & (np.array(cells) != "")))
        )
    for column, rows in partial_rows_by_column:
        complaint = f"{table.cite_cells(rows, column)} {'names' if len(rows) == 1 else 'name'} no day"
        if len(rows):
            require(not np.isnan(days).all(), f"{complaint}; write dates such as 2025-06-30.")
            notes.warn(Concern.CONTEXT, f"in {file_name}, {complaint}; write a full date, such as 2025-06-30")
    for column, rows in unusable_rows_by_column:
        # "TBD" as the actual date needs no warning if the row's planned date is used instead. A cell with
        # digits, such as the mistyped date 2025-02-31, always gets a warning.
        cells = table.cells(column)
        if bad_rows := [int(row) for row in rows if np.isnan(days[row]) or re.search(r"\d", cells[row])]:
            cited_cells = table.cite_cells(bad_rows, column)
            complaint = f"no usable date for {counted(len(bad_rows), 'release')}: {cited_cells}"
            notes.warn(Concern.CONTEXT, f"in {file_name}, there is {complaint}")
    if undated_rows := [
        index for index, row in enumerate(table.rows) if not any(row[date] for date in columns.dates)
    ]:
        listing = table.cite_cells(undated_rows, columns.version)
        notes.left_out.append(
            f"{counted(len(undated_rows), 'release')} without a date in {file_name}: {listing}"
        )
    require(not np.isnan(days).all(), "none of its dates is usable; write dates such as 2025-06-30.")
    return days


def _written_days(table: Table, column: int, date_order: str | None) -> Array:
    """Return the midnight that begins each cell's day, or NaN.

    `date_order` is the order of day, month and year that the user gave with --date-order. That flag is meant
    for the export, so it is used only if this table's dates cannot be read without it.
    """
    try:
        return written_days(table, column, None)
    except SrnetsError:
        if date_order is None:
            raise
        return written_days(table, column, date_order)


def _release_days(table: Table, columns: ReleaseColumns, days: Array) -> list[ReleaseDay]:
    """Return a ReleaseDay for each row that has both a version and a date."""
    projects = [""] * len(table) if columns.project is None else table.cells(columns.project)
    # `days` has the midnight that begins each day, but a ReleaseDay stores the midnight that ends it.
    rows = zip(projects, table.cells(columns.version), (days + DAY).tolist(), strict=True)
    return [ReleaseDay(*row) for row in rows if row[1] and not np.isnan(row[2])]


def _message_for_release_file(error: SrnetsError) -> str:
    """Return the error's message, with advice that suits the file of releases.

    Advice that names a flag for reading the export is replaced, since of those flags only --date-order
    applies to this file.
    """
    if not isinstance(error, TableError):
        return str(error)
    advice = "save the releases in a CSV file of their own, in UTF-8, with the columns 'version' and 'date'."
    # The first argument says what the file should hold, for the phrase "so no dates can be read".
    return error.message("dates", advice if error.advises_flag else error.advice)
