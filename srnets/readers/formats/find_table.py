"""This module finds the table in a grid of cells: the headings below any title, the rows above any totals.

A Row is a line number with the cells of that line. A "value" is a cell that looks like a number or a date.
The "preamble" is the text above the table, and a "footer" is a remark below it.
"""

import re
from collections import Counter
from dataclasses import replace

from srnets.errors import SrnetsError, require
from srnets.readers import limits
from srnets.readers.cells.date_spellings import looks_like_date
from srnets.readers.cells.headings import is_known, says_date, says_found, unit_named
from srnets.readers.cells.numerals import looks_like_number, rough_value
from srnets.readers.cells.table import Notes, Page, Table, counted
from srnets.readers.cells.words import plain
from srnets.readers.formats.pages import cut_off

Row = tuple[int, list[str]]

_TOP_ROWS = 100
_SUMMARY = re.compile(
    r"(grand |sub ?)?(totals?|totale|totaal|totaux|sum|summe|somme|suma|gesamt\w*|insgesamt|average|mean|"
    r"mittelwert|итого|всего|合计|合計|总计)( \w+)?"
)
_UNIT_CELL = re.compile(
    r"[-\u2013#%]?|[(\[].*[)\]]|:?-{2,}:?|counts?|number|n|units?|pcs|anzahl", re.IGNORECASE
)


def grid_table(rows: list[Row], notes: Notes, row_noun: str = "line") -> Table:
    """Return the table in numbered rows of cells. `row_noun` is what messages call a row."""
    require(rows, "it is empty; export it again.")
    top = [[cell.strip() for cell in cells if cell.strip()] for _, cells in rows[:_TOP_ROWS]]
    widths = Counter(len(cells) for cells in top if any(map(_is_value, cells)))
    usual = max(widths, key=lambda width: (widths[width], width), default=1)
    header = _header_position(top, usual, rows) if widths else _first_full_row(rows)
    if header is None:
        above = next(
            (index for index, cells in enumerate(top) if _is_value(cells[0]) or _is_data(cells, usual)), 0
        )
        body = rows[above:]
        headings = [""] * max(len(cells) for _, cells in body)
    else:
        above, body = header, rows[header + 1 :]
        headings = [" ".join(cell.split()) for cell in rows[header][1]]
        if row_noun != "line":
            # In a sheet, cells beyond the last heading are remarks, so they get empty headings. In a text
            # file they show a stray separator, and `finish_table` refuses them.
            headings += [""] * (max(len(cells) for _, cells in rows) - len(headings))
        elif headings[0].startswith("# ") and len(headings[0]) > 2:
            headings[0] = headings[0][2:]
    if above:
        notes.left_out.append(f"{counted(above, row_noun)} above the table")
    return finish_table(headings, body, [" ".join(cells) for cells in top[:above]], notes, row_noun)


def finish_table(
    headings: list[str], body: list[Row], preamble: list[str], notes: Notes, row_noun: str = "line"
) -> Table:
    """Return a rectangular table of the data rows, without units, totals, comments and footers."""
    width = len(headings)
    limits.require_shape(len(body), width)
    if body and any(headings) and _is_units(body[0][1]):
        units = [*body[0][1], *[""] * width]
        headings = [
            f"{name} ({unit})" if (unit := unit_named(cell)) else name
            for name, cell in zip(headings, units, strict=False)
        ]
        notes.left_out.append(f"the units on {row_noun} {body[0][0]}")
        body = body[1:]
    require(body, "it has headings but no rows, so no failures; check the export.")
    body, footers = _without_extras(headings, body, notes, row_noun)
    require(body, "below its headings it has only totals or remarks, so no failures; check the export.")
    # In a single column, a missing value looks like an empty line, so count the line numbers that were
    # skipped.
    if width == 1 and (empty := body[-1][0] - body[0][0] + 1 - len(body)):
        notes.left_out.append(f"{counted(empty, 'row')} without a value")
    for line, cells in body:
        if len(cells) != width:
            if any(map(str.strip, cells[width:])):
                raise SrnetsError(
                    f"{row_noun} {line} has {len(cells)} cells but the table has {width} columns; "
                    "put quotes around cells that hold the separator, or name it with --separator."
                )
            cells[:] = cells[:width] + [""] * (width - len(cells))
    table = Table(
        headings, [cells for _, cells in body], [line for line, _ in body], preamble, notes, row_noun
    )
    return replace(
        _stack_blocks(table), pages=(Page(len(table), cut=cut_off(preamble, footers, len(table))),)
    )


