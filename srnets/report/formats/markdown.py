"""This module writes the result of a forecast as Markdown, to be pasted into a ticket or a pull request.

Its input is an `Outline`, which holds the result's finished sentences and tables. Only formatting is added.

The output starts with the verdict, and the table of `gates` (the user's limits on open bugs, such as no
blockers). Then come the main numbers (`figures`), the main sections (`front`), the warnings, and the sections
of detail (`further`). It ends with notes and with `reading`, a sentence on how the user's file was read.
"""

import html
import re

from srnets.report.outline import Outline, Section
from srnets.report.words.phrases import Table
from srnets.storage.output import format_cell

_MARKUP = re.compile(r"[\\`*_\[\]|~$]")
# Bug trackers turn "@name", "#12" and web addresses into links, even if a backslash is put before them. To
# prevent that, an invisible character (the word joiner, &NoBreak;) is inserted after each of these matches.
_LINK_STARTS = re.compile(r"[@#](?=\w)|:(?=//)|www(?=\.)")


def markdown(outline: Outline) -> str:
    """Return the outline as Markdown. Text from the user's file is escaped, so it cannot act as markup."""
    blocks = [f"### {_escape(outline.verdict.headline)}", _escape(" ".join(outline.verdict.sentences))]
    blocks += _table_blocks(outline.gates) if outline.gates else []
    blocks += [
        block
        for section in (outline.figures, *outline.front)
        for block in _section_blocks(section, outline.level)
    ]
    blocks.append("\n".join(f"- **Warning:** {_escape(warning)}" for warning in outline.warnings))
    blocks += [block for section in outline.further for block in _section_blocks(section, outline.level)]
    model_phrase = f" with the model {outline.model}" if outline.model else ""
    blocks += map(
        _escape, [*outline.notes, f"As of {outline.now}, from srnets{model_phrase}. {outline.reading}"]
    )
    return "\n\n".join(filter(None, blocks)) + "\n"


def _section_blocks(section: Section, level: str) -> list[str]:
    """Return the section's paragraphs and tables. `level` is the coverage of its intervals, such as "90%"."""
    title = section.title
    bold_title = f"**{_escape(title)}{'' if title.endswith('?') else '.'}**" if title else ""
    rows = [
        [row.question, row.answer + (row.remarks and f" ({row.remarks})"), row.interval]
        for row in section.rows
    ]
    tables = [*([Table(["Question", "Answer", f"{level} interval"], rows)] if rows else []), *section.tables]
    first_paragraph = f"{bold_title} {_escape(' '.join(section.sentences))}".strip()
    return [
        first_paragraph,
        *(block for table in tables for block in _table_blocks(table)),
        _escape(" ".join(section.after)),
    ]


def _table_blocks(table: Table) -> list[str]:
    lines = [_table_row(table.headings), "|" + "---|" * len(table.headings), *map(_table_row, table.rows)]
    return [table.title and f"*{_escape(table.title)}*", "\n".join(lines), _escape(table.note)]


def _table_row(cells: list[str]) -> str:
    return f"| {' | '.join(map(_escape, cells))} |"


def _escape(text: str) -> str:
    escaped = html.escape(_MARKUP.sub(r"\\\g<0>", format_cell(text)), quote=False)
    return _LINK_STARTS.sub(r"\g<0>&NoBreak;", escaped)
