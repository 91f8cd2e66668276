"""Figures of a backtest table."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from srnets.history import FailureHistory


def forecast_figure(table: pd.DataFrame, history: FailureHistory) -> Figure:
    """The forecasts of one horizon, a line for each model, against what happened."""
    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    draw_forecasts(axes, table, history)
    axes.legend(frameon=False)
    return figure


def draw_forecasts(axes: Axes, table: pd.DataFrame, history: FailureHistory) -> None:
    """The first model gets its interval, and sets the scale."""
    target, horizon = table["target"].iloc[0], table["horizon"].iloc[0]
    # Every end-point forecast is of the same moment, so those are drawn at their origins.
    position = "origin_time" if horizon == "end" else "at"
    first, *others = (rows for _, rows in table.groupby("model", sort=False))
    axes.plot(first[position], first["actual"], ".-", color="black", linewidth=1, label="actual")
    axes.plot(first[position], first["forecast"], color="C0", label=first["model"].iloc[0])
    axes.fill_between(first[position], first["lower"], first["upper"], color="C0", alpha=0.2, linewidth=0)
    axes.set_ylim(axes.get_ylim())
    for number, rows in enumerate(others, start=1):
        axes.plot(rows[position], rows["forecast"], "--", color=f"C{number}", label=rows["model"].iloc[0])
    ahead = {"next": "next step", "end": "end point"}.get(horizon, f"{horizon} steps ahead")
    hindsight = " (saw the future)" if (table["saw_future"] != "nothing").any() else ""
    clock = f"time ({history.unit})"
    axes.set_title(f"{history.name}, {ahead}{hindsight}", parse_math=False)
    along = f"origin, {clock}" if horizon == "end" else clock if target == "count" else "failure number"
    axes.set_xlabel(along, parse_math=False)
    axes.set_ylabel("failures" if target == "count" else f"{target} ({history.unit})", parse_math=False)
