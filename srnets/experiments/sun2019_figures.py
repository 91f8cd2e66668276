"""This module draws the figures of Sun et al. (2019) for `sun2019.py`, which reproduces that paper.

The paper forecasts gaps, which are the times between consecutive failures. Its model, called the hybrid,
decomposes the series of gaps into a trend and oscillating components called modes, and forecasts each
separately. REF is the paper's name for a forecast's absolute error as a share of the actual gap.

A table of forecasts has a row for each forecast of one data set, all made equally far ahead. Its columns
include `model`, `at` (the number of the failure that ends the gap), `forecast` and `actual`. Models' names
pass through `escape_dollars`, so that matplotlib does not read a dollar sign in them as the start of a
formula.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from srnets.evaluation.plots import escape_dollars
from srnets.evaluation.scoring.gap_scores import relative_error_of_failure
from srnets.history import FailureHistory
from srnets.series.decomposition import Decomposer, with_mode_count
from srnets.series.parts.even_series import EvenSeries

# The paper decomposes the whole series, so its hybrid sees the gaps that it forecasts. `sun2019.py` names
# that model "as published*", and this footnote explains the asterisk in each legend.
_LEAK_FOOTNOTE = "* saw the test data: the whole series is decomposed before the test gaps are split off"


def modes(history: FailureHistory, training_gaps: int, decomposer: Decomposer) -> Figure:
    """Draw Figure 3: the modes of the whole series, and the modes of its first `training_gaps` gaps alone.

    Where the two lines differ, the mode of the whole series carries information from the later gaps.
    """
    gap_series = EvenSeries.of(history, history.failures)
    whole_components = decomposer.components(gap_series)
    # The training gaps may yield more or fewer modes than the whole series. `with_mode_count` makes the
    # numbers equal, by adding extra modes to the trend or by padding with zeros.
    training_components = with_mode_count(
        decomposer.components(EvenSeries.of(history.first_failures(training_gaps), training_gaps)),
        len(whole_components) - 1,
    )
    figure = Figure(figsize=(8, 1.5 + 0.9 * len(whole_components)), layout="constrained")
    top, *panels = figure.subplots(len(whole_components) + 1, sharex=True)
    failure_numbers = gap_series.edges[1:]
    top.plot(failure_numbers, gap_series.values, color="black", linewidth=0.8)
    top.set_ylabel("gaps")
    top.set_title(f"{history.name}: components of the gaps ({history.unit})", parse_math=False)
    for number, (axes, whole_component, training_component) in enumerate(
        zip(panels, whole_components, training_components, strict=True), start=1
    ):
        axes.plot(
            failure_numbers,
            whole_component,
            color="C1",
            linewidth=0.8,
            label="of the whole series (sees the future)",
        )
        axes.plot(
            failure_numbers[:training_gaps],
            training_component,
            color="C0",
            linewidth=0.8,
            label="of the training part",
        )
        axes.axvline(training_gaps, color="0.6", linewidth=0.8)
        axes.set_ylabel("trend" if number == len(whole_components) else f"mode {number}")
    panels[-1].set_xlabel("failure number")
    figure.align_ylabels()
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=2, frameon=False)
    return figure


def forecasts(rows: pd.DataFrame, history: FailureHistory) -> Figure:
    """Draw Figures 4 and 8 from a table of forecasts: the gaps, their errors and their running sum."""
    figure = Figure(figsize=(8, 8), layout="constrained")
    gap_axes, error_axes, sum_axes = figure.subplots(3, sharex=True)
    actual_rows = rows.drop_duplicates("at")
    gap_axes.plot(
        actual_rows["at"], actual_rows["actual"], ".-", color="black", linewidth=0.8, label="actual"
    )
    sum_axes.plot(actual_rows["at"], actual_rows["actual"].cumsum(), ".-", color="black", linewidth=0.8)
    error_axes.axhline(0, color="black", linewidth=0.8)
    for model, model_rows in rows.groupby("model", sort=False):
        gap_axes.plot(model_rows["at"], model_rows["forecast"], linewidth=1, label=escape_dollars(model))
        error_axes.plot(model_rows["at"], model_rows["forecast"] - model_rows["actual"], linewidth=1)
        sum_axes.plot(model_rows["at"], model_rows["forecast"].cumsum(), linewidth=1)
    gap_axes.set_title(f"{history.name}: the held-out gaps ({history.unit})", parse_math=False)
    gap_axes.set_ylabel("gap")
    error_axes.set_ylabel("forecast - actual")
    sum_axes.set(xlabel="failure number", ylabel="running sum of the gaps")
    figure.legend(loc="outside lower center", ncols=4, frameon=False, title=_LEAK_FOOTNOTE)
    return figure


def rmse_bars(rmse: pd.DataFrame, title: str) -> Figure:
    """Draw each model's root mean squared error (RMSE) on each data set as a bar, as Figures 5 and 6 do.

    Figure 5 shows the errors on the training gaps, and Figure 6 the errors of the forecasts.

    `rmse` has a row for each data set and a column for each model, and is in standard deviations of the
    training gaps. The last column must be the hybrid as published, which saw the test data. Its bars are
    hatched.
    """
    figure = Figure(figsize=(9, 4.5), layout="constrained")
    axes = figure.subplots()
    positions, width = np.arange(len(rmse)), 0.8 / len(rmse.columns)
    for number, (model, values) in enumerate(rmse.items()):
        hatch = "///" if model == rmse.columns[-1] else None
        axes.bar(
            positions - 0.4 + (number + 0.5) * width, values, width, label=escape_dollars(model), hatch=hatch
        )
    axes.set_xticks(positions, rmse.index, parse_math=False)
    axes.set(title=title, ylabel="standard deviations of the training gaps")
    figure.legend(loc="outside lower center", ncols=4, frameon=False, title=_LEAK_FOOTNOTE)
    return figure


def relative_errors(tables: Sequence[pd.DataFrame]) -> Figure:
    """Draw Figure 7, the REF of each forecast, with a panel for each table of forecasts.

    The scale is logarithmic, because a short actual gap makes REF huge.
    """
    figure = Figure(figsize=(8, 1 + 3 * len(tables)), layout="constrained")
    for axes, rows in zip(figure.subplots(len(tables), squeeze=False)[:, 0], tables, strict=True):
        for model, model_rows in rows.groupby("model", sort=False):
            errors = relative_error_of_failure(
                model_rows["forecast"].to_numpy(float), model_rows["actual"].to_numpy(float)
            )
            axes.plot(model_rows["at"], errors, ".-", linewidth=0.8, label=escape_dollars(model))
        axes.set_title(f"{rows['data'].iloc[0]}: relative error of each gap", parse_math=False)
        axes.set(yscale="log", xlabel="failure number", ylabel="REF")
        axes.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    figure.supxlabel(_LEAK_FOOTNOTE, fontsize="medium")
    return figure
