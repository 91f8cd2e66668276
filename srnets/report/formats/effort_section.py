"""This module renders the report's section on test effort: the answers, their charts and a table."""

from base64 import b64encode
from dataclasses import astuple, replace

import numpy as np
from markupsafe import Markup

from srnets.answers.effort import Effort, EffortForecast, budget_response
from srnets.answers.futures.estimates import Estimate
from srnets.history import Array, FailureHistory
from srnets.report.charts import drawing
from srnets.report.charts.shapes import Chart, Series
from srnets.report.formats.rendering import TEMPLATES
from srnets.report.words import effort as words
from srnets.report.words import phrases

_FEWEST_SHOWN = 6


def effort_section(effort: Effort) -> Markup:
    """Return the section as HTML."""
    history, images = effort.fit.history, {}
    if effort.plan:
        images["plan"] = _images(_plan_chart(effort, effort.plan), history)
    if response := budget_response(effort):
        # This chart's horizontal axis is effort, so drop the start date, or the axis would be labelled with
        # dates.
        images["budget"] = _images(_budget_chart(effort, *response), replace(history, start=None))
    html = TEMPLATES.get_template("effort.html.j2").render(
        effort=effort, words=words, phrases=phrases, images=images, dated=history.date_at(0) is not None
    )
    return Markup(html)


def _images(chart: Chart, history: FailureHistory) -> dict[str, str]:
    svgs = {
        "wide": drawing.draw(chart, history, drawing.WIDE),
        "narrow": drawing.draw(chart, history, drawing.NARROW),
    }
    return {size: f"data:image/svg+xml;base64,{b64encode(svg).decode()}" for size, svg in svgs.items()}


def _plan_chart(effort: Effort, plan: EffortForecast) -> Chart:
    history = effort.fit.history
    times = history.end + effort.fit.step * np.arange(len(plan.failures) + 1)
    planned, usual = (
        history.failures + _rows([Estimate(0, 0, 0), *scenario.failures]) for scenario in (plan, effort.usual)
    )
    # Show only the latest intervals, or a short plan would be lost in the corner.
    shown = slice(-max(_FEWEST_SHOWN, len(times)), None)
    series = [
        Series("seen", "line", history.times[shown], history.cumulative[shown]),
        Series("part", "line", times, usual[0]),
        Series("model", "line", times, planned[0], (planned[1], planned[2])),
    ]
    return Chart(series, history.end, scale="free")


def _budget_chart(effort: Effort, budgets: Array, failures: list[Estimate], most_seen: float) -> Chart:
    value, lower, upper = _rows(failures)
    target = effort.least.target if effort.least and effort.least.effort else None
    series = [Series("model", "line", budgets, value, (lower, upper))]
    return Chart(series, now=most_seen, mark=target, scale="free", now_label="Most so far")


def _rows(estimates: list[Estimate]) -> Array:
    return np.array([astuple(estimate) for estimate in estimates], dtype=float).T
