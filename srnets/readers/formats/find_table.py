"""This module finds the table of data among all the cells of a file or a sheet.

People put titles above a table, and totals or remarks below it. The readers of CSV, spreadsheets, HTML and
other formats pass their rows of cells to `grid_table`, which finds the row of headings (the header) and
returns a Table of the data alone. A reader that already knows the headings calls `finish_table` instead.

In this module a "value" is a cell that looks like a number or a date, and a "filled" cell is a cell that is
not blank. The "preamble" is the text above the table, and a "footer" is a remark below it. The rules are
heuristics, and their thresholds were set by hand.
"""

import re
from collections import Counter
from dataclasses import replace

from srnets.errors import require
from srnets.readers import limits
from srnets.readers.cells.date_spellings import looks_like_date
from srnets.readers.cells.headings import is_known, names_discovery_date, says_date, unit_named
from srnets.readers.cells.numerals import looks_like_number, rough_value
from srnets.readers.cells.table import Notes, Page, Table, counted
from srnets.readers.cells.words import normalised
from srnets.readers.formats.pages import quote_cut_off_notice
from srnets.readers.formats.table_error import TableError

Row = tuple[int, list[str]]
"""A Row is a line number and the cells of that line."""

# The header is looked for in this many rows at the top, which leaves room for a long preamble.
_ROWS_SEARCHED_FOR_HEADER = 100
# This matches the label of a row of totals or averages, such as "Grand total", in several languages.
_TOTALS_LABEL = re.compile(
    r"(grand |sub ?)?(totals?|totale|totaal|totaux|sum|summe|somme|suma|gesamt\w*|insgesamt|average|mean|"
    r"mittelwert|итого|всего|合计|合計|总计)( \w+)?"
)
# This matches a cell in a row of units below the header, such as "(hours)", "count", "%" or an empty cell. It
# also matches the "---" below the header of a Markdown table.
_UNIT_CELL = re.compile(
    r"[-\u2013#%]?|[(\[].*[)\]]|:?-{2,}:?|counts?|number|n|units?|pcs|anzahl", re.IGNORECASE
)


def grid_table(rows: list[Row], notes: Notes, row_noun: str = "line") -> Table:
    """Find the header and the data among `rows`, and return them as a Table.

    Whatever is left out is recorded in `notes` for the user. `row_noun` is the word for a row in messages,
    which is "line" for a text file.
    """
    require(rows, "it is empty; export it again.")
    top_rows = [
        [cell.strip() for cell in cells if cell.strip()] for _, cells in rows[:_ROWS_SEARCHED_FOR_HEADER]
    ]
    rows_by_width = Counter(len(cells) for cells in top_rows if any(map(_is_value, cells)))
    usual_width = max(rows_by_width, key=lambda width: (rows_by_width[width], width), default=1)
    header_index = _header_position(top_rows, usual_width, rows) if rows_by_width else _first_full_row(rows)
    if header_index is None:
        # The table has no header, so it starts at the first row that looks like data.
        preamble_length = next(
            (
                index
                for index, cells in enumerate(top_rows)
                if _is_value(cells[0]) or _is_data(cells, usual_width)
            ),
            0,
        )
        body = rows[preamble_length:]
        headings = [""] * max(len(cells) for _, cells in body)
    else:
        preamble_length, body = header_index, rows[header_index + 1 :]
        headings = [" ".join(cell.split()) for cell in rows[header_index][1]]
        if row_noun != "line":
            # In a sheet, cells beyond the last heading are remarks, so they get empty headings. In a text
            # file, such cells mean that a cell contains an unquoted separator, and `finish_table` refuses
            # them.
            headings += [""] * (max(len(cells) for _, cells in rows) - len(headings))
        elif headings[0].startswith("# ") and len(headings[0]) > 2:
            # The header was written as a comment, as in "# time,failures".
            headings[0] = headings[0][2:]
    if preamble_length:
        notes.left_out.append(f"{counted(preamble_length, row_noun)} above the table")
    return finish_table(
        headings, body, [" ".join(cells) for cells in top_rows[:preamble_length]], notes, row_noun
    )


