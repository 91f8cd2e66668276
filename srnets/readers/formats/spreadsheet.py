"""This module chooses the sheet of a workbook that holds the failures, whatever the workbook's format."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from itertools import islice

from srnets.errors import SrnetsError, require
from srnets.readers import limits
from srnets.readers.cells.headings import Role, is_known, role_of, says_found
from srnets.readers.cells.table import Concern, Notes, Table, listed, quoted
from srnets.readers.formats.find_table import Row, grid_table

_CLOCKS = {Role.GAP, Role.TIME_TO_FAILURE, Role.FAILURE_TIME, Role.TIME, Role.PERIOD, Role.LENGTH}
_FAILURES = set(Role) - {Role.TIME, Role.PERIOD, Role.LENGTH, Role.IDENTIFIER, Role.RATE}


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


def sheet_table(sheets: list[Sheet], wanted: str | None) -> Table:
    """Return the table on the `wanted` sheet, or else on the one most likely to hold the failures."""
    require(sheets, "the workbook has no sheets; export it again.")
    notes = Notes()
    sheet, others = (_named(sheets, wanted), []) if wanted is not None else _likeliest(sheets)
    name, instead = quoted(sheet.title), listed([quoted(other.title) for other in others], 8)
    if others:
        notes.warn(Concern.CHOICE, f"took sheet {name}, not {instead} (--sheet picks another)")
    elif wanted is not None:
        notes.form.append(f"sheet {name}")
    hint = f" That is sheet {name}; --sheet picks another of {instead}." if others else ""
    rows = list(limits.limited(sheet.rows()))
    require(rows, f"sheet {name} is empty; choose another with --sheet, or export it again.")
    try:
        table = grid_table(rows, notes, f"sheet {name} row")
    except SrnetsError as error:
        raise SrnetsError(f"{error}{hint}") from None
    if hidden := len(sheet.hidden_rows().intersection(table.lines)):
        notes.warn(
            Concern.CHOICE,
            f"{hidden} of the rows {'is' if hidden == 1 else 'are'} hidden by a filter or by hand, and read "
            "all the same (--where leaves rows out)",
        )
    return replace(table, hint=hint)


def _named(sheets: list[Sheet], wanted: str) -> Sheet:
    named = [sheet for sheet in sheets if sheet.title.strip().casefold() == wanted.casefold()]
    named += [sheet for number, sheet in enumerate(sheets, 1) if str(number) == wanted]
    require(named, f"there is no sheet {quoted(wanted)}; give --sheet one of {_names(sheets)}.")
    return named[0]


def _likeliest(sheets: list[Sheet]) -> tuple[Sheet, list[Sheet]]:
    """Return the sheet to read, and the other filled sheets."""
    filled = [sheet for sheet in sheets if sheet.visible and _top(sheet)]
    if len(filled) < 2:
        return (filled or sheets)[0], []
    scores = list(map(_table_score, filled))
    require(any(scores), f"no sheet has headings that are known; give --sheet one of {_names(sheets)}.")
    return filled.pop(scores.index(max(scores))), filled


def _table_score(sheet: Sheet) -> int:
    """Score a sheet from 0 to 3 by how likely it is to hold the failures.

    It gets 1 for known headings, 2 if it also has a column of times or dates, and 3 if it has failures too. A
    summary sheet has known headings, such as 'Status' and 'Count', but no times.
    """
    try:
        table = grid_table(_top(sheet), Notes(), "row")
    except SrnetsError:
        return 0
    if len(table) < 2 or not any(map(is_known, table.headings)):
        return 0
    roles, found = set(map(role_of, table.headings)), any(map(says_found, table.headings))
    # A list of a document's revisions has dates, but neither failures nor dates of creation, so it scores 2.
    return 1 + (found or bool(roles & _CLOCKS)) * (1 + (found or bool(roles & _FAILURES)))


def _top(sheet: Sheet) -> list[Row]:
    return list(limits.limited(islice(sheet.rows(), 100)))


def _names(sheets: list[Sheet]) -> str:
    return listed([quoted(sheet.title) for sheet in sheets], 40)
