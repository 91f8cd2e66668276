"""This module reads an HTML page: its likeliest table of bugs, or Jira's details view.

The details view has a block for each issue, in place of a row.
"""

import re
from dataclasses import dataclass, field, replace
from html.parser import HTMLParser

from srnets.errors import require
from srnets.readers import limits
from srnets.readers.cells.headings import is_known
from srnets.readers.cells.table import Concern, Notes, Page, Table, counted
from srnets.readers.formats.find_table import Row, grid_table
from srnets.readers.formats.json_records import record_table

# Jira gives its columns these data-id attributes in every language, so they are mapped to English headings.
_JIRA_HEADINGS = {
    "issuekey": "Issue key",
    "issuetype": "Issue Type",
    "summary": "Summary",
    "description": "Description",
    "status": "Status",
    "created": "Created",
    "updated": "Updated",
    "resolutiondate": "Resolved",
    "versions": "Affects Version/s",
}
_BREAKS = ("br", "p", "div", "li")
_SHOWN_OF = re.compile(r"Displaying (?:issues )?\d+ to \d+ of (\d+) matching|\b\d+\s*[-–]\s*\d+ of (\d+)\b")
_ISSUE_TITLE = re.compile(r"\[([A-Z][A-Z0-9_]*-\d+)\]")
_LABELLED_DATE = re.compile(r"([^\W\d][^:\d]*): (\d\S+(?: \d\d?:\d\d(?: [AP]M)?)?)")


@dataclass
class _Cell:
    """A _Cell is one <td> or <th>. Where it has no text, the alternative text of its `icon` stands in."""

    span: int
    jira_field: str
    text: list[str] = field(default_factory=list)
    icon: str = ""

    def __str__(self) -> str:
        return _JIRA_HEADINGS.get(self.jira_field) or " ".join("".join(self.text).split()) or self.icon


@dataclass
class _Grid:
    """A _Grid is one <table>. `cell` is the cell that is being parsed."""

    is_issue_list: bool
    rows: list[tuple[int, list[_Cell]]] = field(default_factory=list)
    cell: _Cell | None = None


class _Page(HTMLParser):
    """A _Page collects a page's tables, and the dates in each issue's title in Jira's details view."""

    def __init__(self) -> None:
        super().__init__()
        self.grids: list[_Grid] = []
        self.prose: list[str] = []
        self.titles: list[tuple[_Grid, list[str]]] = []
        self._open: list[_Grid] = []
        self._is_code = self._in_dates = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        marks = {name: value or "" for name, value in attrs}
        self._is_code = tag in ("script", "style")
        if tag == "table":
            self._open.append(_Grid(marks.get("id") == "issuetable"))
            self.grids.append(self._open[-1])
        if not self._open:
            return
        grid = self._open[-1]
        if tag == "tr" or (tag in ("td", "th") and not grid.rows):
            grid.rows.append((self.getpos()[0], []))
        if tag in ("td", "th"):
            span = marks.get("colspan", "")
            named = marks.get("data-id", "") if tag == "th" else ""
            grid.cell = _Cell(int(span) if span.isdecimal() and len(span) < 4 else 1, named)
            grid.rows[-1][1].append(grid.cell)
        elif tag == "img" and grid.cell:
            grid.cell.icon = marks.get("alt", "")
        elif tag in _BREAKS:
            self.handle_data(" ")
        elif marks.get("class") == "subText" and grid.cell and _ISSUE_TITLE.search(str(grid.cell)):
            self.titles.append((grid, []))
            self._in_dates = True

    def handle_endtag(self, tag: str) -> None:
        self._is_code = False
        self._in_dates &= tag != "span"
        if self._open and tag in ("td", "th", "tr"):
            self._open[-1].cell = None
        elif self._open and tag == "table":
            self._open.pop()

    def handle_data(self, data: str) -> None:
        if self._is_code:
            return
        if self._in_dates:
            self.titles[-1][1].append(data)
        elif self._open and self._open[-1].cell:
            self._open[-1].cell.text.append(data)
        if not any(grid.is_issue_list for grid in self._open[:3]):
            self.prose.append(data)


def html_table(text: str, which: str | None, notes: Notes) -> Table:
    """Return the page's table of bugs, or the table whose number is `which`."""
    page = _Page()
    page.feed(text)
    page.close()
    if page.titles and not any(grid.is_issue_list for grid in page.grids):
        return record_table(_detailed_issues(page), notes)
    grids = [grid for grid in page.grids if len(grid.rows) > 1 or grid.is_issue_list]
    require(grids, "its HTML holds no table; export the list of bugs as CSV, XML or HTML.")
    numbers = [str(number + 1) for number in range(len(grids))]
    require(which in (None, *numbers), f"it holds {counted(len(grids), 'table')}; give a --table among them.")
    grid = grids[int(which) - 1] if which else max(grids, key=_table_score)
    if len(grids) > 1 and not grid.is_issue_list:
        number = next(number for number, other in zip(numbers, grids, strict=True) if other is grid)
        notes.warn(Concern.CHOICE, f"took table {number} of {len(grids)} (--table picks another)")
    table = grid_table(list(limits.limited(_rows(grid))), notes, "row")
    shown = _SHOWN_OF.search(" ".join("".join(page.prose).split())) if grid.is_issue_list else None
    return replace(table, pages=(Page.of(len(table), shown.groups()),)) if shown else table


def _table_score(grid: _Grid) -> tuple[bool, bool, int]:
    """Return a key that is greatest for the table most likely to hold the bugs."""
    has_known_heading = any(is_known(str(cell)) for _, cells in grid.rows[:3] for cell in cells)
    return grid.is_issue_list, has_known_heading, len(grid.rows)


def _rows(grid: _Grid) -> list[Row]:
    return [
        (number, [text for cell in cells for text in (str(cell), *[""] * (cell.span - 1))])
        for number, (_, cells) in enumerate(grid.rows, 1)
    ]


def _detailed_issues(page: _Page) -> list[dict[str, str]]:
    """Return the issues of a details view. A field is a cell such as 'Type:' with its value beside it."""
    dates = {id(grid): " ".join("".join(text).split()) for grid, text in page.titles}
    issues: list[dict[str, str]] = []
    for grid in page.grids:
        if id(grid) in dates:
            key = _ISSUE_TITLE.findall(" ".join(str(cell) for _, cells in grid.rows for cell in cells))[0]
            issues.append({"Issue key": key, "Summary": ""} | dict(_LABELLED_DATE.findall(dates[id(grid)])))
        for _, cells in grid.rows if issues else ():
            for label, value in zip(map(str, cells[::2]), map(str, cells[1::2]), strict=False):
                if label.endswith(":"):
                    issues[-1].setdefault(label.rstrip(": "), "" if value == "None" else value)
    return issues
