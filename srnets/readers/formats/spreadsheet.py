"""This module chooses the sheet of a workbook that holds the failures, whatever the workbook's format.

detect_format.py passes in the workbook as a list of `Sheet`s, and gets back the chosen sheet as a `Table`.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from itertools import islice

from srnets.errors import SrnetsError, require
from srnets.readers import limits
from srnets.readers.cells.headings import Role, is_known, names_discovery_date, role_of
from srnets.readers.cells.table import Concern, Notes, Table, listed, quoted
from srnets.readers.formats.find_table import Row, grid_table
from srnets.readers.formats.table_error import TableError

# A Role is what a column holds, judging by its heading. Columns with these roles give times.
_TIME_ROLES = {Role.GAP, Role.TIME_TO_FAILURE, Role.FAILURE_TIME, Role.TIME, Role.PERIOD, Role.LENGTH}
# Columns with these roles describe failures, such as their counts or the gaps between them.
_FAILURE_ROLES = set(Role) - {Role.TIME, Role.PERIOD, Role.LENGTH, Role.IDENTIFIER, Role.RATE}
# A sheet is judged by this many rows from its top, so that no sheet but the chosen one is read in full. The
# number was set by hand.
_PREVIEW_ROWS = 100


@dataclass(frozen=True)
class Sheet:
    """A Sheet is one sheet of a workbook.

    `rows` and `hidden_rows` are functions, so that a sheet is read only when it is needed. `hidden_rows`
    returns row numbers.
    """

    title: str
    rows: Callable[[], Iterator[Row]]
    hidden_rows: Callable[[], set[int]] = field(default=set)
    visible: bool = True


def sheet_table(sheets: list[Sheet], requested_sheet: str | None) -> Table:
    """Return the table on the sheet that is most likely to hold the failures, or on the requested sheet.

    `requested_sheet` is the value of --sheet: a sheet's title, or its number counted from 1.
    """
    require(sheets, "the workbook has no sheets; export it again.")
    notes = Notes()
    sheet, other_sheets = (
        (_find_sheet(sheets, requested_sheet), [])
        if requested_sheet is not None
        else _likeliest_sheet(sheets)
    )
    name, other_names = quoted(sheet.title), listed([quoted(other.title) for other in other_sheets], 8)
    if other_sheets:
        notes.warn(Concern.CHOICE, f"took sheet {name}, not {other_names} (use --sheet to choose another)")
    elif requested_sheet is not None:
        # `notes.file_remarks` collects phrases that tell the user about the file's format.
        notes.file_remarks.append(f"sheet {name}")
    # The hint is appended to later errors about this table, in case the wrong sheet was chosen.
    hint = (
        f" Sheet {name} was read; use --sheet to choose from {other_names} instead." if other_sheets else ""
    )
    rows = list(limits.nonblank_rows_within_limits(sheet.rows()))
    if not rows:
        raise TableError(
            f"sheet {name} is empty", "choose another with --sheet, or export it again.", advises_flag=True
        )
    try:
        table = grid_table(rows, notes, f"sheet {name} row")
    except TableError as error:
        # `advises_flag` marks advice that names a command-line flag, as the hint does. Such advice is
        # replaced if the file is one of release dates, to which the flag does not apply.
        advises_flag = error.advises_flag or bool(hint)
        raise TableError(
            error.problem, error.advice + hint, is_empty=error.is_empty, advises_flag=advises_flag
        ) from None
    if hidden_count := len(sheet.hidden_rows().intersection(table.lines)):
        notes.warn(
            Concern.CHOICE,
            f"{hidden_count} of the rows {'is' if hidden_count == 1 else 'are'} hidden by a filter or by "
            "hand, but hidden rows are still read (use --where to leave rows out)",
        )
    return replace(table, hint=hint)


def _find_sheet(sheets: list[Sheet], title_or_number: str) -> Sheet:
    matches = [sheet for sheet in sheets if sheet.title.strip().casefold() == title_or_number.casefold()]
    matches += [sheet for number, sheet in enumerate(sheets, 1) if str(number) == title_or_number]
    require(
        matches, f"there is no sheet {quoted(title_or_number)}; give --sheet one of {_listed_titles(sheets)}."
    )
    return matches[0]


def _likeliest_sheet(sheets: list[Sheet]) -> tuple[Sheet, list[Sheet]]:
    """Return the sheet to read, and the other visible sheets that are not empty."""
    candidates = [sheet for sheet in sheets if sheet.visible and _first_rows(sheet)]
    if len(candidates) < 2:
        return (candidates or sheets)[0], []
    scores = list(map(_table_score, candidates))
    if not any(scores):
        raise TableError(
            "no sheet has headings that srnets recognises",
            f"give --sheet one of {_listed_titles(sheets)}.",
            advises_flag=True,
        )
    return candidates.pop(scores.index(max(scores))), candidates


def _table_score(sheet: Sheet) -> int:
    """Score a sheet from 0 to 3 by how likely it is to hold the failures.

    A sheet scores 1 if it has a recognised heading, such as 'Status' or 'Count'. It scores 2 if it also has a
    column of times, and 3 if it has a column that describes failures as well. A column of the dates on which
    bugs were found counts as both times and failures.
    """
    try:
        table = grid_table(_first_rows(sheet), Notes(), "row")
    except SrnetsError:
        return 0
    if len(table) < 2 or not any(map(is_known, table.headings)):
        return 0
    roles, has_found_date = set(map(role_of, table.headings)), any(map(names_discovery_date, table.headings))
    if not (has_found_date or roles & _TIME_ROLES):
        return 1
    return 3 if has_found_date or roles & _FAILURE_ROLES else 2


def _first_rows(sheet: Sheet) -> list[Row]:
    return list(limits.nonblank_rows_within_limits(islice(sheet.rows(), _PREVIEW_ROWS)))


def _listed_titles(sheets: list[Sheet]) -> str:
    return listed([quoted(sheet.title) for sheet in sheets], 40)
