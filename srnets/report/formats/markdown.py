"""This module writes a result as Markdown, for a ticket or a pull request."""

import html
import re

from srnets.report.outline import Outline, Section
from srnets.report.words.phrases import Table
from srnets.storage.output import format_cell

_MARKUP = re.compile(r"[\\`*_\[\]|~$]")
# Trackers turn "@name", "#12" and web addresses into links even when they are escaped. An invisible word
# joiner is inserted after each of these matches to prevent that.
_LINK_STARTS = re.compile(r"[@#](?=\w)|:(?=//)|www(?=\.)")


def markdown(outline: Outline) -> str:
    """Return the outline as Markdown. Text from the user's file is escaped, so it cannot act as markup."""
    blocks = [f"### {_text(outline.verdict.headline)}", _text(" ".join(outline.verdict.sentences))]
    blocks += _table(outline.gates) if outline.gates else []
    blocks += [block for each in (outline.figures, *outline.front) for block in _section(each, outline.level)]
    blocks.append("\n".join(f"- **Warning:** {_text(warning)}" for warning in outline.warnings))
    blocks += [block for each in outline.further for block in _section(each, outline.level)]
    model = f" with the model {outline.model}" if outline.model else ""
    blocks += map(_text, [*outline.notes, f"As of {outline.now}, from srnets{model}. {outline.reading}"])
    return "\n\n".join(filter(None, blocks)) + "\n"


def _section(section: Section, level: str) -> list[str]:
    title = section.title
    opening = f"**{_text(title)}{'' if title.endswith('?') else '.'}**" if title else ""
    rows = [
        [row.question, row.answer + (row.remarks and f" ({row.remarks})"), row.interval]
        for row in section.rows
    ]
    tables = [*([Table(["Question", "Answer", f"{level} interval"], rows)] if rows else []), *section.tables]
    words = f"{opening} {_text(' '.join(section.sentences))}".strip()
    return [words, *(block for table in tables for block in _table(table)), _text(" ".join(section.after))]


def _table(table: Table) -> list[str]:
    lines = [_line(table.headings), "|" + "---|" * len(table.headings), *map(_line, table.rows)]
    return [table.title and f"*{_text(table.title)}*", "\n".join(lines), _text(table.note)]


def _line(cells: list[str]) -> str:
    return f"| {' | '.join(map(_text, cells))} |"


def _text(words: str) -> str:
    escaped = html.escape(_MARKUP.sub(r"\\\g<0>", format_cell(words)), quote=False)
    return _LINK_STARTS.sub(r"\g<0>&NoBreak;", escaped)
