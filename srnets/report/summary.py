"""The answers as a short text for the terminal."""

import textwrap

from rich.cells import cell_len

from srnets.report.outline import Outline, Section
from srnets.report.words.rows import Row
from srnets.storage.output import format_cell

_WIDTH = 100


def summary(outline: Outline) -> str:
    return _paragraphs(
        [outline.verdict.headline, *map(_wrapped, outline.verdict.sentences)],
        [
            f"As of {outline.now}, from {outline.model}, with [{outline.level} intervals]:",
            *_lines(outline.figures),
        ],
        *map(_section, outline.front),
        [_wrapped(f"Warning: {warning}") for warning in outline.warnings],
        *map(_section, outline.further),
        [
            outline.reading,
            *(_wrapped(f"Note: {note}") for note in outline.notes),
            *map(_wrapped, outline.hints),
        ],
    )


def _section(section: Section) -> list[str]:
    title = section.title if section.title.endswith("?") else f"{section.title}:"
    return [_wrapped(" ".join([title, *section.sentences])), *_lines(section)]


def _lines(section: Section) -> list[str]:
    lines = _aligned([[row.question, _cells(row)] for row in section.rows])
    lines += _aligned([section.table.headings, *section.table.rows]) if section.table else []
    return lines + list(map(_wrapped, section.after))


def _paragraphs(*paragraphs: list[str]) -> str:
    return "\n\n".join("\n".join(lines) for lines in paragraphs if lines)


def _aligned(table: list[list[str]]) -> list[str]:
    cells = [list(map(format_cell, row)) for row in table]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    padded = (
        [cell + " " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)]
        for row in cells
    )
    return [f"  {'  '.join(row)}".rstrip() for row in padded]


def _cells(row: Row) -> str:
    cells = (row.answer, row.interval and f"[{row.interval}]", row.remark and f"({row.remark})")
    return " ".join(filter(None, cells))


def _wrapped(text: str) -> str:
    return textwrap.fill(text, _WIDTH, break_on_hyphens=False, break_long_words=False)
