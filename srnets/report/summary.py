"""The answers as a short text for the terminal."""

import textwrap

from rich.cells import cell_len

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

_WIDTH = 100


def summary(answers: Answers, reading: Reading, effort: Effort | None) -> str:
    table = [[row.question, _cells(row)] for row in rows.answer_rows(answers)]
    level = given(100 * answers.questions.level)
    return _paragraphs(
        _verdict_lines(verdict(answers, reading)),
        [
            f"As of {Clock(answers.history).now}, from {answers.model}, with [{level}% intervals]:",
            *_aligned(table),
        ],
        list(map(_wrapped, effort_sentences(effort))) if effort else [],
        [
            _wrapped(f"Trend: {trend_sentence(answers)}"),
            _wrapped(
                " ".join(["How far to trust it:", *trust_sentences(answers), *replay_sentences(answers)])
            ),
        ],
        [*_footnotes(answers, reading), *rows.hints(answers, effort is not None)],
    )


def group_summary(found: Verdict, table: GroupTable, total: Answers, reading: Reading) -> str:
    return _paragraphs(
        _verdict_lines(found),
        [f"As of {Clock(total.history).now}, from {total.model}:", *_aligned([table.headings, *table.rows])],
        [_wrapped(" ".join(table.notes)), *_footnotes(total, reading)],
    )


def _verdict_lines(found: Verdict) -> list[str]:
    return [found.headline, *map(_wrapped, found.sentences)]


def _footnotes(answers: Answers, reading: Reading) -> list[str]:
    return [reading.description, *(_wrapped(f"Note: {note}") for note in rows.notes(answers, reading))]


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


def _cells(row: rows.Row) -> str:
    cells = (row.answer, row.interval and f"[{row.interval}]", row.remark and f"({row.remark})")
    return " ".join(filter(None, cells))


def _wrapped(text: str) -> str:
    return textwrap.fill(text, _WIDTH, break_on_hyphens=False, break_long_words=False)
