"""The report: one HTML file with no script, which loads nothing."""

from base64 import b64encode
from importlib.metadata import version
from typing import Any

from srnets.answers.answerer import Answers
from srnets.answers.effort import Effort
from srnets.answers.groups import GroupAnswers
from srnets.answers.self_check.trust import BASELINES, compare
from srnets.readers import Reading
from srnets.report import chart_data, drawing
from srnets.report.effort_section import effort_section
from srnets.report.rendering import TEMPLATES
from srnets.report.words import evidence, phrases, rows
from srnets.report.words.group_rows import GroupTable
from srnets.report.words.verdict import Verdict, verdict
from srnets.storage.output import printable


def page(answers: Answers, reading: Reading, effort: Effort | None) -> str:
    history, trust, charts = answers.history, answers.trust, chart_data.charts(answers)

    def image(name: str, wide: bool = False) -> str:
        svg = drawing.draw(charts[name], history, drawing.WIDE if wide else drawing.NARROW)
        return f"data:image/svg+xml;base64,{b64encode(svg).decode()}"

    return _render(
        "report.html.j2",
        answers,
        reading,
        verdict=verdict(answers, reading),
        rows=rows.answer_rows(answers),
        charts=charts,
        image=image,
        effort=effort_section(effort) if effort else "",
        trend_sentence=evidence.trend_sentence(answers),
        trust_sentences=evidence.trust_sentences(answers) + evidence.replay_sentences(answers),
        comparison=compare(trust, history, answers.questions.level) if trust and "backtest" in charts else [],
        baselines=BASELINES,
    )


def group_page(
    found: Verdict, table: GroupTable, total: Answers, reading: Reading, groups: list[GroupAnswers]
) -> str:
    readings = [*(one.group.reading for one in groups), reading]
    return _render(
        "groups.html.j2",
        total,
        reading,
        verdict=found,
        table=table,
        small=[*(one.small for one in groups), False],
        activities=[one and chart_data.activity(one.history, total.history).tolist() for one in readings],
    )


def _render(template: str, answers: Answers, reading: Reading, **content: Any) -> str:
    html = TEMPLATES.get_template(template).render(
        answers=answers,
        history=answers.history,
        clock=phrases.Clock(answers.history),
        reading=reading,
        notes=rows.notes(answers, reading),
        given=phrases.given,
        version=version("srnets"),
        **content,
    )
    return printable(html)