def _is_value(cell: str) -> bool:
    return looks_like_number(cell) or looks_like_date(cell)


def _is_data(cells: list[str], usual: int) -> bool:
    """Return whether a row's filled cells look like data. `usual` is their number in most rows of data.

    A label with one value beside it is not data, since titles and details about the file look like that.
    """
    if len(cells) > 2:
        return any(map(_is_value, cells))
    return len(cells) >= min(usual, 2) and _is_value(cells[0])


def _header_position(top: list[list[str]], usual: int, rows: list[Row]) -> int | None:
    """Return which row holds the headings. `top` has the filled cells of the first `rows`."""
    scores: dict[int, tuple[int, int]] = {}
    for index, cells in enumerate(top):
        is_header = _is_header(cells) or _is_header_above_dates([row for _, row in rows[index : index + 2]])
        if all(_is_data(row, usual) for row in top[index : index + 2]) and not is_header:
            break
        if is_header and (len(cells) > 1 or usual == 1) and not (scores and _is_units(cells)):
            scores[index] = (sum(map(is_known, cells)), len(cells))
    # A hand-kept log may have a form above it, whose dates and totals look like data. So look further down
    # for a row that names a date of creation.
    if not any(known > 1 for known, _ in scores.values()):
        for index, cells in enumerate(top[:30]):
            if (
                index not in scores
                and index + 1 < len(top)
                and len(cells) > 3
                and _is_header(cells)
                and _names_a_date(cells)
            ):
                return index
    if not scores:
        return None
    # A last row of text is a remark below the data, unless there is nothing else.
    if len(scores) > 1:
        scores.pop(len(top) - 1, None)
    best = max(scores.values())
    fitting = [index for index in scores if scores[index] == best]
    # Among rows that name nothing known, the one nearest to the data is the likeliest header.
    return fitting[0] if best[0] else fitting[-1]


def _first_full_row(rows: list[Row]) -> int:
    """Return the index of the first row that is over half as wide as the widest.

    That row is taken for the headings of a table that has no numbers or dates.
    """
    widths = [sum(map(bool, map(str.strip, cells))) for _, cells in rows[:_TOP_ROWS]]
    return next(index for index, width in enumerate(widths) if 2 * width > max(widths))


def _is_header(cells: list[str]) -> bool:
    """Return whether the cells look like headings: no values, or a few numbers among known headings."""
    values = sum(map(_is_value, cells))
    if not values:
        return True
    return 3 * values <= len(cells) and not any(map(looks_like_date, cells)) and sum(map(is_known, cells)) > 1


