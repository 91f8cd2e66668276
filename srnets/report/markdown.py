"""The answers as Markdown, for a ticket or a pull request."""

import html
import re

from srnets.report.outline import Outline, Section
from srnets.report.words.phrases import Table
from srnets.storage.output import format_cell

_MARKUP = re.compile(r"[\\`*_\[\]|~$]")
# Trackers make mentions and links of these even when they are escaped; a word joiner after each stops that.
_LINK_STARTS = re.compile(r"[@#](?=\w)|:(?=//)|www(?=\.)")


def markdown(outline: Outline) -> str:
    def section(found: Section) -> list[str]:
        opening = f"**{_text(found.title)}{'' if found.title.endswith('?') else '.'}**" if found.title else ""
        rows = [
            [row.question, row.answer + (row.remark and f" ({row.remark})"), row.interval]
            for row in found.rows
        ]
        tables = [
            Table(["Question", "Answer", f"{outline.level} interval"], rows) if rows else None,
            found.table,
        ]
        words = f"{opening} {_text(' '.join(found.sentences))}".strip()
        return [words, *map(_table, filter(None, tables)), _text(" ".join(found.after))]

    blocks = [f"### {_text(outline.verdict.headline)}", _text(" ".join(outline.verdict.sentences))]
    blocks += [block for found in (outline.figures, *outline.front) for block in section(found)]
    blocks.append("\n".join(f"- **Warning:** {_text(warning)}" for warning in outline.warnings))
    blocks += [block for found in outline.further for block in section(found)]
    source = f"As of {outline.now}, from srnets with the model {outline.model}. {outline.reading}"
    blocks += map(_text, [*outline.notes, source])
    return "\n\n".join(filter(None, blocks)) + "\n"


def _table(table: Table) -> str:
    return "\n".join([_line(table.headings), "|" + "---|" * len(table.headings), *map(_line, table.rows)])


def _line(cells: list[str]) -> str:
    return f"| {' | '.join(map(_text, cells))} |"


def _text(words: str) -> str:
    escaped = html.escape(_MARKUP.sub(r"\\\g<0>", format_cell(words)), quote=False)
    return _LINK_STARTS.sub(r"\g<0>&NoBreak;", escaped)
