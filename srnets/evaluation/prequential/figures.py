"""This module draws the u-plot, the y-plot and the log likelihood ratio, with a panel for each data set.

evaluate.py draws these figures under the prequential protocol. There a model forecasts each next observation
of a history from all the earlier ones. The point from which one such forecast is made is called its origin.

A forecast's probability integral transform (PIT), written u, is the probability that the forecast gave to a
value no larger than the outcome. The u-plot is the cumulative distribution of the PITs, and departs from the
diagonal if the forecasts are biased. The y-plot is the cumulative distribution of y, the running sum of
-ln(1 - u) as a share of its total. It departs from the diagonal if the bias changes over time. The log
likelihood ratio is the running sum of the log densities that a model gave to the outcomes, minus the same sum
for a reference model.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from scipy import stats

from srnets.evaluation.prequential.measures import comparison_model, on_common_origins, y_values
from srnets.history import Array

# These sizes were set by hand, so that one figure stays legible.
_MOST_PANELS, _PANELS_IN_ROW = 16, 4
_PANEL_INCHES = 3.2
# Matplotlib's default cycle has ten colours. Further models repeat the colours with the next line style.
_COLOUR_COUNT, _DASHES = 10, ("-", "--", ":", "-.")

# This maps a model's name to its forecasts of one data set.
_RowsByModel = dict[str, pd.DataFrame]
# This maps a model's name to Matplotlib's arguments for its line.
_StylesByModel = dict[str, dict[str, Any]]


def prequential_figures(table: pd.DataFrame, against: str | None = None) -> dict[str, Figure]:
    """Return the figures `u_plot`, `y_plot` and `log_likelihood_ratio`, by those names.

    Only the first 16 data sets are drawn, each at the origins at which all its models have a score. The
    figure of the likelihood ratio is left out unless some data set has both the reference model and another
    one. The result is empty if every model gives only point forecasts, which have no PIT.

    Args:
        table: The forecasts of one or more models under `protocol=prequential`, with a row for each forecast.
        against: The reference model of the likelihood ratio. With None, it is the naive model `recent_gaps`
            if that has scores in the table, and otherwise the first model that has.
    """
    reference_model = comparison_model(table, against)
    by_data = {str(data): on_common_origins(rows) for data, rows in table.groupby("data", sort=False)}
    by_data = {data: rows for data, rows in by_data.items() if rows}
    if not by_data:
        return {}
    models = dict.fromkeys(model for rows in by_data.values() for model in rows)
    styles = {
        model: {
            "color": f"C{index % _COLOUR_COUNT}",
            "linestyle": _DASHES[index // _COLOUR_COUNT % len(_DASHES)],
        }
        for index, model in enumerate(models)
    }
    band = "grey: 95% band of a calibrated forecast"
    figures = {
        "u_plot": _figure(by_data, styles, _draw_u_plot, f"u-plot\n{band}"),
        "y_plot": _figure(by_data, styles, _draw_y_plot, f"y-plot\n{band}"),
    }
    comparable_data = {
        data: rows for data, rows in by_data.items() if reference_model in rows and len(rows) > 1
    }
    if comparable_data:
        title = f"Log prequential likelihood ratio\nabove 0: better than {reference_model} so far"
        figures["log_likelihood_ratio"] = _figure(
            comparable_data, styles, partial(_draw_ratio, str(reference_model)), title
        )
    return figures


def _figure(
    by_data: dict[str, _RowsByModel],
    styles: _StylesByModel,
    draw: Callable[[Axes, _RowsByModel, _StylesByModel], None],
    title: str,
) -> Figure:
    """Return a figure with a legend of the models, and a panel for each data set, which `draw` fills."""
    shown_data = list(by_data)[:_MOST_PANELS]
    column_count = min(len(shown_data), _PANELS_IN_ROW)
    row_count = math.ceil(len(shown_data) / column_count)
    panel_inches = _PANEL_INCHES if len(shown_data) > 1 else 1.4 * _PANEL_INCHES
    # The added inches make room for the title, for a line of legend per model, and for the legend's width.
    height = max(panel_inches * row_count + 0.6, 0.22 * len(styles) + 1.5)
    figure = Figure(figsize=(panel_inches * column_count + 2.2, height), layout="constrained")
    for number, data in enumerate(shown_data, start=1):
        axes = figure.add_subplot(row_count, column_count, number)
        draw(axes, by_data[data], styles)
        axes.set_title(data, parse_math=False)
    title_suffix = (
        f" (the first {len(shown_data)} of {len(by_data)} data sets)"
        if len(shown_data) < len(by_data)
        else ""
    )
    figure.suptitle(title + title_suffix, parse_math=False, fontsize="medium")
    lines = [Line2D([], [], **style) for style in styles.values()]
    for label in figure.legend(lines, list(styles), loc="outside right center", frameon=False).get_texts():
        label.set_parse_math(False)
    return figure


def _draw_u_plot(axes: Axes, rows_by_model: _RowsByModel, styles: _StylesByModel) -> None:
    pits = {model: rows["pit"].to_numpy(float) for model, rows in rows_by_model.items()}
    _draw_against_uniform(axes, pits, styles)
    axes.set(
        xlabel=f"u, the PIT of the actual {_forecast_quantity(rows_by_model)}", ylabel="share of forecasts"
    )


def _draw_y_plot(axes: Axes, rows_by_model: _RowsByModel, styles: _StylesByModel) -> None:
    points = {model: y_values(rows["pit"].to_numpy(float)) for model, rows in rows_by_model.items()}
    _draw_against_uniform(axes, points, styles)
    axes.set(xlabel="y, the running share of -ln(1 - u)", ylabel="share of forecasts")


def _draw_against_uniform(axes: Axes, values: dict[str, Array], styles: _StylesByModel) -> None:
    """Draw the empirical cdf of each model's values, and the diagonal, which is the uniform cdf.

    The cdf of a uniform sample stays within the grey Kolmogorov band around the diagonal 95% of the time.
    """
    count, diagonal = len(next(iter(values.values()))), np.array([0.0, 1.0])
    if not count:
        return
    margin = stats.kstwo.ppf(0.95, count)
    axes.fill_between(diagonal, diagonal - margin, diagonal + margin, color="0.92", linewidth=0)
    axes.plot(diagonal, diagonal, color="black", linewidth=0.8)
    for model, model_values in values.items():
        shares = np.append(np.arange(count + 1) / count, 1)
        axes.step(np.r_[0, np.sort(model_values), 1], shares, where="post", linewidth=1.2, **styles[model])
    axes.set(xlim=(0, 1), ylim=(0, 1))


def _draw_ratio(
    reference_model: str, axes: Axes, rows_by_model: _RowsByModel, styles: _StylesByModel
) -> None:
    for model, rows in rows_by_model.items():
        log_ratio = np.cumsum(
            rows["log_density"].to_numpy(float)
            - rows_by_model[reference_model]["log_density"].to_numpy(float)
        )
        axes.plot(rows["origin"] + 1, log_ratio, linewidth=1.2, **styles[model])
    axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True))
    axes.set(
        xlabel="failure number" if _forecast_quantity(rows_by_model) == "gap" else "interval",
        ylabel="log likelihood ratio",
    )


def _forecast_quantity(rows_by_model: _RowsByModel) -> str:
    """Return what was forecast: "gap", the time to the next failure, or "count", of the next interval."""
    return str(next(iter(rows_by_model.values()))["target"].iloc[0])
