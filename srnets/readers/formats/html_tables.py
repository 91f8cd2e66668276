"""This module reads a table of bugs or failures from a saved HTML page, for `detect_format.py`.

If the page has several tables, the one most likely to hold the bugs is taken. Two kinds of page from the bug
tracker Jira get special treatment. Its issue list is a table with the id "issuetable" and one row for each
issue. Its details view has, for each issue, a title followed by small tables of labelled fields.
"""

import re
from dataclasses import dataclass, field, replace
from html.parser import HTMLParser

from srnets.errors import require
from srnets.readers import limits
from srnets.readers.cells.headings import is_known
from srnets.readers.cells.table import Notes, Page, Table
from srnets.readers.formats.find_table import Row, grid_table
from srnets.readers.formats.json_files.json_records import record_table
from srnets.readers.formats.table_choice import require_table_number, warn_of_other_tables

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
# Each of these tags is read as a space, so that the words on either side of it do not run together.
_WORD_BREAK_TAGS = ("br", "p", "div", "li")
# This captures the number of issues in the whole search, from "Displaying 1 to 50 of 320 matching" or from
# "1-50 of 320".
_STATED_TOTAL = re.compile(
    r"Displaying (?:issues )?\d+ to \d+ of (\d+) matching|\b\d+\s*[-–]\s*\d+ of (\d+)\b"
)
# In the details view, an issue's title has its key in brackets, as in "[APP-12]".
_ISSUE_KEY = re.compile(r"\[([A-Z][A-Z0-9_]*-\d+)\]")
# This captures the label and the date in text such as "Created: 03/Mar/25 2:15 PM".
_LABELLED_DATE = re.compile(r"([^\W\d][^:\d]*): (\d\S+(?: \d\d?:\d\d(?: [AP]M)?)?)")


@dataclass
class _Cell:
    """A _Cell is one <td> or <th>. Its `str` is the text that goes into the resulting table.

    Attributes:
        colspan: The number of columns that the cell covers.
        jira_field: The data-id attribute of a <th>, by which Jira identifies the column, or "".
        text: The pieces of text in the cell.
        icon: The alt text of an image in the cell, which is used if the cell has no text.
    """

    colspan: int
    jira_field: str
    text: list[str] = field(default_factory=list)
    icon: str = ""

    def __str__(self) -> str:
        return _JIRA_HEADINGS.get(self.jira_field) or " ".join("".join(self.text).split()) or self.icon


@dataclass
class _HtmlTable:
    """An _HtmlTable is one <table> element.

    Attributes:
        is_issue_list: Whether it is Jira's issue list.
        rows: The cells of each row.
        cell: The cell that is being parsed, or None between cells.
    """

    is_issue_list: bool
    rows: list[list[_Cell]] = field(default_factory=list)
    cell: _Cell | None = None


class _PageParser(HTMLParser):
    """A _PageParser collects the tables of an HTML page, and the text that is needed to interpret them.

    Attributes:
        tables: Every <table> element, nested ones included, in the order in which they begin.
        surrounding_text: The pieces of text outside Jira's issue list, which may state the number of issues.
        issue_titles: For each issue in Jira's details view, the table that holds its title, and the pieces of
            text in the title's <span class="subText">, which gives the issue's dates.
    """

    def __init__(self) -> None:
        super().__init__()
        self.tables: list[_HtmlTable] = []
        self.surrounding_text: list[str] = []
        self.issue_titles: list[tuple[_HtmlTable, list[str]]] = []
        # These are the tables that have begun and not yet ended, the innermost last.
        self._open_tables: list[_HtmlTable] = []
        self._in_script_or_style = self._in_dates = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        attributes = {name: value or "" for name, value in attrs}
        self._in_script_or_style = tag in ("script", "style")
        if tag == "table":
            self._open_tables.append(_HtmlTable(attributes.get("id") == "issuetable"))
            self.tables.append(self._open_tables[-1])
        if not self._open_tables:
            return
        element = self._open_tables[-1]
        if tag == "tr" or (tag in ("td", "th") and not element.rows):
            element.rows.append([])
        if tag in ("td", "th"):
            colspan = attributes.get("colspan", "")
            jira_field = attributes.get("data-id", "") if tag == "th" else ""
            # A colspan of 1,000 or more is ignored, so that one attribute cannot make a huge row.
            element.cell = _Cell(int(colspan) if colspan.isdecimal() and len(colspan) < 4 else 1, jira_field)
            element.rows[-1].append(element.cell)
        elif tag == "img" and element.cell:
            element.cell.icon = attributes.get("alt", "")
        elif tag in _WORD_BREAK_TAGS:
            self.handle_data(" ")
        elif attributes.get("class") == "subText" and element.cell and _ISSUE_KEY.search(str(element.cell)):
            self.issue_titles.append((element, []))
            self._in_dates = True

    def handle_endtag(self, tag: str) -> None:
        self._in_script_or_style = False
        self._in_dates &= tag != "span"
        if self._open_tables and tag in ("td", "th", "tr"):
            self._open_tables[-1].cell = None
        elif self._open_tables and tag == "table":
            self._open_tables.pop()

    def handle_data(self, data: str) -> None:
        if self._in_script_or_style:
            return
        if self._in_dates:
            self.issue_titles[-1][1].append(data)
        elif self._open_tables and self._open_tables[-1].cell:
            self._open_tables[-1].cell.text.append(data)
        # Only the three outermost tables are checked, so that deeply nested tables do not slow this down.
        if not any(element.is_issue_list for element in self._open_tables[:3]):
            self.surrounding_text.append(data)


