"""Release dates: the user's table of version and date, and those that an export states."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from srnets.errors import SrnetsError, require
from srnets.history import Array
from srnets.readers.cells.date_spellings import DAY, looks_like_date
from srnets.readers.cells.dates import holds_dates, written_days
from srnets.readers.cells.table import Concern, Notes, Table, counted, listed
from srnets.readers.cells.words import phrases, plain, word_set
from srnets.readers.columns import tracker_fields as fields
from srnets.readers.formats.detect_format import load_table
from srnets.readers.options import ReadOptions
from srnets.readers.releases.release_days import ReleaseDay

_NAMES = phrases("version name, release name, version number, tag name, tag, name, title, fix version name")
# The day on which it came out is better than the day that was planned.
_DAY_WORDS = (
    word_set("actual released shipped published"),
    word_set("release releasedate ga ship launch veröffentlichung freigabe sortie lanzamiento 发布日期"),
    word_set("due planned target effective end"),
)
_OTHER_DAY = word_set("start started begin created creation updated freeze branch eol life support")


def stated_days(export: Table) -> list[ReleaseDay]:
    if not export.release_dates:
        return []
    rows = [list(row) for row in export.release_dates]
    table = Table(["project", "version", "date"], rows, list(range(len(rows))))
    return _days(table, 0, 1, written_days(table, 2, "ymd"))


def listed_days(options: ReadOptions, notes: Notes) -> list[ReleaseDay]:
    """The rows of the table that --releases names."""
    if options.releases is None:
        return []
    try:
        table = _with_first_rows(load_table(Path(options.releases), ReadOptions()))
        version, date = _version_and_date(table)
        days = _dates(table, date, options.date_order)
    except SrnetsError as error:
        cause = str(error).replace("so no failures", "so no dates")
        raise SrnetsError(f"the release table {options.releases}: {cause}") from None
    name = Path(options.releases).name
    if unread := [at for at, cell in enumerate(table.cells(date)) if cell and np.isnan(days[at])]:
        notes.warn(
            Concern.CONTEXT,
            f"{name} has no usable date for {counted(len(unread), 'release')}: {table.named(unread, date)}",
        )
    project = next(iter(fields.headed(table, fields.PROJECT)), None)
    return _days(table, project, version, days)


def _with_first_rows(table: Table) -> Table:
    """Without headings, a first row such as 'v1.0, 2025-06-30' looks like a title."""
    above = [line.rsplit(maxsplit=1) for line in table.preamble]
    rows = [row for row in above if len(row) == len(table.headings) == 2 and looks_like_date(row[1])]
    if any(table.headings) or not rows:
        return table
    return replace(table, rows=rows + table.rows, lines=[*range(1, len(rows) + 1), *table.lines])


def _version_and_date(table: Table) -> tuple[int, int]:
    """A table of dates alone names each release by its date."""
    named = [at for at in fields.headed(table, fields.VERSION + _NAMES) if not _holds_days(table, at)]
    dates = [at for at in table.columns if at not in named[:1] and holds_dates(table, at)]
    words = {at: set(plain(table.headings[at]).split()) for at in dates}
    dates = [at for at in dates if not words[at] & _OTHER_DAY]
    for telling in (*_DAY_WORDS, {"date"}):
        dates = [at for at in dates if words[at] & telling][:1] or dates
    dates = [at for at in dates if _holds_days(table, at)] or dates
    require(dates, f"no column holds release dates among {table.listing()}; head two 'version' and 'date'.")
    labels = listed([table.label(at) for at in dates])
    require(len(dates) == 1, f"it has several dates, {labels}; head the right one 'release date'.")
    taken = [*dates, *fields.headed(table, fields.PROJECT)]
    others = [at for at in table.columns if at not in taken and table.sample(at)]
    numbered = [at for at in others if "." in "".join(table.sample(at))]
    return (named or numbered or others or dates)[0], dates[0]


def _holds_days(table: Table, column: int) -> bool:
    """Version 10.1.12 looks like a date too, but is shorter than one."""
    sample = table.sample(column)
    return 2 * sum(len(cell) > 7 and looks_like_date(cell) for cell in sample) > len(sample)


def _dates(table: Table, column: int, order: str | None) -> Array:
    """--date-order is meant for the export, so it serves only where the table leaves the order open."""
    try:
        return written_days(table, column, None)
    except SrnetsError:
        if order is None:
            raise
        return written_days(table, column, order)


def _days(table: Table, project: int | None, version: int, days: Array) -> list[ReleaseDay]:
    projects = [""] * len(table) if project is None else table.cells(project)
    rows = zip(projects, table.cells(version), (days + DAY).tolist(), strict=True)
    return [ReleaseDay(*row) for row in rows if row[1] and not np.isnan(row[2])]
