"""This module draws the forecasts of a backtest table against what happened.

Each row of that table is one forecast. Its origin is the time at which the forecast was made, its horizon
says how far ahead it looked, and its target is the kind of quantity: a count, a failure time or a gap between
failures.
"""

from collections.abc import Sequence

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from srnets.evaluation.protocols.release import RELEASE_FIGURES
from srnets.history import FailureHistory


def forecast_figure(table: pd.DataFrame, history: FailureHistory) -> Figure:
    """Return a figure of one history's forecasts, with a panel for each horizon and a line for each model."""
    horizons = table.groupby("horizon", sort=False)
    figure = Figure(figsize=(max(7, 4.5 * len(horizons)), 4), layout="constrained")
    for axes, (_, rows) in zip(figure.subplots(1, len(horizons), squeeze=False)[0], horizons, strict=True):
        draw_forecasts(axes, rows, history.unit)
    figure.axes[0].legend(frameon=False)
    return figure


def draw_forecasts(
    axes: Axes, table: pd.DataFrame, unit: str | None, models: Sequence[str] | None = None
) -> None:
    """Draw the rows of one series and one horizon.

    Args:
        axes: Where to draw.
        table: The rows of a backtest table that belong to that series and horizon.
        unit: The series' unit of time, if it is known.
        models: The models to draw, in the order of their colours; by default all. The first model's
            interval is drawn too. That model also sets the vertical scale, so that a wild forecast by
            another model does not flatten the plot.
    """
    series, target, horizon = table[["data", "target", "horizon"]].iloc[0]
    # All forecasts of the history's end, or of a release day, are about the same time. To keep them apart,
    # each is drawn at its origin.
    at_origins = horizon in ("end", *RELEASE_FIGURES)
    position = "origin_time" if at_origins else "at"
    outcomes = table.drop_duplicates(position).sort_values(position)
    axes.plot(outcomes[position], outcomes["actual"], ".-", color="black", linewidth=1, label="actual")
    for number, model in enumerate(table["model"].unique() if models is None else models):
        rows = table[table["model"] == model]
        # A few forecasts get markers as well, because a line through a single point would not show.
        style = ("o" if len(rows) < 10 else "") + ("--" if number else "-")
        axes.plot(
            rows[position], rows["forecast"], style, markersize=3, color=f"C{number}", label=literal(model)
        )
        if number == 0:
            bounds = (rows[column].to_numpy(float) for column in (position, "lower", "upper"))
            axes.fill_between(*bounds, color="C0", alpha=0.2, linewidth=0)
            axes.set_ylim(axes.get_ylim())
    in_unit = f" ({unit})" if unit else ""
    along = "origin" if at_origins else "time"
    axes.set_title(literal(f"{series}, {horizon_title(horizon, table)}"), fontsize="medium")
    axes.set_xlabel(literal(along + in_unit) if at_origins or target == "count" else "failure number")
    axes.set_ylabel("failures" if target == "count" else literal(target + in_unit))


def horizon_title(horizon: str, table: pd.DataFrame, protocol_name: str | None = None) -> str:
    """Return a horizon in words, with a warning if any forecast in the table saw the future."""
    names = {"next": "next step", "end": "end point", "all": "all horizons"}
    names |= {name: f"{name}\n(actual release date)" for name in RELEASE_FIGURES}
    step = {"calendar": "week", None: None}.get(protocol_name, "step")
    numbered = f"{horizon} {step}{'s' * (horizon != '1')} ahead" if step else f"horizon {horizon}"
    hindsight = " (saw the future)" if (table["saw_future"] != "nothing").any() else ""
    return names.get(horizon, numbered) + hindsight


def literal(text: str) -> str:
    """Return text that matplotlib draws as it is, and does not read as a formula between dollar signs."""
    return text.replace("$", r"\$")
