"""This module joins the pages of an export into one table, and detects whether rows are missing from it.

An export is a list of issues that was saved from an issue tracker. Trackers often deliver it in several
files or API replies, which are called pages. Many also cut an export off at a fixed number of rows, which is
called a cap. The phrases returned here go into the warning "the export seems incomplete: ...".
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from srnets.errors import require
from srnets.readers import limits
from srnets.readers.cells.table import Notes, Table
from srnets.readers.cells.words import normalised

# Each cap maps to a pair. The first item names the trackers with a verb, for a phrase such as "which is where
# Jira cuts an export off". The second is a set of headings typical of those trackers ("no" stands for "#"):
# the cap applies only to an export that has one of them. None means that the cap applies to any export.
_CAPS = {
    500: ("Redmine and Bugzilla cut", {"no", "tracker", "bug id"}),
    1000: ("Jira cuts", None),
    10_000: ("Bugzilla, Jira Cloud and `gh issue list --limit 10000` cut", None),
}
# GitLab ends its CSV with the row that takes it past 15 MB, so a file of about that size may be cut off.
_GITLAB_BYTES = range(14_900_000, 16_800_000)
# A page of the API has 20 issues by default on GitLab, 30 by default on GitHub, and at most 100 on both.
_API_PAGE_SIZES = (20, 30, 100)
# This matches a line such as "Displaying 1000 of 2345 issues", and captures both numbers.
_SHOWN_OF_TOTAL = re.compile(
    r"(\d{1,9})\)? (?:[a-z]+ )?(?:out of|of|von|sur|de) (?:[a-z]+ ){0,3}(\d{1,9})", re.IGNORECASE
)
# These words, in a line below the table, say that the export was cut off.
_CUT_OFF_WORDS = re.compile(
    r"truncat|incomplete|exceed|omitted|limited to|limit (?:of|reached)|rate limit|only the first|"
    r"more (?:results|rows|issues|records|items)|cut off",
    re.IGNORECASE,
)


def join_pages(tables: Sequence[Table], names: Sequence[str]) -> Table:
    """Join the pages' tables into one, matching their columns by heading. `names` are the pages' file names.

    Jira writes a field with several values, such as the labels, as several columns with the same heading,
    and their number differs from page to page. So the n-th such column of one page is matched with the n-th
    such column of the other pages.
    """
    keys_by_table = [_column_keys(table) for table in tables]
    all_keys = list(dict.fromkeys(key for table_keys in keys_by_table for key in table_keys))
    limits.require_shape(sum(map(len, tables)), len(all_keys))
    first_headings = set(tables[0].headings)
    notes, rows, lines, files = Notes(), [], [0], []
    for table, table_keys, name in zip(tables, keys_by_table, names, strict=True):
        # Pages of one export must have over half of the headings of the narrower page in common.
        require(
            2 * len(first_headings & set(table.headings))
            > min(len(first_headings), len(set(table.headings))),
            f"{name} does not have the same columns as {names[0]}; give pages of one export, or one file.",
        )
        indexes = [table_keys.index(key) if key in table_keys else None for key in all_keys]
        rows += [["" if index is None else row[index] for index in indexes] for row in table.rows]
        # Line numbers continue from file to file. The offset is recorded, so that a message can still cite a
        # row by its file and its line in that file.
        offset = max(lines)
        files.append((offset, f"{name} {table.row_noun}"))
        lines += [offset + line for line in table.lines]
        # The notes tell the user how each file was written, what was left out, and what to check.
        notes.file_remarks += table.notes.file_remarks
        notes.left_out += [f"{what} in {name}" for what in table.notes.left_out]
        notes.concerns += [(concern, f"{text} in {name}") for concern, text in table.notes.concerns]
    notes.query = "; ".join(dict.fromkeys(table.notes.query for table in tables if table.notes.query))
    pages = tuple(page for table in tables for page in table.pages)
    headings = [heading for heading, _ in all_keys]
    return replace(
        tables[0],
        headings=headings,
        rows=rows,
        lines=lines[1:],
        notes=notes,
        files=tuple(files),
        pages=pages,
        release_dates=tuple(date for table in tables for date in table.release_dates),
        # A file lacks the issues that were created after it was downloaded. So the joined table is known to
        # be complete only up to the earliest download.
        fetched_at=min(table.fetched_at for table in tables),
    )


def why_incomplete(table: Table, is_tracker: bool) -> str | None:
    """Return a phrase that says why the export seems to lack rows, or None if it seems complete.

    `is_tracker` is true if each row is one bug. Only then is the number of rows compared with the total that
    the pages state, or with the caps.
    """
    file_holds = "the files hold" if table.files else "the file holds"
    if cut_off_notice := next((page.cut for page in table.pages if page.cut), None):
        return cut_off_notice
    if totals := [page.total for page in table.pages if is_tracker and page.total is not None]:
        # Pages may overlap, so a row that is on several pages counts once.
        record_count = len(set(map(tuple, table.rows))) if len(table.pages) > 1 else len(table)
        return (
            f"{file_holds} only {record_count} of the query's {max(totals)} records"
            if record_count < max(totals)
            else None
        )
    # `page.more` says whether more pages follow. If every page says so, the last page is missing.
    if all(page.more for page in table.pages):
        return f"{file_holds} {len(table)} records, and the tracker says that more pages follow"
    # Guess from the export's size only if no page says whether more pages follow.
    if is_tracker and all(page.more is None for page in table.pages):
        return _cap_reason(table, file_holds)
    return None


def quote_cut_off_notice(preamble: list[str], footers: list[str], rows: int) -> str:
    """Return a phrase that quotes the file's own statement that rows are missing, or "" if it has none.

    `preamble` and `footers` are the lines above and below the table, and `rows` is its number of rows.
    """
    for line in [*footers, *preamble]:
        without_thousands_separators = re.sub(r"(?<=\d)[,.](?=\d{3})", "", line)
        match = _SHOWN_OF_TOTAL.search(without_thousands_separators)
        # "N of M" is taken to be about the table only if N is its number of rows, give or take one.
        shows_only_part = match and int(match[1]) < int(match[2]) and abs(int(match[1]) - rows) <= 1
        if (
            shows_only_part
            or (line in footers and _CUT_OFF_WORDS.search(line))
            or "truncated" in line.casefold()
        ):
            return f"it says '{' '.join(line.split())[:80].rstrip('.')}'"
    return ""


def _cap_reason(table: Table, file_holds: str) -> str | None:
    """Return a phrase if the export has just the size at which some tracker cuts exports off; else None.

    `file_holds` is the start of the phrase: "the file holds" or "the files hold".
    """
    # `normalised` gives lower-case words without punctuation: "Created At (UTC)" becomes "created at utc".
    normalised_headings = set(map(normalised, table.headings))
    page_sizes = {page.rows for page in table.pages}
    page_size = page_sizes.pop() if len(page_sizes) == 1 else 0
    trackers_cut, required_headings = _CAPS.get(page_size, ("", None))
    if trackers_cut and (required_headings is None or required_headings & normalised_headings):
        each_file_holds = "each file holds" if table.files else file_holds
        return f"{each_file_holds} exactly {page_size:,} rows, which is where {trackers_cut} an export off"
    from_gitlab = "created at utc" in normalised_headings or {"iid", "url"} <= normalised_headings
    # Only a text file, such as CSV, has a separator between its cells.
    if from_gitlab and table.separator and any(page.size in _GITLAB_BYTES for page in table.pages):
        # GitLab sorts its CSV by title, so the missing issues may be of any date.
        return (
            f"{file_holds} 15 MB, which is where GitLab cuts its CSV off; it sorts by title, so bugs of any "
            "date may be missing"
        )
    # The first page of GitHub's or GitLab's API lists the newest issues, with falling issue numbers. If even
    # the last number is above the number of rows, there are presumably older issues on further pages. Rows
    # are called records if they were read from JSON, which is the format of those APIs.
    if len(table) in _API_PAGE_SIZES and table.row_noun == "record":
        for column in (index for index in table.columns if table.headings[index] in ("number", "iid")):
            issue_numbers = [int(cell) for cell in table.cells(column) if cell.isdecimal() and len(cell) < 10]
            is_newest_first = issue_numbers == sorted(issue_numbers, reverse=True)
            if is_newest_first and len(issue_numbers) == len(table) < issue_numbers[-1]:
                return (
                    f"{file_holds} only the newest {len(table)} issues, so it seems to be only the first "
                    "page of the tracker's list"
                )
    return None


def _column_keys(table: Table) -> list[tuple[str, int]]:
    """Return a unique key for each column: its heading, and how many earlier columns have that heading."""
    occurrences: Counter[str] = Counter()
    keys = []
    for heading in table.headings:
        keys.append((heading, occurrences[heading]))
        occurrences[heading] += 1
    return keys