def finish_table(
    headings: list[str], body: list[Row], preamble: list[str], notes: Notes, row_noun: str = "line"
) -> Table:
    """Return a rectangular Table of the data rows, without rows of units, totals, comments and footers.

    `body` is all the rows below the header. A row of units is merged into the headings, as in "Time (hours)".
    """
    width = len(headings)
    limits.require_shape(len(body), width)
    if body and any(headings) and _is_row_of_units(body[0][1]):
        units = [*body[0][1], *[""] * width]
        headings = [
            f"{name} ({unit})" if (unit := unit_named(cell)) else name
            for name, cell in zip(headings, units, strict=False)
        ]
        notes.left_out.append(f"the units on {row_noun} {body[0][0]}")
        body = body[1:]
    if not body:
        raise TableError("it has headings but no rows", "check the export.", is_empty=True)
    body, footers = _without_non_data_rows(headings, body, notes, row_noun)
    if not body:
        raise TableError(
            "below its headings it has only totals or remarks", "check the export.", is_empty=True
        )
    # In a table of one column, a missing value is an empty line, and empty lines are not in `body`. Count
    # them from the gaps in the line numbers, so that the user is told about them.
    if width == 1 and (empty_lines := body[-1][0] - body[0][0] + 1 - len(body)):
        notes.left_out.append(f"{counted(empty_lines, 'row')} without a value")
    for line, cells in body:
        if len(cells) != width:
            if any(map(str.strip, cells[width:])):
                raise TableError(
                    f"{row_noun} {line} has {len(cells)} cells but the table has {width} columns",
                    "put quotes around cells that contain the separator, or give the right separator with "
                    "--separator.",
                    advises_flag=True,
                )
            cells[:] = cells[:width] + [""] * (width - len(cells))
    table = Table(
        headings, [cells for _, cells in body], [line for line, _ in body], preamble, notes, row_noun
    )
    # A Page records what is needed to detect an incomplete export. Its `cut` quotes any notice in the file
    # that rows are missing, such as "Showing 50 of 120 issues".
    return replace(
        _stack_blocks(table),
        pages=(Page(len(table), cut=quote_cut_off_notice(preamble, footers, len(table))),),
    )


def _is_value(cell: str) -> bool:
    return looks_like_number(cell) or looks_like_date(cell)


def _is_data(cells: list[str], usual_width: int) -> bool:
    """Return whether a row's filled cells look like data.

    `usual_width` is the most common number of filled cells in the rows that have a value. A label with one
    value beside it, such as "Exported:" and a date, is not data, because lines of the preamble look like
    that.
    """
    if len(cells) > 2:
        return any(map(_is_value, cells))
    return len(cells) >= min(usual_width, 2) and _is_value(cells[0])


def _header_position(top_rows: list[list[str]], usual_width: int, rows: list[Row]) -> int | None:
    """Return the index of the header in `rows`, or None if the table has no header.

    `top_rows` has the filled cells of each of the first rows, and `usual_width` is as in `_is_data`.
    """
    # Score each possible header, down to the first two rows in succession that look like data. The score is
    # the number of headings that the reader recognises, and then the number of filled cells.
    scores: dict[int, tuple[int, int]] = {}
    for index, cells in enumerate(top_rows):
        is_header = _is_header(cells) or _is_header_above_dates([row for _, row in rows[index : index + 2]])
        if all(_is_data(row, usual_width) for row in top_rows[index : index + 2]) and not is_header:
            break
        if is_header and (len(cells) > 1 or usual_width == 1) and not (scores and _is_row_of_units(cells)):
            scores[index] = (sum(map(is_known, cells)), len(cells))
    # A hand-kept bug log may have a block of project details above it, whose dates and totals look like data
    # and so end the search too soon. If no row had two recognised headings, look further down for a row that
    # has a heading for the date on which each bug was found or created.
    if not any(recognised_headings > 1 for recognised_headings, _ in scores.values()):
        for index, cells in enumerate(top_rows[:30]):
            if (
                index not in scores
                and index + 1 < len(top_rows)
                and len(cells) > 3
                and _is_header(cells)
                and _names_creation_date(cells)
            ):
                return index
    if not scores:
        return None
    # Text in the very last row is a remark below the data and not a header, unless it is the only candidate.
    if len(scores) > 1:
        scores.pop(len(top_rows) - 1, None)
    best_score = max(scores.values())
    best_indices = [index for index in scores if scores[index] == best_score]
    # Among equal scores, take the first row if it has recognised headings. If no row has any, the row nearest
    # to the data is the likeliest header.
    return best_indices[0] if best_score[0] else best_indices[-1]