def _is_header_above_dates(two_rows: list[list[str]]) -> bool:
    """Return whether the first of two rows is a header, although someone typed a value or two into it.

    It is one if it names a date of creation, or has text above a date. A row of data may have "pending" above
    a date too, but it differs in having values above other values.
    """
    filled = [cell.strip() for cell in two_rows[0] if cell.strip()]
    if len(two_rows) < 2 or len(filled) < 3 or sum(map(_is_value, filled)) > max(1, len(filled) // 4):
        return False
    pairs = [(cell.strip(), below.strip()) for cell, below in zip(*two_rows, strict=False)]
    above_a_date = any(cell and not _is_value(cell) and looks_like_date(below) for cell, below in pairs)
    like_data = any(_is_value(cell) and _is_value(below) for cell, below in pairs)
    return _names_a_date(filled) or (above_a_date and not like_data)


def _names_a_date(cells: list[str]) -> bool:
    return any(says_found(cell) and says_date(cell) for cell in cells)


def _is_units(cells: list[str]) -> bool:
    return (len(cells) > 1 or cells == ["-"]) and all(
        _UNIT_CELL.fullmatch(cell.strip()) or unit_named(cell) for cell in cells
    )


def _without_extras(
    headings: list[str], body: list[Row], notes: Notes, row_noun: str
) -> tuple[list[Row], list[str]]:
    """Return the rows without repeated headings, totals, comments and footers; and the footers' text."""
    dropped: dict[str, list[int]] = {}
    # In a long table, only the last rows get the slower checks. The others are only compared with the
    # headings.
    unchecked = len(body) - 10 if len(body) > 20_000 else 0
    kept = [row for row in body[:unchecked] if row[1] != headings]
    if len(kept) < unchecked:
        dropped["repeated header"] = [line for line, cells in body[:unchecked] if cells == headings]
    for line, cells in body[unchecked:]:
        what = "repeated header" if cells == headings else _non_data_kind(cells)
        if what:
            dropped.setdefault(what, []).append(line)
        else:
            kept.append((line, cells))
    footers = [cells[0] for line, cells in body[-3:] if line in dropped.get("comment", ())]
    while len(kept) > 1 and _is_footer(kept[-1][1], kept[0][1], len(kept) - 1):
        footers.append(",".join(kept[-1][1]).strip(", "))
        dropped.setdefault("footer", []).insert(0, kept.pop()[0])
    if 4 < len(kept) <= 20_000 and _is_unlabelled_sum([cells for _, cells in kept]):
        dropped.setdefault("totals row", []).append(kept.pop()[0])
    for what, lines in dropped.items():
        notes.left_out.append(
            f"the {what} on {row_noun} {lines[0]}" if len(lines) == 1 else counted(len(lines), what)
        )
    return kept, footers


def _non_data_kind(cells: list[str]) -> str | None:
    """Return "comment" or "totals row" for such a row, and None for a row of data."""
    filled = list(filter(None, map(str.strip, cells)))
    if filled[0].startswith("# ") and len(filled) == 1:
        return "comment"
    labelled = any(_SUMMARY.fullmatch(plain(cell[:40])) for cell in (filled[0], filled[-1]))
    # A bug may be titled 'Total crash'. So a row with a date, or with more than two cells of text, is data.
    texts = sum(not looks_like_number(cell) for cell in filled) if labelled else 0
    return "totals row" if labelled and texts <= 2 and not any(map(looks_like_date, filled)) else None


def _is_footer(cells: list[str], first_row: list[str], rows: int) -> bool:
    """Return whether the last row is a remark below the table. `rows` is the number of rows above it."""
    first, *others = filter(None, map(str.strip, cells))
    # Commas split a sentence into a few cells, so a footer may have more than one.
    sentence = " " in first and (not others or len(cells) != len(first_row) or len(first.split()) > 4)
    if sentence and not any(map(looks_like_date, [first, *others])) and cut_off([], [",".join(cells)], rows):
        return True
    width = sum(map(bool, map(str.strip, first_row)))
    # In a table of two columns, a lone id such as APP-1 is a row of data whose other cell is empty.
    is_id = width == 2 and re.fullmatch(r"\w+-\d+", first)
    return width > 1 and not others and not _is_value(first) and bool(cells[0].strip()) and not is_id


def _is_unlabelled_sum(rows: list[list[str]]) -> bool:
    """Return whether the last row adds up the others, although no cell says 'Total'."""
    *above, last = rows
    if any(len(row) != len(last) for row in above) or any(map(looks_like_date, last)):
        return False
    summed = [index for index, cell in enumerate(last) if looks_like_number(cell)]
    labels = [index for index, cell in enumerate(last) if not _is_value(cell) and _is_value(above[-1][index])]
    sums = [(rough_value(last[index]), sum(rough_value(row[index]) for row in above)) for index in summed]
    unlike_data = any(index == 0 or last[index].strip() for index in labels) or len(summed) > 1
    return bool(summed) and unlike_data and all(abs(cell - total) < 1e-6 < total for cell, total in sums)


def _stack_blocks(table: Table) -> Table:
    """Unfold one long table that was printed as several blocks side by side, to fit a page."""
    named = [column for column in table.columns if table.headings[column]]
    names = [table.headings[column] for column in named]
    size = len(set(names))
    if size < 2 or size == len(names) or names != names[:size] * (len(names) // size):
        return table
    rows: list[list[str]] = []
    lines = []
    for first in range(0, len(named), size):
        block = [[row[column] for column in named[first : first + size]] for row in table.rows]
        filled = [index for index, cells in enumerate(block) if any(map(str.strip, cells))]
        if rows and filled and rough_value(block[filled[0]][0]) <= rough_value(rows[0][0]):
            # This block's first column starts again from the beginning, so the block is another data set. The
            # table is left as it is, and the user is later asked which columns are meant.
            return table
        rows += [block[index] for index in filled]
        lines += [table.lines[index] for index in filled]
    table.notes.form.append(f"joined {len(names) // size} blocks printed side by side")
    return replace(table, headings=names[:size], rows=rows, lines=lines)
