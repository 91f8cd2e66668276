"""This module renders the report, which is one HTML file that has no script and loads nothing.

The words come from the outline, and the charts are embedded as SVG. Dated bugs from a tracker get a page for
a release lead. Other histories, such as test campaigns, get a page for a test engineer.
"""

from base64 import b64encode
from importlib.metadata import version
from typing import Any

from srnets.answers.answers import Answers
from srnets.answers.earlier_releases import WEEKS_COUNTED
from srnets.answers.groups import GroupAnswers
from srnets.answers.meeting.briefing import Briefing
from srnets.answers.self_check.scores import BASELINE, compare_models
from srnets.history import FailureHistory
from srnets.report.charts import data, drawing
from srnets.report.charts.shapes import Chart
from srnets.report.formats.effort_section import effort_section
from srnets.report.formats.rendering import TEMPLATES
from srnets.report.outline import Outline
from srnets.report.words.phrases import Clock
from srnets.storage.output import printable


def page(outline: Outline, briefing: Briefing) -> str:
    """Return the HTML page of one forecast."""
    answers, check, charts = briefing.answers, briefing.self_check, data.charts(briefing)

    def image(name: str, wide: bool = False) -> str:
        svg = drawing.draw(charts[name], answers.history, drawing.WIDE if wide else drawing.NARROW)
        return f"data:image/svg+xml;base64,{b64encode(svg).decode()}"

    effort = effort_section(briefing.effort) if briefing.effort else ""
    content: dict[str, Any] = {
        "answers": answers,
        "check": check,
        "charts": charts,
        "image": image,
        "effort": effort,
    }
    if Clock(answers.history).of_tracker:
        content |= {"leading": _leading_charts(answers, charts), "weeks_counted": WEEKS_COUNTED}
        return _render("tracker.html.j2", outline, answers.history, **content)
    models = compare_models(check) if check and not answers.too_few else []
    return _render("campaign.html.j2", outline, answers.history, models=models, baseline=BASELINE, **content)


def counts_page(outline: Outline, history: FailureHistory) -> str:
    """Return the page of a result that has no forecast."""
    return _render("counts.html.j2", outline, history)


def group_page(outline: Outline, whole: FailureHistory, listed: list[GroupAnswers]) -> str:
    """Return the page of `--by`. The table has a row for each of the `listed` groups, and one for `whole`."""
    histories = [each.group.reading.history if each.group.reading else None for each in listed]
    activities = [
        None if each is None else data.activity(each, whole).tolist() for each in (*histories, whole)
    ]
    small = [*(each.small for each in listed), False]
    return _render("groups.html.j2", outline, whole, small=small, activities=activities)


def _leading_charts(answers: Answers, charts: dict[str, Chart]) -> list[str]:
    """Return the names of the two charts on a tracker's first screen."""
    order = ["weekly", "open_bugs", "cumulative"]
    if answers.comparison:
        order = ["cumulative", "open_bugs", "weekly"]
    elif "odds" in charts and not answers.coming_release:
        order = ["odds", *order] if answers.questions.target_open is None else ["odds", "open_bugs"]
    return [name for name in order if name in charts][:2]


def _render(template: str, outline: Outline, history: FailureHistory, **content: Any) -> str:
    html = TEMPLATES.get_template(template).render(
        outline=outline, history=history, clock=Clock(history), version=version("srnets"), **content
    )
    return printable(html)
