"""This module draws the critical-difference diagram, one of the figures of a comparison of models.

On each software project the models are ranked by their forecast error, with 1 for the best. The diagram shows
each model's mean rank over the projects on one axis. The critical difference is how far apart two mean ranks
must be to differ significantly by Nemenyi's test, and a bar joins models that are no further apart than that.
There is one diagram for each horizon, which is how far ahead the forecasts looked.
"""

import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from srnets.evaluation.plots import escape_dollars, horizon_title
from srnets.evaluation.results.comparison import Comparison
from srnets.evaluation.results.writer import ResultsWriter
from srnets.evaluation.scoring.significance import SIGNIFICANCE_LEVEL, critical_difference, friedman_test
from srnets.evaluation.scoring.skill import rank_models


def write_rank_diagram(results: ResultsWriter, comparison: Comparison, suffix: str = "") -> None:
    """Write the diagram as the figure `critical_difference<suffix>`, if at least two models can be ranked."""
    # `table` has a row for each forecast, and `errors` has an entry for each horizon that could be scored.
    if comparison.errors and comparison.table["model"].nunique() > 1:
        results.figure(f"critical_difference{suffix}", rank_diagram, comparison)


def rank_diagram(comparison: Comparison) -> Figure:
    """Draw a critical-difference diagram for each horizon."""
    errors_by_horizon, model_count = comparison.project_errors, comparison.table["model"].nunique()
    figure = Figure(
        figsize=(9, 0.4 + len(errors_by_horizon) * (1.3 + 0.16 * model_count)), layout="constrained"
    )
    panels = figure.subplots(len(errors_by_horizon), squeeze=False)[:, 0]
    for axes, (horizon, errors) in zip(panels, errors_by_horizon.items(), strict=True):
        difference, p_value = critical_difference(errors), friedman_test(errors)[1]
        mean_ranks = rank_models(errors).mean().sort_values(kind="stable")
        # Nemenyi's test is only valid if Friedman's test has found that the models differ. If it has not, an
        # infinite critical difference makes one bar join all the models.
        _draw_ranks(axes, mean_ranks, np.inf if p_value > SIGNIFICANCE_LEVEL else difference)
        test_text = (
            "too few projects for a test" if np.isnan(difference) else f"critical difference {difference:.2f}"
        )
        test_text += "" if np.isnan(p_value) else f", Friedman's p = {p_value:.2g}"
        projects_text = f"{len(errors)} project{'s' * (len(errors) > 1)}"
        horizon_name = horizon_title(horizon, comparison.table, comparison.protocol.name).replace("\n", " ")
        axes.set_title(
            escape_dollars(f"{horizon_name}: mean rank over {projects_text}; {test_text}"), fontsize="medium"
        )
    if any(len(axes.collections) for axes in panels):
        remark = f"A thick bar joins models that do not differ at the {SIGNIFICANCE_LEVEL:.0%} level."
        figure.supxlabel(remark, fontsize="medium")
    return figure


def indistinguishable_groups(mean_ranks: list[float], largest_gap: float) -> list[tuple[int, int]]:
    """Return the first and last index of each group of models that a bar should join.

    `mean_ranks` must be sorted. A group is a run of at least two ranks whose ends are at most `largest_gap`
    apart, and that is not part of a longer such run. For example, the ranks [1, 2, 3] with a gap of 1 give
    [(0, 1), (1, 2)].
    """
    groups: list[tuple[int, int]] = []
    for first, rank in enumerate(mean_ranks):
        close_indices = [
            index for index, other_rank in enumerate(mean_ranks) if other_rank - rank <= largest_gap
        ]
        last = max(close_indices, default=first)
        if last > first and (not groups or last > groups[-1][1]):
            groups.append((first, last))
    return groups


def _draw_ranks(axes: Axes, mean_ranks: pd.Series, largest_gap: float) -> None:
    """Draw the rank axis. The better half of the models is labelled on the left, the rest on the right."""
    model_count, ranks = len(mean_ranks), mean_ranks.tolist()
    groups, left_count = indistinguishable_groups(ranks, largest_gap), math.ceil(model_count / 2)
    bar_spacing, margin = 0.4, 0.03 * (model_count - 1)
    for number, (first, last) in enumerate(groups, start=1):
        start, end = ranks[first] - margin / 3, ranks[last] + margin / 3
        axes.hlines(number * bar_spacing, start, end, color="black", linewidth=3, zorder=3)
    first_label_y = (len(groups) + 2) * bar_spacing
    for index, (model, rank) in enumerate(mean_ranks.items()):
        is_left = index < left_count
        label_y = first_label_y + (index if is_left else model_count - 1 - index)
        label_x = 1 - margin if is_left else model_count + margin
        axes.plot([rank, rank, label_x], [0, label_y, label_y], color="C0", linewidth=1)
        label = escape_dollars(f"{model} ({rank:.2f}) " if is_left else f" ({rank:.2f}) {model}")
        axes.text(label_x, label_y, label, ha="right" if is_left else "left", va="center")
    axes.set(xlim=(1 - margin, model_count + margin), ylim=(first_label_y + left_count - 0.5, 0), yticks=[])
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.xaxis.tick_top()
    axes.spines[["left", "right", "bottom"]].set_visible(False)
