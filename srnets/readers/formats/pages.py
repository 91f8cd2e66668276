"""This module joins the pages of an export, and tells whether rows are missing from it.

An export is a list of issues that was saved from a tracker. A page is one file or API reply of it. A "cap" is
the number of rows at which a tracker cuts an export off.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from srnets.errors import require
from srnets.readers import limits
from srnets.readers.cells.table import Notes, Table
from srnets.readers.cells.words import plain

# The numbers of rows at which trackers cut an export off. Each has the words for a message, and the headings
# of which the export must have one for the cap to apply.
_CAPS = {
    500: ("Redmine and Bugzilla cut", {"no", "tracker", "bug id"}),
    1000: ("Jira cuts", None),
    10_000: ("Bugzilla, Jira Cloud and `gh issue list --limit 10000` cut", None),
}
# GitLab ends its CSV with the row that takes it past 15 MB, so a file of about that size may be cut off.
_GITLAB_BYTES = range(14_900_000, 16_800_000)
_FIRST_PAGES = (20, 30, 100)
_SHOWN_OF = re.compile(
    r"(\d{1,9})\)? (?:[a-z]+ )?(?:out of|of|von|sur|de) (?:[a-z]+ ){0,3}(\d{1,9})", re.IGNORECASE
)
_CUT_OFF = re.compile(
    r"truncat|incomplete|exceed|omitted|limited to|limit (?:of|reached)|rate limit|only the first|"
    r"more (?:results|rows|issues|records|items)|cut off",
    re.IGNORECASE,
)


def joined(tables: Sequence[Table], names: Sequence[str]) -> Table:
    """Join the tables into one, matching their columns by heading.

    Jira repeats a heading as often as each page needs it, so repeated headings are matched in their order.
    """
    keys = [_column_keys(table) for table in tables]
    everything = list(dict.fromkeys(key for own in keys for key in own))
    limits.require_shape(sum(map(len, tables)), len(everything))
    first = set(tables[0].headings)
    notes, rows, lines, files = Notes(), [], [0], []
    for table, own, name in zip(tables, keys, names, strict=True):
        require(
            2 * len(first & set(table.headings)) > min(len(first), len(set(table.headings))),
            f"{name} has other columns than {names[0]}; give pages of one export, or one file.",
        )
        indexes = [own.index(key) if key in own else None for key in everything]
        rows += [["" if index is None else row[index] for index in indexes] for row in table.rows]
        offset = max(lines)
        files.append((offset, f"{name} {table.row_noun}"))
        lines += [offset + line for line in table.lines]
        notes.form += table.notes.form
        notes.left_out += [f"{what} in {name}" for what in table.notes.left_out]
        notes.concerns += [(concern, f"{text} in {name}") for concern, text in table.notes.concerns]
    notes.query = "; ".join(dict.fromkeys(table.notes.query for table in tables if table.notes.query))
    pages = tuple(page for table in tables for page in table.pages)
    headings = [heading for heading, _ in everything]
    return replace(
        tables[0],
        headings=headings,
        rows=rows,
        lines=lines[1:],
        notes=notes,
        files=tuple(files),
        pages=pages,
        release_dates=tuple(date for table in tables for date in table.release_dates),
        # The files are all known to be complete only up to the earliest fetch, so that time is kept.
        fetched_at=min(table.fetched_at for table in tables),
    )


def missing_pages(table: Table, is_tracker: bool) -> str | None:
    """Return why the export seems to lack rows, or None. `is_tracker` says that each row is a bug."""
    holds = "the files hold" if table.files else "the file holds"
    if cut := next((page.cut for page in table.pages if page.cut), None):
        return cut
    if totals := [page.total for page in table.pages if is_tracker and page.total is not None]:
        found = len(set(map(tuple, table.rows))) if len(table.pages) > 1 else len(table)
        return f"{holds} only {found} of the query's {max(totals)} records" if found < max(totals) else None
    if all(page.more for page in table.pages):
        return f"{holds} {len(table)} records, and the tracker says that more pages follow"
    return _at_a_cap(table, holds) if is_tracker and all(page.more is None for page in table.pages) else None


def cut_off(preamble: list[str], footers: list[str], rows: int) -> str:
    """Return a phrase that quotes any line above or below the table that says rows are missing; else ""."""
    for line in [*footers, *preamble]:
        shown = _SHOWN_OF.search(re.sub(r"(?<=\d)[,.](?=\d{3})", "", line))
        fewer = shown and int(shown[1]) < int(shown[2]) and abs(int(shown[1]) - rows) <= 1
        if fewer or (line in footers and _CUT_OFF.search(line)) or "truncated" in line.casefold():
            return f"it says '{' '.join(line.split())[:80].rstrip('.')}'"
    return ""


def _at_a_cap(table: Table, holds: str) -> str | None:
    """Return a phrase if the export has exactly the size at which some tracker cuts one off."""
    names = set(map(plain, table.headings))
    sizes = {page.rows for page in table.pages}
    rows = sizes.pop() if len(sizes) == 1 else 0
    who, required_headings = _CAPS.get(rows, ("", None))
    if who and (required_headings is None or required_headings & names):
        each = "each file holds" if table.files else holds
        return f"{each} exactly {rows:,} rows, which is where {who} an export off"
    from_gitlab = "created at utc" in names or {"iid", "url"} <= names
    if from_gitlab and table.separator and any(page.size in _GITLAB_BYTES for page in table.pages):
        return f"{holds} 15 MB, which is where GitLab cuts its CSV off, in order of title"
    if len(table) in _FIRST_PAGES and table.row_noun == "record":
        for column in (index for index in table.columns if table.headings[index] in ("number", "iid")):
            numbers = [int(cell) for cell in table.cells(column) if cell.isdecimal() and len(cell) < 10]
            if len(numbers) == len(table) < numbers[-1] and numbers == sorted(numbers, reverse=True):
                return f"{holds} only the newest {len(table)} issues, as one page of the tracker's does"
    return None


def _column_keys(table: Table) -> list[tuple[str, int]]:
    """Return each column's heading, with how many earlier columns have the same one."""
    seen: Counter[str] = Counter()
    keys = []
    for heading in table.headings:
        keys.append((heading, seen[heading]))
        seen[heading] += 1
    return keys
