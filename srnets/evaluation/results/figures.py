"""This module draws the figures of a comparison of models: their forecasts, errors and interval coverage.

The models have forecast past data, so each outcome is known. A series is one record of failures. An origin is
the time from which a forecast was made, and a horizon is how far ahead it looked. Coverage is the share of
outcomes that fell inside the forecast intervals. Most figures show only the leading models: the few with the
best mean ranks, together with the baseline, which is the model that the others should beat.

`comparison.table` has a row for each forecast, and its column `data` names the series. `comparison.errors`
maps each horizon to a table of errors, with a row for each series and a column for each model.
"""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from srnets.evaluation.plots import draw_forecasts, escape_dollars, horizon_title
from srnets.evaluation.results.comparison import Comparison
from srnets.evaluation.results.rank_diagram import write_rank_diagram
from srnets.evaluation.results.writer import ResultsWriter
from srnets.evaluation.scoring.scores import rows_of_first_seed
from srnets.evaluation.scoring.series_errors import ALL_HORIZONS, RMSE, row_losses
from srnets.history import Array

# A figure shows at most this many series, because more panels do not fit a page.
_MOST_SERIES_DRAWN = 6
# To plot errors averaged over several series, each series' origins are divided into this many parts, and each
# part gives one point. The number was set by hand.
_PARTS_OF_A_SERIES = 10


def write_figures(results: ResultsWriter, comparison: Comparison, units: Mapping[str, str]) -> None:
    """Write every figure of a comparison. `units` holds each series' unit of time, where that is known."""
    if not comparison.errors:
        return
    for horizon in _horizons(comparison):
        results.figure(f"forecasts_{horizon}", forecasts_figure, comparison, horizon, units)
    results.figure("error_by_origin", error_by_origin_figure, comparison)
    if comparison.table["lower"].notna().any():
        results.figure("coverage", coverage_figure, comparison)
    write_rank_diagram(results, comparison)


def forecasts_figure(comparison: Comparison, horizon: str, units: Mapping[str, str]) -> Figure:
    """Draw the leading models' forecasts at one horizon against what happened, a panel for each series."""
    all_series = comparison.errors[horizon].index
    drawn_indices = (
        np.linspace(0, len(all_series) - 1, min(len(all_series), _MOST_SERIES_DRAWN)).round().astype(int)
    )
    # A model that ran with several random seeds is drawn for the first seed only.
    models, table = comparison.leading_models(), rows_of_first_seed(comparison.table)
    table = table[(table["horizon"] == horizon) & (table["status"] == "ok")]
    figure, panels = _panels(len(drawn_indices), most_columns=2 if len(drawn_indices) == 4 else 3)
    for axes, series in zip(panels, all_series[drawn_indices], strict=True):
        draw_forecasts(axes, table[table["data"] == series], units.get(series), models)
    remark = f"Shaded: the interval of {models[0]}."
    if len(drawn_indices) < len(all_series):
        remark += (
            f" These are {len(drawn_indices)} of the {len(all_series)} series, picked at even intervals."
        )
    _add_legend(figure, remark)
    return figure


def error_by_origin_figure(comparison: Comparison) -> Figure:
    """Draw how the leading models' errors change from early origins to late ones, for each horizon."""
    horizons, measure = _horizons(comparison), comparison.measure
    figure, panels = _panels(len(horizons), most_columns=2 if len(horizons) == 4 else 3)
    for axes, horizon in zip(panels, horizons, strict=True):
        errors = comparison.errors[horizon]
        table = comparison.table
        rows = table[(table["horizon"] == horizon) & table["data"].isin(errors.index)]
        losses = row_losses(rows, measure)
        if measure is RMSE:
            # RMSE is used for gaps (times between failures), and each series has its own unit of time. So the
            # squared errors are turned into absolute errors relative to the series' mean gap.
            losses = np.sqrt(losses) / rows.groupby("data")["actual"].transform("mean")
        for number, model in enumerate(comparison.leading_models()):
            # A model that failed on any series is left out, because its line would average over only the
            # remaining series, which may be easier.
            if errors[model].notna().all():
                is_this_model = rows["model"] == model
                by_origin = (
                    losses[is_this_model]
                    .groupby([rows["data"][is_this_model], rows["origin"][is_this_model]])
                    .mean()
                )
                axes.plot(*_error_curve(by_origin), ".-", color=f"C{number}", label=escape_dollars(model))
        axes.set_title(escape_dollars(horizon_title(horizon, rows, comparison.protocol.name)))
        axes.set_xlabel("origin" if len(errors) == 1 else "per cent of the way from first to last origin")
        axes.set_ylabel("absolute error / mean gap" if measure is RMSE else measure.name)
    _add_legend(figure, "Means over the series; lower is better.")
    return figure


