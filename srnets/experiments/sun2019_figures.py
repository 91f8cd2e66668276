"""This module draws the figures of Sun et al. (2019), who forecast the gaps between failures.

A mode is one of the oscillating components into which their hybrid model decomposes the series of gaps. REF
is a forecast's absolute error as a share of the actual gap. Each backtest table given here has a row for each
forecast, and holds one data set and one horizon, or distance ahead. Models' names pass through `literal`, so
that matplotlib does not read a dollar sign in them as the start of a formula.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from srnets.evaluation.plots import literal
from srnets.evaluation.scoring.gap_scores import relative_error_of_failure
from srnets.history import FailureHistory
from srnets.series.decomposition import Decomposer, with_modes
from srnets.series.parts.even_series import EvenSeries

# The paper decomposes the whole series, so its hybrid sees the gaps that it forecasts. `sun2019.py` names
# that model "as published*", and this footnote explains the asterisk in each legend.
_LEAK = "* saw the future: the whole series is decomposed before it is split"


def modes(history: FailureHistory, seen: int, decomposer: Decomposer) -> Figure:
    """Draw Figure 3, the modes of the whole series, and over them the modes of the first `seen` gaps.

    Where the two differ, the modes of the whole series carry information from the later gaps.
    """
    steps = EvenSeries.of(history, history.failures)
    whole = decomposer.components(steps)
    # The first gaps may yield more or fewer modes. `with_modes` merges or pads them to match the panels.
    training = with_modes(
        decomposer.components(EvenSeries.of(history.first_failures(seen), seen)), len(whole) - 1
    )
    figure = Figure(figsize=(8, 1.5 + 0.9 * len(whole)), layout="constrained")
    top, *panels = figure.subplots(len(whole) + 1, sharex=True)
    numbers = steps.edges[1:]
    top.plot(numbers, steps.values, color="black", linewidth=0.8)
    top.set_ylabel("gaps")
    top.set_title(f"{history.name}: components of the gaps ({history.unit})", parse_math=False)
    for number, (axes, full, part) in enumerate(zip(panels, whole, training, strict=True), start=1):
        axes.plot(numbers, full, color="C1", linewidth=0.8, label="of the whole series (sees the future)")
        axes.plot(numbers[:seen], part, color="C0", linewidth=0.8, label="of the training part")
        axes.axvline(seen, color="0.6", linewidth=0.8)
        axes.set_ylabel("trend" if number == len(whole) else f"mode {number}")
    panels[-1].set_xlabel("failure number")
    figure.align_ylabels()
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=2, frameon=False)
    return figure


def forecasts(rows: pd.DataFrame, history: FailureHistory) -> Figure:
    """Draw Figures 4 and 8: the forecast gaps, their errors, and their running sum."""
    figure = Figure(figsize=(8, 8), layout="constrained")
    gaps, errors, sums = figure.subplots(3, sharex=True)
    actual = rows.drop_duplicates("at")
    gaps.plot(actual["at"], actual["actual"], ".-", color="black", linewidth=0.8, label="actual")
    sums.plot(actual["at"], actual["actual"].cumsum(), ".-", color="black", linewidth=0.8)
    errors.axhline(0, color="black", linewidth=0.8)
    for model, own in rows.groupby("model", sort=False):
        gaps.plot(own["at"], own["forecast"], linewidth=1, label=literal(model))
        errors.plot(own["at"], own["forecast"] - own["actual"], linewidth=1)
        sums.plot(own["at"], own["forecast"].cumsum(), linewidth=1)
    gaps.set_title(f"{history.name}: the held-out gaps ({history.unit})", parse_math=False)
    gaps.set_ylabel("gap")
    errors.set_ylabel("forecast - actual")
    sums.set(xlabel="failure number", ylabel="running sum of the gaps")
    figure.legend(loc="outside lower center", ncols=4, frameon=False, title=_LEAK)
    return figure


def rmse_bars(rmse: pd.DataFrame, title: str) -> Figure:
    """Draw each model's root mean squared error (RMSE) on each data set as a bar, as Figures 5 and 6 do.

    Figure 5 shows the errors on the training gaps, and Figure 6 the errors of the forecasts.
    `rmse` has a row for each data set and a column for each model. The last column is the hybrid that saw the
    future, and its bars are hatched.
    """
    figure = Figure(figsize=(9, 4.5), layout="constrained")
    axes = figure.subplots()
    positions, width = np.arange(len(rmse)), 0.8 / len(rmse.columns)
    for number, (model, values) in enumerate(rmse.items()):
        hatch = "///" if model == rmse.columns[-1] else None
        axes.bar(positions - 0.4 + (number + 0.5) * width, values, width, label=literal(model), hatch=hatch)
    axes.set_xticks(positions, rmse.index, parse_math=False)
    axes.set(title=title, ylabel="standard deviations of the training gaps")
    figure.legend(loc="outside lower center", ncols=4, frameon=False, title=_LEAK)
    return figure


def relative_errors(tables: Sequence[pd.DataFrame]) -> Figure:
    """Draw Figure 7, on a logarithmic scale, because a short gap makes REF huge."""
    figure = Figure(figsize=(8, 1 + 3 * len(tables)), layout="constrained")
    for axes, rows in zip(figure.subplots(len(tables), squeeze=False)[:, 0], tables, strict=True):
        for model, own in rows.groupby("model", sort=False):
            errors = relative_error_of_failure(own["forecast"].to_numpy(float), own["actual"].to_numpy(float))
            axes.plot(own["at"], errors, ".-", linewidth=0.8, label=literal(model))
        axes.set_title(f"{rows['data'].iloc[0]}: relative error of each gap", parse_math=False)
        axes.set(yscale="log", xlabel="failure number", ylabel="REF")
        axes.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    figure.supxlabel(_LEAK, fontsize="medium")
    return figure
