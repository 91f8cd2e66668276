"""This module writes a result as short text for the terminal."""

import textwrap

from rich.cells import cell_len

from srnets.report.outline import Outline, Section
from srnets.report.words.phrases import Table
from srnets.report.words.rows import Row
from srnets.storage.output import format_cell

_WIDTH = 100


def terminal_text(outline: Outline) -> str:
    """Return the outline as paragraphs and aligned tables."""
    opening = f"For {outline.subject}, as of" if outline.subject else "As of"
    source = f", from {outline.model}, with [{outline.level} intervals]:" if outline.model else "."
    paragraphs = [
        [outline.verdict.headline, *map(_wrapped, outline.verdict.sentences)],
        _table(outline.gates) if outline.gates else [],
        [_wrapped(f"{opening} {outline.now}{source}"), *_body(outline.figures)],
        *map(_section, outline.front),
        [_wrapped(f"Warning: {warning}") for warning in outline.warnings],
        *map(_section, outline.further),
        [outline.reading, *map(_wrapped, [*(f"Note: {note}" for note in outline.notes), *outline.hints])],
    ]
    return "\n\n".join("\n".join(lines) for lines in paragraphs if lines)


def _section(section: Section) -> list[str]:
    title = section.title if section.title.endswith("?") else f"{section.title}:"
    return [_wrapped(" ".join([title, *section.sentences])), *_body(section)]


def _body(section: Section) -> list[str]:
    lines = _aligned([[row.question, _answer(row)] for row in section.rows])
    lines += [line for table in section.tables for line in _table(table)]
    return lines + list(map(_wrapped, section.after))


def _table(table: Table) -> list[str]:
    title, note = ([_wrapped(text, "  ")] if text else [] for text in (table.title, table.note))
    return [*title, *_aligned([table.headings, *table.rows], "    " if title else "  "), *note]


def _aligned(table: list[list[str]], indent: str = "  ") -> list[str]:
    cells = [list(map(format_cell, row)) for row in table]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    padded = (
        [cell + " " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)]
        for row in cells
    )
    return [f"{indent}{'  '.join(row)}".rstrip() for row in padded]


def _answer(row: Row) -> str:
    cells = (row.answer, row.interval and f"[{row.interval}]", row.remarks and f"({row.remarks})")
    return " ".join(filter(None, cells))


def _wrapped(text: str, indent: str = "") -> str:
    return textwrap.TextWrapper(_WIDTH, indent, indent, break_on_hyphens=False, break_long_words=False).fill(
        text
    )
