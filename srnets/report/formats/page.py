"""This module renders the result of `srnets forecast` as one self-contained HTML file, without scripts.

The text comes from an Outline, which holds the result's finished sentences and tables. The charts are
computed from a Briefing, which holds the forecast itself, and are embedded as SVG.

A forecast has one of two templates. Dated bugs from a bug tracker get a page for the person who decides on a
release. Other data, such as the failures of one period of testing, gets a page for a test engineer.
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
    answers, self_check, charts = briefing.answers, briefing.self_check, data.charts(briefing)

    def image(name: str, wide: bool = False) -> str:
        """Return the chart with this name as a data URL. The templates call this for each chart they show."""
        svg = drawing.draw(charts[name], answers.history, drawing.WIDE if wide else drawing.NARROW)
        return f"data:image/svg+xml;base64,{b64encode(svg).decode()}"

    # This section says how many failures further test effort, such as more hours of testing, would find.
    effort_html = effort_section(briefing.effort) if briefing.effort else ""
    variables: dict[str, Any] = {
        "answers": answers,
        "check": self_check,
        "charts": charts,
        "image": image,
        "effort": effort_html,
    }
    if Clock(answers.history).of_tracker:
        # WEEKS_COUNTED is for the text that explains the comparison with past releases. It says how many
        # weeks back each release's count of bugs starts, if the user chose no version.
        variables |= {"leading": _leading_charts(answers, charts), "weeks_counted": WEEKS_COUNTED}
        return _render("tracker.html.j2", outline, answers.history, **variables)
    # The self-check is a small backtest on the user's own data. The page compares the model's scores in it
    # with those of a naive baseline, unless there are too few failures for a conclusion.
    model_scores = compare_models(self_check) if self_check and not answers.too_few else []
    return _render(
        "campaign.html.j2", outline, answers.history, models=model_scores, baseline=BASELINE, **variables
    )


def counts_page(outline: Outline, history: FailureHistory) -> str:
    """Return the page of a result that only reports today's counts, because no forecast was made."""
    return _render("counts.html.j2", outline, history)


def group_page(outline: Outline, total_history: FailureHistory, groups: list[GroupAnswers]) -> str:
    """Return the page for `--by`, which splits the bugs into groups, such as versions, and forecasts each.

    The page's table has a row for each of `groups`, and a last row for all bugs together, whose record is
    `total_history`. Each row has a small bar chart of its bugs over time, whose heights are in `activities`.
    """
    # A group's `reading` is the result of reading its rows. It is None if they are too few or unreadable.
    histories = [each.group.reading.history if each.group.reading else None for each in groups]
    activities = [
        None if each is None else data.histogram_heights(each, total_history).tolist()
        for each in (*histories, total_history)
    ]
    has_too_little_data = [*(each.small for each in groups), False]
    return _render("groups.html.j2", outline, total_history, small=has_too_little_data, activities=activities)


def _leading_charts(answers: Answers, charts: dict[str, Chart]) -> list[str]:
    """Return the names of the two charts at the top of the page for a bug tracker's data.

    If the project has past releases to compare with, the chart of cumulative bugs comes first, because it
    also draws their curves. Otherwise, if no release day is ahead, the first chart shows the odds of meeting
    the user's targets (such as a limit on the open bugs) by each date.
    """
    preferred_names = ["weekly", "open_bugs", "cumulative"]
    if answers.comparison:
        preferred_names = ["cumulative", "open_bugs", "weekly"]
    elif "odds" in charts and not answers.coming_release:
        # `target_open` is the most open bugs with which the user would release (--target-open), or None.
        preferred_names = (
            ["odds", *preferred_names] if answers.questions.target_open is None else ["odds", "open_bugs"]
        )
    return [name for name in preferred_names if name in charts][:2]


def _render(template: str, outline: Outline, history: FailureHistory, **content: Any) -> str:
    html = TEMPLATES.get_template(template).render(
        outline=outline, history=history, clock=Clock(history), version=version("srnets"), **content
    )
    return printable(html)
