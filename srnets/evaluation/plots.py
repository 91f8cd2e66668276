"""Figures of a backtest table."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from srnets.evaluation.protocols.release import TARGETS
from srnets.history import FailureHistory


def forecast_figure(table: pd.DataFrame, history: FailureHistory) -> Figure:
    """A panel for each horizon and a line for each model, against what happened."""
    horizons = table.groupby("horizon", sort=False)
    figure = Figure(figsize=(max(7, 4.5 * len(horizons)), 4), layout="constrained")
    for axes, (_, rows) in zip(figure.subplots(1, len(horizons), squeeze=False)[0], horizons, strict=True):
        draw_forecasts(axes, rows, history)
    figure.axes[0].legend(frameon=False)
    return figure


def draw_forecasts(axes: Axes, table: pd.DataFrame, history: FailureHistory) -> None:
    """The first model gets its interval, and sets the scale."""
    target, horizon = table["target"].iloc[0], table["horizon"].iloc[0]
    # Forecasts of the end point or the release day are of one moment, so they are drawn at their origins.
    at_origins = horizon in ("end", *TARGETS)
    position = "origin_time" if at_origins else "at"
    first, *others = (rows for _, rows in table.groupby("model", sort=False))
    axes.plot(first[position], first["actual"], ".-", color="black", linewidth=1, label="actual")
    axes.plot(first[position], first["forecast"], color="C0", label=first["model"].iloc[0])
    axes.fill_between(first[position], first["lower"], first["upper"], color="C0", alpha=0.2, linewidth=0)
    axes.set_ylim(axes.get_ylim())
    for number, rows in enumerate(others, start=1):
        axes.plot(rows[position], rows["forecast"], "--", color=f"C{number}", label=rows["model"].iloc[0])
    named = {"next": "next step", "end": "end point"} | {
        name: f"{name}\n(actual release date)" for name in TARGETS
    }
    ahead = named.get(horizon, f"{horizon} steps ahead")
    hindsight = " (saw the future)" if (table["saw_future"] != "nothing").any() else ""
    clock = f"time ({history.unit})"
    axes.set_title(f"{history.name}, {ahead}{hindsight}", parse_math=False)
    along = f"origin, {clock}" if at_origins else clock if target == "count" else "failure number"
    axes.set_xlabel(along, parse_math=False)
    axes.set_ylabel("failures" if target == "count" else f"{target} ({history.unit})", parse_math=False)
