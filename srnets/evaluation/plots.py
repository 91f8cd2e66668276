"""This module plots the forecasts of a backtest against the actual outcomes.

A backtest cuts a failure history short at many times, and forecasts from each. It gives a table with one
forecast in each row. The forecast's origin is the time at which it was made, and its horizon says how far
ahead it looked. Its target is the kind of quantity that it forecast: a count of failures, a failure time, or
a gap between failures. The column `at` holds the time, or the failure number, that the forecast is for.

In a backtest of releases, the column `horizon` instead names a count that is tied to the release day, such as
the bugs open on that day. `RELEASE_FIGURES` lists those names; "figure" there means a number, not a plot.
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
    """Draw the forecasts of one series (one failure history) at one horizon.

    Args:
        axes: Where to draw.
        table: The rows of a backtest table that belong to that series and horizon.
        unit: The series' unit of time, if it is known.
        models: The models to draw, in the order of their colours; by default all. The first model's
            interval is drawn too. That model also sets the vertical scale, so that a wild forecast by
            another model does not flatten the plot.
    """
    series, target, horizon = table[["data", "target", "horizon"]].iloc[0]
    # With the horizon "end" (the end of the history), or a count tied to the release day, all forecasts refer
    # to the same time. They would fall on one vertical line, so each is drawn at its origin instead.
    x_is_origin = horizon in ("end", *RELEASE_FIGURES)
    x_column = "origin_time" if x_is_origin else "at"
    outcomes = table.drop_duplicates(x_column).sort_values(x_column)
    axes.plot(outcomes[x_column], outcomes["actual"], ".-", color="black", linewidth=1, label="actual")
    for model_index, model in enumerate(table["model"].unique() if models is None else models):
        rows = table[table["model"] == model]
        # A model with few forecasts also gets markers, because a line through a single point would not show.
        style = ("o" if len(rows) < 10 else "") + ("--" if model_index else "-")
        axes.plot(
            rows[x_column],
            rows["forecast"],
            style,
            markersize=3,
            color=f"C{model_index}",
            label=escape_dollars(model),
        )
        if model_index == 0:
            x_lower_upper = (rows[column].to_numpy(float) for column in (x_column, "lower", "upper"))
            axes.fill_between(*x_lower_upper, color="C0", alpha=0.2, linewidth=0)
            # Fix the vertical scale now, so that the later models cannot change it.
            axes.set_ylim(axes.get_ylim())
    unit_suffix = f" ({unit})" if unit else ""
    x_name = "origin" if x_is_origin else "time"
    axes.set_title(escape_dollars(f"{series}, {horizon_title(horizon, table)}"), fontsize="medium")
    axes.set_xlabel(
        escape_dollars(x_name + unit_suffix) if x_is_origin or target == "count" else "failure number"
    )
    axes.set_ylabel("failures" if target == "count" else escape_dollars(target + unit_suffix))


def horizon_title(horizon: str, table: pd.DataFrame, protocol_name: str | None = None) -> str:
    """Return a horizon in words, for the title of a plot.

    For example, "4" becomes "4 weeks ahead" if `protocol_name`, which names the rules of the backtest, is
    "calendar". A warning is added if any forecast in the table was influenced by data after its origin.
    """
    titles = {"next": "next step", "end": "end point", "all": "all horizons"}
    titles |= {name: f"{name}\n(actual release date)" for name in RELEASE_FIGURES}
    step_word = {"calendar": "week", None: None}.get(protocol_name, "step")
    numeric_title = (
        f"{horizon} {step_word}{'s' * (horizon != '1')} ahead" if step_word else f"horizon {horizon}"
    )
    leak_warning = " (saw the future)" if (table["saw_future"] != "nothing").any() else ""
    return titles.get(horizon, numeric_title) + leak_warning


def escape_dollars(text: str) -> str:
    """Return the text with its dollar signs escaped, so that matplotlib does not read it as a formula."""
    return text.replace("$", r"\$")
