"""The report: one HTML file with no script, which loads nothing."""

from base64 import b64encode
from importlib.metadata import version
from typing import Any

from srnets.answers.answerer import Answers
from srnets.answers.earlier_releases import WEEKS_COUNTED
from srnets.answers.effort import Effort
from srnets.answers.groups import GroupAnswers
from srnets.answers.self_check.trust import BASELINE, compare
from srnets.readers import Reading
from srnets.report import chart_data, drawing
from srnets.report.effort_section import effort_section
from srnets.report.outline import Outline, outline
from srnets.report.rendering import TEMPLATES
from srnets.report.words.phrases import Clock
from srnets.storage.output import printable


def page(answers: Answers, reading: Reading, effort: Effort | None) -> str:
    """A tracker's export gets the page for a release lead, and a test campaign that for an engineer."""
    history, trust, charts = answers.history, answers.trust, chart_data.charts(answers)

    def image(name: str, wide: bool = False) -> str:
        svg = drawing.draw(charts[name], history, drawing.WIDE if wide else drawing.NARROW)
        return f"data:image/svg+xml;base64,{b64encode(svg).decode()}"

    found = outline(answers, reading, effort)
    content = {"charts": charts, "image": image, "effort": effort_section(effort) if effort else ""}
    if Clock(history).of_tracker:
        leading = _leading_charts(answers, charts)
        return _render(
            "tracker.html.j2", found, answers, leading=leading, weeks_counted=WEEKS_COUNTED, **content
        )
    models = compare(trust, answers.questions) if trust and not answers.growth.too_few else []
    return _render("campaign.html.j2", found, answers, models=models, baseline=BASELINE, **content)


def group_page(found: Outline, total: Answers, live: list[GroupAnswers]) -> str:
    histories = [each.group.reading.history if each.group.reading else None for each in live]
    activities = [
        None if history is None else chart_data.activity(history, total.history).tolist()
        for history in (*histories, total.history)
    ]
    return _render(
        "groups.html.j2", found, total, small=[*(each.small for each in live), False], activities=activities
    )


def _leading_charts(answers: Answers, charts: dict[str, chart_data.Chart]) -> list[str]:
    """The two of a tracker's first screen."""
    order = ["weekly", "open_bugs", "cumulative"]
    if answers.comparison:
        order = ["cumulative", "open_bugs", "weekly"]
    elif "odds" in charts and not answers.coming_release:
        order = ["odds", *order] if answers.questions.target_open is None else ["odds", "open_bugs"]
    return [name for name in order if name in charts][:2]


def _render(template: str, found: Outline, answers: Answers, **content: Any) -> str:
    html = TEMPLATES.get_template(template).render(
        outline=found,
        answers=answers,
        history=answers.history,
        clock=Clock(answers.history),
        version=version("srnets"),
        **content,
    )
    return printable(html)
