"""This module draws the u-plot, the y-plot and the log likelihood ratio, with a panel for each data set.

They judge forecasts of each next observation, made from successive points of a history called origins. A
forecast's PIT, u, is the probability that it gave to a value no larger than the outcome. The u-plot is the
cumulative distribution of the PITs, and leaves the diagonal if the forecasts are biased. The y-plot leaves
the diagonal if the bias changes over time. `measures.py` computes the numbers behind the plots.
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

from srnets.evaluation.prequential.measures import on_common_origins, rival_model, y_values
from srnets.history import Array

_MOST_PANELS, _PANELS_IN_ROW = 16, 4
_PANEL_INCHES = 3.2
_COLOURS, _DASHES = 10, ("-", "--", ":", "-.")

_Rows = dict[str, pd.DataFrame]
_Styles = dict[str, dict[str, Any]]


def prequential_figures(table: pd.DataFrame, against: str | None = None) -> dict[str, Figure]:
    """Return the figures `u_plot`, `y_plot` and `log_likelihood_ratio`, by those names.

    The arguments are those of `prequential_table`, and the same origins are used. The first 16 data sets
    are drawn. The figure of the likelihood ratio needs two models. The result is empty if no model has a
    distribution.
    """
    rival = rival_model(table, against)
    by_data = {str(data): on_common_origins(rows) for data, rows in table.groupby("data", sort=False)}
    by_data = {data: rows for data, rows in by_data.items() if rows}
    if not by_data:
        return {}
    models = dict.fromkeys(model for rows in by_data.values() for model in rows)
    styles = {
        model: {"color": f"C{index % _COLOURS}", "linestyle": _DASHES[index // _COLOURS % len(_DASHES)]}
        for index, model in enumerate(models)
    }
    band = "grey: 95% band of a calibrated forecast"
    figures = {
        "u_plot": _figure(by_data, styles, _draw_u_plot, f"u-plot\n{band}"),
        "y_plot": _figure(by_data, styles, _draw_y_plot, f"y-plot\n{band}"),
    }
    compared = {data: rows for data, rows in by_data.items() if rival in rows and len(rows) > 1}
    if compared:
        title = f"Log prequential likelihood ratio\nabove 0: better than {rival} so far"
        figures["log_likelihood_ratio"] = _figure(compared, styles, partial(_draw_ratio, str(rival)), title)
    return figures


def _figure(
    by_data: dict[str, _Rows], styles: _Styles, draw: Callable[[Axes, _Rows, _Styles], None], title: str
) -> Figure:
    shown = list(by_data)[:_MOST_PANELS]
    columns = min(len(shown), _PANELS_IN_ROW)
    rows = math.ceil(len(shown) / columns)
    side = _PANEL_INCHES if len(shown) > 1 else 1.4 * _PANEL_INCHES
    height = max(side * rows + 0.6, 0.22 * len(styles) + 1.5)
    figure = Figure(figsize=(side * columns + 2.2, height), layout="constrained")
    for number, data in enumerate(shown, start=1):
        axes = figure.add_subplot(rows, columns, number)
        draw(axes, by_data[data], styles)
        axes.set_title(data, parse_math=False)
    cut = f" (the first {len(shown)} of {len(by_data)} data sets)" if len(shown) < len(by_data) else ""
    figure.suptitle(title + cut, parse_math=False, fontsize="medium")
    lines = [Line2D([], [], **style) for style in styles.values()]
    for label in figure.legend(lines, list(styles), loc="outside right center", frameon=False).get_texts():
        label.set_parse_math(False)
    return figure


def _draw_u_plot(axes: Axes, rows: _Rows, styles: _Styles) -> None:
    _draw_against_uniform(axes, {model: own["pit"].to_numpy(float) for model, own in rows.items()}, styles)
    axes.set(xlabel=f"u, the PIT of the actual {_target(rows)}", ylabel="share of forecasts")


def _draw_y_plot(axes: Axes, rows: _Rows, styles: _Styles) -> None:
    points = {model: y_values(own["pit"].to_numpy(float)) for model, own in rows.items()}
    _draw_against_uniform(axes, points, styles)
    axes.set(xlabel="y, the running share of -ln(1 - u)", ylabel="share of forecasts")


def _draw_against_uniform(axes: Axes, values: dict[str, Array], styles: _Styles) -> None:
    """Draw each model's empirical distribution, the diagonal, and the 95% Kolmogorov band around it."""
    count, ends = len(next(iter(values.values()))), np.array([0.0, 1.0])
    if not count:
        return
    margin = stats.kstwo.ppf(0.95, count)
    axes.fill_between(ends, ends - margin, ends + margin, color="0.92", linewidth=0)
    axes.plot(ends, ends, color="black", linewidth=0.8)
    for model, own in values.items():
        shares = np.append(np.arange(count + 1) / count, 1)
        axes.step(np.r_[0, np.sort(own), 1], shares, where="post", linewidth=1.2, **styles[model])
    axes.set(xlim=(0, 1), ylim=(0, 1))


def _draw_ratio(rival: str, axes: Axes, rows: _Rows, styles: _Styles) -> None:
    for model, own in rows.items():
        ratio = np.cumsum(own["log_density"].to_numpy(float) - rows[rival]["log_density"].to_numpy(float))
        axes.plot(own["origin"] + 1, ratio, linewidth=1.2, **styles[model])
    axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True))
    axes.set(xlabel="failure number" if _target(rows) == "gap" else "interval", ylabel="log likelihood ratio")


def _target(rows: _Rows) -> str:
    return str(next(iter(rows.values()))["target"].iloc[0])