def coverage_figure(comparison: Comparison) -> Figure:
    """Draw the share of outcomes inside each model's interval: on each series, and on average."""
    horizons, models = _horizons(comparison), list(comparison.table["model"].unique())
    level = comparison.protocol.level
    figure = Figure(figsize=(2.5 + 3 * len(horizons), 1.9 + 0.28 * len(models)), layout="constrained")
    panels = figure.subplots(1, len(horizons), sharey=True, squeeze=False)[0]
    for axes, horizon in zip(panels, horizons, strict=True):
        rows = comparison.table[comparison.table["horizon"] == horizon]
        rows_with_interval = rows[rows["lower"].notna()]
        is_inside = rows_with_interval["actual"].between(
            rows_with_interval["lower"], rows_with_interval["upper"]
        )
        coverage = 100 * is_inside.groupby([rows_with_interval["model"], rows_with_interval["data"]]).mean()
        has_failed = comparison.errors[horizon].isna().any()
        means = coverage.groupby(level=0).mean().reindex(models).mask(has_failed)
        y_positions = coverage.index.get_level_values(0).map(models.index)
        axes.axvline(100 * level, color="black", linestyle="--", linewidth=1, label=f"ideal: {level:.0%}")
        axes.plot(coverage, y_positions, "|", color="0.6", label="one series")
        axes.plot(means, range(len(models)), "o", color="C0", label="mean over the series")
        axes.set_title(escape_dollars(horizon_title(horizon, rows, comparison.protocol.name)))
        axes.set(xlabel="outcomes inside the interval (%)", xlim=(-3, 103))
    panels[0].set_yticks(range(len(models)), map(escape_dollars, models))
    panels[0].set_ylim(len(models) - 0.5, -0.5)
    _add_legend(figure)
    return figure


def _horizons(comparison: Comparison) -> list[str]:
    return [horizon for horizon in comparison.errors if horizon != ALL_HORIZONS]


def _error_curve(losses: pd.Series) -> tuple[Array, Array]:
    """Return the x and y of one model's line, from its losses indexed by series and origin.

    With one series, x is the origin itself. Several series have different origins, so x is then the position
    among a series' origins, from 0 (the first) to 100 (the last), and y is the mean over the series.
    """
    by_series = [series_losses for _, series_losses in losses.groupby(level=0)]
    if len(by_series) == 1:
        return losses.index.get_level_values(1).to_numpy(), losses.to_numpy()
    # Each series' losses are interpolated at many evenly spaced points, which are then averaged within each
    # part. Interpolating only at the middle of each part would ignore most origins of a long series.
    fractions = np.linspace(0, 1, 100 * _PARTS_OF_A_SERIES)
    curves = [
        np.interp(fractions, np.linspace(0, 1, len(series_losses)), series_losses.to_numpy())
        for series_losses in by_series
    ]
    middles = 100 * (np.arange(_PARTS_OF_A_SERIES) + 0.5) / _PARTS_OF_A_SERIES
    return middles, np.mean(curves, axis=0).reshape(_PARTS_OF_A_SERIES, -1).mean(axis=1)


def _panels(count: int, most_columns: int) -> tuple[Figure, list[Axes]]:
    columns = min(count, most_columns)
    rows = math.ceil(count / columns)
    figure = Figure(figsize=(max(7, 4.2 * columns), 3 * rows + 0.9), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, number + 1) for number in range(count)]


def _add_legend(figure: Figure, remark: str = "") -> None:
    """Add one legend under the figure, with every label that any panel has."""
    lines = {str(line.get_label()): line for axes in figure.axes for line in axes.lines}
    figure.legend(
        lines.values(),
        lines,
        loc="outside lower center",
        ncols=4,
        frameon=False,
        title=escape_dollars(remark),
    )
