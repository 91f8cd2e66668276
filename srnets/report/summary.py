"""The answers as a short text for the terminal."""

import textwrap

from srnets.answers.findings import Answers
from srnets.report import rows
from srnets.report.phrases import Clock, given
from srnets.report.verdict import trust_sentences, verdict

_WIDTH = 100


def summary(answers: Answers, reading: str) -> str:
    found, history = verdict(answers), answers.history
    clock = Clock(history)
    now = clock.date(history.end) or clock.length(history.end, given)
    table = [*rows.key_rows(answers), *rows.further_rows(answers)]
    width = max(len(row.question) for row in table)
    paragraphs = [
        [found.headline, *map(_wrapped, found.sentences)],
        [
            f"As of {now}, from {answers.model}, with [{given(100 * answers.questions.level)}% intervals]:",
            *(f"  {row.question:<{width}}  {_cells(row)}" for row in table),
        ],
        [_wrapped(" ".join(["How far to trust it:", *trust_sentences(answers)]))],
        [reading, *(_wrapped(f"Note: {note}") for note in rows.notes(answers)), *rows.hints(answers)],
    ]
    return "\n\n".join("\n".join(lines) for lines in paragraphs)


def _cells(row: rows.Row) -> str:
    cells = (row.answer, row.interval and f"[{row.interval}]", row.remark and f"({row.remark})")
    return " ".join(filter(None, cells))


def _wrapped(text: str) -> str:
    return textwrap.fill(text, _WIDTH, break_on_hyphens=False, break_long_words=False)
