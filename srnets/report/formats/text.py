"""This module formats the result of `srnets forecast` as plain text for the terminal.

Its input is an Outline, which already holds the result's sentences and tables. This module only puts them in
order, wraps the sentences and aligns the tables.
"""

import textwrap

from rich.cells import cell_len

from srnets.report.outline import Outline, Section
from srnets.report.words.phrases import Table
from srnets.report.words.rows import Row
from srnets.storage.output import format_cell

# Sentences are wrapped at this many characters, a width that was set by hand. Tables are not wrapped.
_WIDTH = 100


def terminal_text(outline: Outline) -> str:
    """Return the outline as paragraphs and aligned tables.

    The text begins with the conclusion (`verdict`), a table of the user's limits on the number of open bugs
    (`gates`) and the main numbers (`figures`). Then come the main sections (`front`), the warnings and the
    sections of detail (`further`). It ends with how the file was read (`reading`), the notes, and suggestions
    of command-line flags to try (`hints`).
    """
    # `subject` names the software version and any filters, `now` is the date on which the data end, and
    # `level` is the coverage of the forecast intervals, such as "90%".
    date_prefix = f"For {outline.subject}, as of" if outline.subject else "As of"
    model_suffix = f", from {outline.model}, with [{outline.level} intervals]:" if outline.model else "."
    paragraphs = [
        [outline.verdict.headline, *map(_wrapped, outline.verdict.sentences)],
        _table_lines(outline.gates) if outline.gates else [],
        [_wrapped(f"{date_prefix} {outline.now}{model_suffix}"), *_body_lines(outline.figures)],
        *map(_section_lines, outline.front),
        [_wrapped(f"Warning: {warning}") for warning in outline.warnings],
        *map(_section_lines, outline.further),
        [outline.reading, *map(_wrapped, [*(f"Note: {note}" for note in outline.notes), *outline.hints])],
    ]
    return "\n\n".join("\n".join(lines) for lines in paragraphs if lines)


def _section_lines(section: Section) -> list[str]:
    title = section.title if section.title.endswith("?") else f"{section.title}:"
    return [_wrapped(" ".join([title, *section.sentences])), *_body_lines(section)]


def _body_lines(section: Section) -> list[str]:
    """Return the lines of a section's questions and answers, its tables, and its closing sentences."""
    lines = _aligned_lines([[row.question, _answer_text(row)] for row in section.rows])
    lines += [line for table in section.tables for line in _table_lines(table)]
    return lines + list(map(_wrapped, section.after))


def _table_lines(table: Table) -> list[str]:
    title, note = ([_wrapped(text, "  ")] if text else [] for text in (table.title, table.note))
    return [*title, *_aligned_lines([table.headings, *table.rows], "    " if title else "  "), *note]


def _aligned_lines(table: list[list[str]], indent: str = "  ") -> list[str]:
    """Return one line for each row, with the cells padded so that the columns line up.

    Widths are measured with `cell_len`, because a character such as a Chinese one takes two terminal columns.
    """
    cells = [list(map(format_cell, row)) for row in table]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    padded_rows = (
        [cell + " " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)]
        for row in cells
    )
    return [f"{indent}{'  '.join(row)}".rstrip() for row in padded_rows]


def _answer_text(row: Row) -> str:
    """Return a row's answer in the form "answer [interval] (remarks)", without the parts that are empty."""
    cells = (row.answer, row.interval and f"[{row.interval}]", row.remarks and f"({row.remarks})")
    return " ".join(filter(None, cells))


def _wrapped(text: str, indent: str = "") -> str:
    return textwrap.TextWrapper(_WIDTH, indent, indent, break_on_hyphens=False, break_long_words=False).fill(
        text
    )
