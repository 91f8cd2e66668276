"""The answers as Markdown, for a ticket or a pull request."""

import html
import re

from srnets.answers.answerer import Answers
from srnets.answers.effort import Effort
from srnets.readers import Reading
from srnets.report.effort import effort_sentences
from srnets.report.words import rows
from srnets.report.words.evidence import replay_sentences, trend_sentence, trust_sentences
from srnets.report.words.group_rows import GroupTable
from srnets.report.words.phrases import Clock, given
from srnets.report.words.verdict import Verdict, verdict
from srnets.storage.output import format_cell

_MARKUP = re.compile(r"[\\`*_\[\]|~$]")
# Trackers make mentions and links of these even when they are escaped; a word joiner after each stops that.
_LINK_STARTS = re.compile(r"[@#](?=\w)|:(?=//)|www(?=\.)")


def markdown(answers: Answers, reading: Reading, effort: Effort | None) -> str:
    table = [
        [row.question, row.answer + (row.remark and f" ({row.remark})"), row.interval]
        for row in rows.answer_rows(answers)
    ]
    headings = ["Question", "Answer", f"{given(100 * answers.questions.level)}% interval"]
    trust = " ".join([trend_sentence(answers), *trust_sentences(answers), *replay_sentences(answers)])
    after = [*(effort_sentences(effort) if effort else []), trust]
    return _document(verdict(answers, reading), headings, table, after, answers, reading)


def group_markdown(found: Verdict, table: GroupTable, total: Answers, reading: Reading) -> str:
    return _document(found, table.headings, table.rows, [" ".join(table.notes)], total, reading)


def _document(
    found: Verdict,
    headings: list[str],
    table: list[list[str]],
    after: list[str],
    answers: Answers,
    reading: Reading,
) -> str:
    lines = [_line(headings), "|" + "---|" * len(headings), *map(_line, table)]
    source = f"As of {Clock(answers.history).now}, from srnets with the model {answers.model}."
    blocks = [f"### {_text(found.headline)}", _text(" ".join(found.sentences)), "\n".join(lines)]
    blocks += map(_text, [*after, *rows.notes(answers, reading), f"{source} {reading.description}"])
    return "\n\n".join(filter(None, blocks)) + "\n"


def _line(cells: list[str]) -> str:
    return f"| {' | '.join(map(_text, cells))} |"


def _text(words: str) -> str:
    escaped = html.escape(_MARKUP.sub(r"\\\g<0>", format_cell(words)), quote=False)
    return _LINK_STARTS.sub(r"\g<0>&NoBreak;", escaped)
