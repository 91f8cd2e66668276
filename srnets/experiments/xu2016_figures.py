"""This module draws Figures 1 to 7 of Xu & Yao (2016), from our fits and the paper's formulas.

Their model, `pde`, adds random noise to the rate at which faults are found. An in-sample curve was fitted to
the whole history that it is drawn over, whereas a causal forecast saw only the data up to its origin. PRE is
the paper's name for the signed error in per cent of the actual count.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from srnets.evaluation.plots import literal
from srnets.evaluation.scoring.scores import relative_errors
from srnets.growth.debugging import DebuggingProcess
from srnets.history import Array, FailureHistory

Curves = Mapping[tuple[str, str], Array | None]
"""Curves map a data set and a model to the in-sample curve, or to None where the fit failed."""

# Curves often coincide, so they differ in their dashes too.
_DASHES = ("-", "--", "-.", ":", (0, (1, 6)))
_PRE = "PRE, per cent"


def fitted_curves(histories: Sequence[FailureHistory], models: Sequence[str], curves: Curves) -> Figure:
    """Draw Figure 1: the fitted curves over the observed counts."""
    figure, panels = _panels("Curves fitted to the whole history (not forecasts)", len(histories), 2)
    for axes, history in zip(panels, histories, strict=True):
        axes.plot(history.times, history.cumulative, "k.", label="observed")
        for number, model in enumerate(models):
            if (curve := curves.get((history.name, model))) is not None:
                _line(axes, history.times, curve, number, model)
        _finish(axes, history.name, history.unit, "faults found")
    return figure


def errors(
    histories: Sequence[FailureHistory], models: Sequence[str], curves: Curves, table: pd.DataFrame
) -> Figure:
    """Draw Figure 2, the relative errors of the fitted curves, and beside it those of the forecasts."""
    figure, panels = _panels("Relative error of the count", 2 * len(histories), 2)
    horizon = table["horizon"].iloc[0]
    for left, right, history in zip(panels[::2], panels[1::2], histories, strict=True):
        forecasts = table[(table["data"] == history.name) & (table["horizon"] == horizon)]
        for number, model in enumerate(models):
            if (curve := curves.get((history.name, model))) is not None:
                _line(left, history.times, relative_errors(curve, history.cumulative), number, model)
            rows = forecasts[forecasts["model"] == model]
            forecast, actual = rows["forecast"].to_numpy(float), rows["actual"].to_numpy(float)
            _line(
                right, rows["origin_time"].to_numpy(float), relative_errors(forecast, actual), number, model
            )
        _finish(left, f"{history.name}: in sample (not forecasts)", history.unit, _PRE)
        _finish(right, f"{history.name}: causal, horizon {horizon}", f"origin, {history.unit}", _PRE)
    return figure


def sensitivity(history: FailureHistory, means: Mapping[tuple[str, str], Array]) -> Figure:
    """Draw Figures 3 to 5. `means` holds the fitted curve for each setting of the noise and each value."""
    settings = list(dict.fromkeys(setting for setting, _ in means))
    figure, panels = _panels(f"In-sample error of pde on {history.name}, by noise setting", len(settings), 3)
    for axes, setting in zip(panels, settings, strict=True):
        for number, value in enumerate(value for varied, value in means if varied == setting):
            _line(
                axes, history.times, relative_errors(means[setting, value], history.cumulative), number, value
            )
        _finish(axes, setting, history.unit, _PRE)
    return figure


def distribution(process: DebuggingProcess, weeks: Sequence[float]) -> Figure:
    """Draw Figure 6: the density and the distribution function of the faults found by each week."""
    figure, (left, right) = _panels("The distribution of M(t) at the settings of the paper's Figure 6", 2, 2)
    for number, week in enumerate(weeks):
        low, high = process.quantile([1e-5, 1 - 1e-5], week)
        faults = np.linspace(low, high, 200)
        _line(left, faults, process.density(faults, week), number, f"t = {week} weeks")
        _line(right, faults, process.cdf(faults, week), number, f"t = {week} weeks")
    _finish(left, "Density", "faults found", "density")
    _finish(right, "Distribution function", "faults found", "probability")
    return figure


def reliability(process: DebuggingProcess, weeks: Sequence[float]) -> Figure:
    """Draw Figure 7: the chance of no failure in the time after each week, and its derivative."""
    figure, (left, right) = _panels("Reliability at the settings of the paper's Figure 7", 2, 2)
    horizons = np.linspace(0, 6, 100)
    for number, week in enumerate(weeks):
        _line(left, horizons, process.reliability(horizons, week), number, f"T = {week} weeks")
        _line(right, horizons, process.reliability_growth_rate(horizons, week), number, f"T = {week} weeks")
    _finish(left, "Reliability", "weeks after T", "R(t; T)")
    _finish(right, "Its growth rate", "weeks after T", "dR/dt, per week")
    return figure


def _panels(title: str, count: int, most_columns: int) -> tuple[Figure, list[Axes]]:
    columns = min(count, most_columns)
    rows = -(-count // columns)
    figure = Figure(figsize=(4.5 * columns + 1, 3 * rows + 0.6), layout="constrained")
    figure.suptitle(title)
    return figure, [figure.add_subplot(rows, columns, number + 1) for number in range(count)]


def _line(axes: Axes, x: Array, y: Array, number: int, label: str) -> None:
    axes.plot(x, y, color=f"C{number}", linestyle=_DASHES[number % len(_DASHES)], label=literal(label))


def _finish(axes: Axes, title: str, x_label: str, y_label: str) -> None:
    axes.set(title=literal(title), xlabel=literal(x_label), ylabel=y_label)
    axes.grid(alpha=0.3)
    if axes.lines:
        axes.legend(fontsize="small")