def _first_full_row(rows: list[Row]) -> int:
    """Return the index of the first row that is over half as wide as the widest.

    A row's width is its number of filled cells. In a table that has no numbers or dates, this row is taken to
    be the header.
    """
    widths = [sum(map(bool, map(str.strip, cells))) for _, cells in rows[:_ROWS_SEARCHED_FOR_HEADER]]
    return next(index for index, width in enumerate(widths) if 2 * width > max(widths))


def _is_header(cells: list[str]) -> bool:
    """Return whether the cells look like headings: no values, or a few numbers among recognised headings."""
    value_count = sum(map(_is_value, cells))
    if not value_count:
        return True
    return (
        3 * value_count <= len(cells)
        and not any(map(looks_like_date, cells))
        and sum(map(is_known, cells)) > 1
    )


def _is_header_above_dates(two_rows: list[list[str]]) -> bool:
    """Return whether the first of two rows is a header, although someone typed a value or two into it.

    The first row is a header if it has a heading for the date of creation, or if it has text directly above a
    date. A row of data can have text above a date too, such as "pending" in a column of closing dates. But a
    row of data also has a value above another value, so the second test rejects any row that has such a pair.
    """
    filled_cells = [cell.strip() for cell in two_rows[0] if cell.strip()]
    if (
        len(two_rows) < 2
        or len(filled_cells) < 3
        or sum(map(_is_value, filled_cells)) > max(1, len(filled_cells) // 4)
    ):
        return False
    pairs = [(cell.strip(), below.strip()) for cell, below in zip(*two_rows, strict=False)]
    has_text_above_date = any(
        cell and not _is_value(cell) and looks_like_date(below) for cell, below in pairs
    )
    has_value_above_value = any(_is_value(cell) and _is_value(below) for cell, below in pairs)
    return _names_creation_date(filled_cells) or (has_text_above_date and not has_value_above_value)


def _names_creation_date(cells: list[str]) -> bool:
    """Return whether a cell is a heading for the date on which a bug was found, such as "Date created"."""
    return any(names_discovery_date(cell) and says_date(cell) for cell in cells)


def _is_row_of_units(cells: list[str]) -> bool:
    return (len(cells) > 1 or cells == ["-"]) and all(
        _UNIT_CELL.fullmatch(cell.strip()) or unit_named(cell) for cell in cells
    )


def _without_non_data_rows(
    headings: list[str], body: list[Row], notes: Notes, row_noun: str
) -> tuple[list[Row], list[str]]:
    """Return the rows that are not repeated headers, totals, comments or footers, and the footers' text."""
    dropped_lines_by_kind: dict[str, list[int]] = {}
    # Looking for totals and comments is slow, so in a long table only the last ten rows are checked for them.
    # The earlier rows are only checked for being a repeat of the header.
    first_checked_index = len(body) - 10 if len(body) > 20_000 else 0
    data_rows = [row for row in body[:first_checked_index] if row[1] != headings]
    if len(data_rows) < first_checked_index:
        dropped_lines_by_kind["repeated header"] = [
            line for line, cells in body[:first_checked_index] if cells == headings
        ]
    for line, cells in body[first_checked_index:]:
        kind = "repeated header" if cells == headings else _non_data_kind(cells)
        if kind:
            dropped_lines_by_kind.setdefault(kind, []).append(line)
        else:
            data_rows.append((line, cells))
    footers = [cells[0] for line, cells in body[-3:] if line in dropped_lines_by_kind.get("comment", ())]
    while len(data_rows) > 1 and _is_footer(data_rows[-1][1], data_rows[0][1], len(data_rows) - 1):
        footers.append(",".join(data_rows[-1][1]).strip(", "))
        dropped_lines_by_kind.setdefault("footer", []).insert(0, data_rows.pop()[0])
    if 4 < len(data_rows) <= 20_000 and _is_unlabelled_sum([cells for _, cells in data_rows]):
        dropped_lines_by_kind.setdefault("totals row", []).append(data_rows.pop()[0])
    for kind, lines in dropped_lines_by_kind.items():
        notes.left_out.append(
            f"the {kind} on {row_noun} {lines[0]}" if len(lines) == 1 else counted(len(lines), kind)
        )
    return data_rows, footers


def _non_data_kind(cells: list[str]) -> str | None:
    """Return "comment" or "totals row" for such a row, and None for a row of data."""
    filled_cells = list(filter(None, map(str.strip, cells)))
    if filled_cells[0].startswith("# ") and len(filled_cells) == 1:
        return "comment"
    has_totals_label = any(
        _TOTALS_LABEL.fullmatch(normalised(cell[:40])) for cell in (filled_cells[0], filled_cells[-1])
    )
    # A bug may be titled 'Total crash'. So a row with a date, or with more than two cells of text, is data.
    text_cell_count = sum(not looks_like_number(cell) for cell in filled_cells) if has_totals_label else 0
    return (
        "totals row"
        if has_totals_label and text_cell_count <= 2 and not any(map(looks_like_date, filled_cells))
        else None
    )


def _is_footer(cells: list[str], first_row: list[str], rows_above: int) -> bool:
    """Return whether `cells`, the table's last row, are a remark below the table.

    A remark is either a sentence that says that rows are missing, such as "Showing 50 of 120 issues", or a
    single cell of text in the first column. `first_row` is the first row of data, for comparison.
    """
    first_cell, *other_cells = filter(None, map(str.strip, cells))
    # In a CSV file, a sentence that contains commas is split into several cells, so allow more than one cell.
    is_sentence = " " in first_cell and (
        not other_cells or len(cells) != len(first_row) or len(first_cell.split()) > 4
    )
    if (
        is_sentence
        and not any(map(looks_like_date, [first_cell, *other_cells]))
        and quote_cut_off_notice([], [",".join(cells)], rows_above)
    ):
        return True
    data_width = sum(map(bool, map(str.strip, first_row)))
    # In a table of two columns, a lone id such as APP-1 is a row of data whose other cell is empty.
    is_id = data_width == 2 and re.fullmatch(r"\w+-\d+", first_cell)
    return (
        data_width > 1
        and not other_cells
        and not _is_value(first_cell)
        and bool(cells[0].strip())
        and not is_id
    )


def _is_unlabelled_sum(rows: list[list[str]]) -> bool:
    """Return whether the last row adds up the others, although no cell says 'Total'."""
    *earlier_rows, last_row = rows
    if any(len(row) != len(last_row) for row in earlier_rows) or any(map(looks_like_date, last_row)):
        return False
    number_columns = [index for index, cell in enumerate(last_row) if looks_like_number(cell)]
    # In these columns the last row has text or a blank, although the row above it has a value.
    label_columns = [
        index
        for index, cell in enumerate(last_row)
        if not _is_value(cell) and _is_value(earlier_rows[-1][index])
    ]
    # `rough_value` parses a cell as a number, and gives NaN if it is not one.
    stated_and_actual_sums = [
        (rough_value(last_row[index]), sum(rough_value(row[index]) for row in earlier_rows))
        for index in number_columns
    ]
    # A single number may equal the sum of its column by chance. So also require a label, a blank first cell,
    # or sums in several columns.
    differs_from_data = (
        any(index == 0 or last_row[index].strip() for index in label_columns) or len(number_columns) > 1
    )
    return (
        bool(number_columns)
        and differs_from_data
        and all(abs(cell - total) < 1e-6 < total for cell, total in stated_and_actual_sums)
    )


def _stack_blocks(table: Table) -> Table:
    """Return the table with its blocks stacked, if it was printed as blocks side by side to fit a page.

    For example, a table with the headings "week, failures, week, failures" becomes a table of two columns.
    """
    headed_columns = [column for column in table.columns if table.headings[column]]
    names = [table.headings[column] for column in headed_columns]
    block_width = len(set(names))
    if (
        block_width < 2
        or block_width == len(names)
        or names != names[:block_width] * (len(names) // block_width)
    ):
        return table
    rows: list[list[str]] = []
    lines = []
    for block_start in range(0, len(headed_columns), block_width):
        block = [
            [row[column] for column in headed_columns[block_start : block_start + block_width]]
            for row in table.rows
        ]
        filled_rows = [index for index, cells in enumerate(block) if any(map(str.strip, cells))]
        if rows and filled_rows and rough_value(block[filled_rows[0]][0]) <= rough_value(rows[0][0]):
            # This block's first number, such as its first week, is no higher than that of the first block. So
            # it is a separate data set and not a continuation. The table is left as it is, and the user is
            # later asked which columns are meant.
            return table
        rows += [block[index] for index in filled_rows]
        lines += [table.lines[index] for index in filled_rows]
    table.notes.file_remarks.append(f"joined {len(names) // block_width} blocks printed side by side")
    return replace(table, headings=names[:block_width], rows=rows, lines=lines)
