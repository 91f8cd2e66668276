"""This module draws Figures 1 to 7 of Xu & Yao (2016), from our fits and the paper's formulas.

`xu2016.py` and `xu2016_sensitivity.py` call it as they reproduce that paper. The paper's model, `pde`, adds
random noise to the rate at which faults are found.

A history is the record of one project's failures. An in-sample curve was fitted to the whole history that it
is drawn over. A causal forecast, in contrast, used only the data up to its origin, which is the time from
which it was made. PRE is the paper's name for the signed error in per cent of the actual count.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from srnets.evaluation.plots import escape_dollars
from srnets.evaluation.scoring.scores import relative_errors
from srnets.growth.debugging import DebuggingProcess
from srnets.history import Array, FailureHistory

Curves = Mapping[tuple[str, str], Array | None]
"""Curves maps (history name, model name) to the in-sample curve's values, or to None if the fit failed."""

# Curves often coincide, so they differ in their dashes too.
_DASHES = ("-", "--", "-.", ":", (0, (1, 6)))
_ERROR_AXIS_LABEL = "PRE, per cent"


def fitted_curves(histories: Sequence[FailureHistory], models: Sequence[str], curves: Curves) -> Figure:
    """Draw Figure 1: the fitted curves over the observed counts."""
    figure, panels = _panels("Curves fitted to the whole history (not forecasts)", len(histories), 2)
    for axes, history in zip(panels, histories, strict=True):
        axes.plot(history.times, history.cumulative, "k.", label="observed")
        for line_index, model in enumerate(models):
            if (curve := curves.get((history.name, model))) is not None:
                _line(axes, history.times, curve, line_index, model)
        _label_panel(axes, history.name, history.unit, "faults found")
    return figure


def errors(
    histories: Sequence[FailureHistory], models: Sequence[str], curves: Curves, table: pd.DataFrame
) -> Figure:
    """Draw Figure 2, the relative errors of the in-sample curves, beside those of the causal forecasts.

    `table` has a row for each causal forecast. Its column `horizon` says how far ahead a forecast looked, and
    only the forecasts with the first row's horizon are drawn.
    """
    figure, panels = _panels("Relative error of the count", 2 * len(histories), 2)
    horizon = table["horizon"].iloc[0]
    for left, right, history in zip(panels[::2], panels[1::2], histories, strict=True):
        forecasts = table[(table["data"] == history.name) & (table["horizon"] == horizon)]
        for line_index, model in enumerate(models):
            if (curve := curves.get((history.name, model))) is not None:
                _line(left, history.times, relative_errors(curve, history.cumulative), line_index, model)
            rows = forecasts[forecasts["model"] == model]
            forecast, actual = rows["forecast"].to_numpy(float), rows["actual"].to_numpy(float)
            _line(
                right,
                rows["origin_time"].to_numpy(float),
                relative_errors(forecast, actual),
                line_index,
                model,
            )
        _label_panel(left, f"{history.name}: in sample (not forecasts)", history.unit, _ERROR_AXIS_LABEL)
        _label_panel(
            right, f"{history.name}: causal, horizon {horizon}", f"origin, {history.unit}", _ERROR_AXIS_LABEL
        )
    return figure


def sensitivity(history: FailureHistory, curves: Mapping[tuple[str, str], Array]) -> Figure:
    """Draw Figures 3 to 5: how the in-sample error of `pde` changes when one setting of its noise changes.

    `curves` maps (the setting's name, its value as text) to the expected cumulative counts at the history's
    times. Each setting gets a panel, and each of its values gets a line.
    """
    settings = list(dict.fromkeys(setting for setting, _ in curves))
    figure, panels = _panels(f"In-sample error of pde on {history.name}, by noise setting", len(settings), 3)
    for axes, setting in zip(panels, settings, strict=True):
        values = [value for curve_setting, value in curves if curve_setting == setting]
        for line_index, value in enumerate(values):
            _line(
                axes,
                history.times,
                relative_errors(curves[setting, value], history.cumulative),
                line_index,
                value,
            )
        _label_panel(axes, setting, history.unit, _ERROR_AXIS_LABEL)
    return figure


def distribution(process: DebuggingProcess, weeks: Sequence[float]) -> Figure:
    """Draw Figure 6: the density and distribution function of M(t), the number of faults found by week t."""
    figure, (left, right) = _panels("The distribution of M(t) at the settings of the paper's Figure 6", 2, 2)
    for line_index, week in enumerate(weeks):
        low, high = process.quantile([1e-5, 1 - 1e-5], week)
        faults = np.linspace(low, high, 200)
        _line(left, faults, process.density(faults, week), line_index, f"t = {week} weeks")
        _line(right, faults, process.cdf(faults, week), line_index, f"t = {week} weeks")
    _label_panel(left, "Density", "faults found", "density")
    _label_panel(right, "Distribution function", "faults found", "probability")
    return figure


def reliability(process: DebuggingProcess, weeks: Sequence[float]) -> Figure:
    """Draw Figure 7: R(t; T), the chance of no failure in the t weeks after week T, and its slope in t."""
    figure, (left, right) = _panels("Reliability at the settings of the paper's Figure 7", 2, 2)
    horizons = np.linspace(0, 6, 100)
    for line_index, week in enumerate(weeks):
        _line(left, horizons, process.reliability(horizons, week), line_index, f"T = {week} weeks")
        _line(
            right, horizons, process.reliability_growth_rate(horizons, week), line_index, f"T = {week} weeks"
        )
    _label_panel(left, "Reliability", "weeks after T", "R(t; T)")
    _label_panel(right, "Its growth rate", "weeks after T", "dR/dt, per week")
    return figure


def _panels(title: str, count: int, most_columns: int) -> tuple[Figure, list[Axes]]:
    columns = min(count, most_columns)
    rows = -(-count // columns)
    figure = Figure(figsize=(4.5 * columns + 1, 3 * rows + 0.6), layout="constrained")
    figure.suptitle(title)
    return figure, [figure.add_subplot(rows, columns, index + 1) for index in range(count)]


def _line(axes: Axes, x: Array, y: Array, line_index: int, label: str) -> None:
    # `escape_dollars` stops matplotlib from reading a dollar sign in the label as the start of a formula.
    axes.plot(
        x,
        y,
        color=f"C{line_index}",
        linestyle=_DASHES[line_index % len(_DASHES)],
        label=escape_dollars(label),
    )


def _label_panel(axes: Axes, title: str, x_label: str, y_label: str) -> None:
    axes.set(title=escape_dollars(title), xlabel=escape_dollars(x_label), ylabel=y_label)
    axes.grid(alpha=0.3)
    if axes.lines:
        axes.legend(fontsize="small")
