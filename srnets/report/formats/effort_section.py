"""This module renders the section of the HTML report that says how many failures testing will find.

`page.py` includes the section if the user asked about test effort, such as hours of testing, with --plan (a
schedule of effort), --budget (an amount of effort to divide among activities) or --find (a number of failures
to find). The numbers come from `srnets.answers.effort`, and the section shows them as sentences, a table and
up to two charts.
"""

from base64 import b64encode
from dataclasses import astuple, replace

import numpy as np
from markupsafe import Markup

from srnets.answers.effort import Effort, EffortForecast, failures_by_budget
from srnets.answers.futures.estimates import Estimate
from srnets.history import Array, FailureHistory
from srnets.report.charts import drawing
from srnets.report.charts.shapes import Chart, Series
from srnets.report.formats.rendering import TEMPLATES
from srnets.report.words import effort as words
from srnets.report.words import phrases

# The chart of a plan shows at least this many observed intervals before the plan. The number was set by hand.
_MIN_PAST_INTERVALS_SHOWN = 6


def effort_section(effort: Effort) -> Markup:
    """Return the section as HTML."""
    history, images = effort.fit.history, {}
    if effort.plan:
        images["plan"] = _data_urls(_plan_chart(effort, effort.plan), history)
    if budget_chart_data := failures_by_budget(effort):
        # This chart's horizontal axis is effort, so drop the start date, or the axis would be labelled with
        # dates.
        images["budget"] = _data_urls(_budget_chart(effort, *budget_chart_data), replace(history, start=None))
    html = TEMPLATES.get_template("effort.html.j2").render(
        effort=effort, words=words, phrases=phrases, images=images, dated=history.date_at(0) is not None
    )
    return Markup(html)


def _data_urls(chart: Chart, history: FailureHistory) -> dict[str, str]:
    """Draw the chart for wide and for narrow screens, and return each SVG image as a data URL."""
    svgs = {
        "wide": drawing.draw(chart, history, drawing.WIDE),
        "narrow": drawing.draw(chart, history, drawing.NARROW),
    }
    return {size: f"data:image/svg+xml;base64,{b64encode(svg).decode()}" for size, svg in svgs.items()}


def _plan_chart(effort: Effort, plan: EffortForecast) -> Chart:
    """Return a chart of the cumulative failures: those observed, and two forecasts.

    One forecast follows the plan. The other, `effort.usual`, assumes that effort stays at its recent level.
    """
    history = effort.fit.history
    times = history.end + effort.fit.step * np.arange(len(plan.failures) + 1)
    planned_totals, usual_totals = (
        history.failures + _values_and_bounds([Estimate(0, 0, 0), *scenario.failures])
        for scenario in (plan, effort.usual)
    )
    # Show only the latest observed intervals. Beside a long history, a short plan would be too small to read.
    recent_intervals = slice(-max(_MIN_PAST_INTERVALS_SHOWN, len(times)), None)
    # The first argument of a Series chooses its colour; "part" is grey. The scale "free" lets the vertical
    # axis start above zero.
    series = [
        Series("seen", "line", history.times[recent_intervals], history.cumulative[recent_intervals]),
        Series("part", "line", times, usual_totals[0]),
        Series("model", "line", times, planned_totals[0], (planned_totals[1], planned_totals[2])),
    ]
    return Chart(series, history.end, scale="free")


def _budget_chart(
    effort: Effort, budgets: Array, failures: list[Estimate], most_effort_so_far: float
) -> Chart:
    """Return a chart of the `failures` that each of the `budgets` would find in the next interval.

    A vertical line marks `most_effort_so_far`: the largest effort that any past interval spent on the
    activity that finds failures best. A horizontal line marks the number of failures that --find asks for, if
    some effort can find that many.
    """
    value, lower, upper = _values_and_bounds(failures)
    # `effort.least` is the answer to --find: the least effort that is expected to find `target` failures.
    failures_to_find = effort.least.target if effort.least and effort.least.effort else None
    series = [Series("model", "line", budgets, value, (lower, upper))]
    return Chart(series, now=most_effort_so_far, mark=failures_to_find, scale="free", now_label="Most so far")


def _values_and_bounds(estimates: list[Estimate]) -> Array:
    """Return an array of shape [3, estimates]: the values, the lower bounds and the upper bounds."""
    return np.array([astuple(estimate) for estimate in estimates], dtype=float).T
