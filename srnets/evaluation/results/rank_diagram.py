"""This module draws the critical-difference diagram, which shows the models' mean ranks on one axis.

The critical difference is how far apart two mean ranks must be to differ significantly by Nemenyi's test. A
bar joins models whose ranks are closer than that. There is one diagram for each horizon, which is how far
ahead the forecasts looked.
"""

import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from srnets.evaluation.plots import horizon_title, literal
from srnets.evaluation.results.comparison import Comparison
from srnets.evaluation.results.writer import ResultsWriter
from srnets.evaluation.scoring.significance import SIGNIFICANCE_LEVEL, critical_difference, friedman_test
from srnets.evaluation.scoring.skill import rank_models


def write_rank_diagram(results: ResultsWriter, comparison: Comparison, suffix: str = "") -> None:
    """Write the figure `critical_difference`, if there are two models to rank."""
    if comparison.errors and comparison.table["model"].nunique() > 1:
        results.figure(f"critical_difference{suffix}", rank_diagram, comparison)


def rank_diagram(comparison: Comparison) -> Figure:
    """Draw a critical-difference diagram for each horizon."""
    by_horizon, models = comparison.project_errors, comparison.table["model"].nunique()
    figure = Figure(figsize=(9, 0.4 + len(by_horizon) * (1.3 + 0.16 * models)), layout="constrained")
    panels = figure.subplots(len(by_horizon), squeeze=False)[:, 0]
    for axes, (horizon, errors) in zip(panels, by_horizon.items(), strict=True):
        difference, p_value = critical_difference(errors), friedman_test(errors)[1]
        mean_ranks = rank_models(errors).mean().sort_values(kind="stable")
        # Nemenyi's test follows Friedman's: unless that finds a difference, no pair is said to differ.
        _draw_ranks(axes, mean_ranks, np.inf if p_value > SIGNIFICANCE_LEVEL else difference)
        test = "too few for a test" if np.isnan(difference) else f"critical difference {difference:.2f}"
        test += "" if np.isnan(p_value) else f", Friedman's p = {p_value:.2g}"
        projects = f"{len(errors)} project{'s' * (len(errors) > 1)}"
        name = horizon_title(horizon, comparison.table, comparison.protocol.name).replace("\n", " ")
        axes.set_title(literal(f"{name}: mean rank over {projects}; {test}"), fontsize="medium")
    if any(len(axes.collections) for axes in panels):
        remark = f"A thick bar joins models that do not differ at the {SIGNIFICANCE_LEVEL:.0%} level."
        figure.supxlabel(remark, fontsize="medium")
    return figure


def indistinguishable_groups(mean_ranks: list[float], difference: float) -> list[tuple[int, int]]:
    """Return the first and last index of each longest run of sorted ranks that lie within `difference`."""
    groups: list[tuple[int, int]] = []
    for first, rank in enumerate(mean_ranks):
        within = [index for index, other in enumerate(mean_ranks) if other - rank <= difference]
        last = max(within, default=first)
        if last > first and (not groups or last > groups[-1][1]):
            groups.append((first, last))
    return groups


def _draw_ranks(axes: Axes, mean_ranks: pd.Series, difference: float) -> None:
    """Draw the rank axis. The better half of the models is labelled on the left, the rest on the right."""
    count, ranks = len(mean_ranks), mean_ranks.tolist()
    groups, left_count = indistinguishable_groups(ranks, difference), math.ceil(count / 2)
    bar_spacing, margin = 0.4, 0.03 * (count - 1)
    for number, (first, last) in enumerate(groups, start=1):
        start, end = ranks[first] - margin / 3, ranks[last] + margin / 3
        axes.hlines(number * bar_spacing, start, end, color="black", linewidth=3, zorder=3)
    first_row = (len(groups) + 2) * bar_spacing
    for index, (model, rank) in enumerate(mean_ranks.items()):
        is_left = index < left_count
        depth = first_row + (index if is_left else count - 1 - index)
        edge = 1 - margin if is_left else count + margin
        axes.plot([rank, rank, edge], [0, depth, depth], color="C0", linewidth=1)
        label = literal(f"{model} ({rank:.2f}) " if is_left else f" ({rank:.2f}) {model}")
        axes.text(edge, depth, label, ha="right" if is_left else "left", va="center")
    axes.set(xlim=(1 - margin, count + margin), ylim=(first_row + left_count - 0.5, 0), yticks=[])
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.xaxis.tick_top()
    axes.spines[["left", "right", "bottom"]].set_visible(False)