def html_table(text: str, table_number: str | None, notes: Notes) -> Table:
    """Return the page's table of bugs.

    `table_number` is the value of --table, which counts from 1, or None to take the most likely table.
    `notes` collects warnings for the user.
    """
    page = _PageParser()
    page.feed(text)
    page.close()
    if page.issue_titles and not any(element.is_issue_list for element in page.tables):
        return record_table(_detailed_issues(page), notes)
    candidates = [element for element in page.tables if len(element.rows) > 1 or element.is_issue_list]
    require(candidates, "its HTML holds no table; export the list of bugs as CSV, XML or HTML.")
    require_table_number(table_number, len(candidates))
    element = candidates[int(table_number) - 1] if table_number else max(candidates, key=_table_score)
    if len(candidates) > 1 and not element.is_issue_list:
        number = next(number for number, candidate in enumerate(candidates, 1) if candidate is element)
        warn_of_other_tables(notes, number, len(candidates))
    # `grid_table` finds the headings and the data among the rows. Its messages will say "row", not "line".
    table = grid_table(list(limits.nonblank_rows_within_limits(_rows(element))), notes, "row")
    total_match = (
        _STATED_TOTAL.search(" ".join("".join(page.surrounding_text).split()))
        if element.is_issue_list
        else None
    )
    # The Page records the stated number of issues, so that an incomplete list can be detected.
    return replace(table, pages=(Page.of(len(table), total_match.groups()),)) if total_match else table


def _table_score(element: _HtmlTable) -> tuple[bool, bool, int]:
    """Return a sort key that is greatest for the table most likely to hold the bugs.

    Jira's issue list ranks highest, and then a table with a heading that srnets recognises in its first three
    rows. Ties go to the table with more rows.
    """
    has_known_heading = any(is_known(str(cell)) for cells in element.rows[:3] for cell in cells)
    return element.is_issue_list, has_known_heading, len(element.rows)


def _rows(element: _HtmlTable) -> list[Row]:
    """Return each row as (row number, texts). A cell that covers several columns is padded with blanks."""
    return [
        (number, [text for cell in cells for text in (str(cell), *[""] * (cell.colspan - 1))])
        for number, cells in enumerate(element.rows, 1)
    ]


def _detailed_issues(page: _PageParser) -> list[dict[str, str]]:
    """Return each issue of Jira's details view as a dict of its fields.

    A field is a cell with a label such as "Type:", and the cell to its right with the value. It belongs to
    the issue with the nearest title above it.
    """
    date_text_by_table = {id(element): " ".join("".join(text).split()) for element, text in page.issue_titles}
    issues: list[dict[str, str]] = []
    for element in page.tables:
        if id(element) in date_text_by_table:
            key = _ISSUE_KEY.findall(" ".join(str(cell) for cells in element.rows for cell in cells))[0]
            issues.append(
                {"Issue key": key, "Summary": ""}
                | dict(_LABELLED_DATE.findall(date_text_by_table[id(element)]))
            )
        for cells in element.rows if issues else ():
            for label, value in zip(map(str, cells[::2]), map(str, cells[1::2]), strict=False):
                if label.endswith(":"):
                    issues[-1].setdefault(label.rstrip(": "), "" if value == "None" else value)
    return issues
