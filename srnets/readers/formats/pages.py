"""An export in several pages: joining files, and telling whether a page is missing."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from srnets.errors import require
from srnets.readers import limits
from srnets.readers.cells.table import Notes, Table

_JIRA_CAP = 1000


def joined(tables: Sequence[Table], names: Sequence[str]) -> Table:
    """Columns are matched by heading, since Jira repeats some as often as each page needs."""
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
        places = [own.index(key) if key in own else None for key in everything]
        rows += [["" if at is None else row[at] for at in places] for row in table.rows]
        offset = max(lines)
        files.append((offset, f"{name} {table.place}"))
        lines += [offset + line for line in table.lines]
        notes.form += table.notes.form
        notes.left_out += [f"{what} in {name}" for what in table.notes.left_out]
        notes.concerns += [(concern, f"{text} in {name}") for concern, text in table.notes.concerns]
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
        # Only until the earliest fetch is every file known to be whole.
        taken=min(table.taken for table in tables),
    )


def missing_pages(table: Table, is_tracker: bool) -> str | None:
    """Why the export seems to lack rows."""
    holds = "the files hold" if table.files else "the file holds"
    if totals := [page.total for page in table.pages if is_tracker and page.total is not None]:
        found = len(set(map(tuple, table.rows))) if len(table.pages) > 1 else len(table)
        return f"{holds} only {found} of the query's {max(totals)} records" if found < max(totals) else None
    if all(page.more for page in table.pages):
        return f"{holds} {len(table)} records, and the tracker says that more pages follow"
    if is_tracker and all(page.rows == _JIRA_CAP and page.more is None for page in table.pages):
        each = "each file holds" if table.files else holds
        return f"{each} exactly {_JIRA_CAP:,} rows, which is where Jira cuts an export off"
    return None


def _column_keys(table: Table) -> list[tuple[str, int]]:
    seen: Counter[str] = Counter()
    keys = []
    for heading in table.headings:
        keys.append((heading, seen[heading]))
        seen[heading] += 1
    return keys
