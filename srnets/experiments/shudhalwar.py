"""This module reproduces the paper of Shudhalwar & Singh for `evaluate.py experiment=shudhalwar`.

The paper divides a history of failure times into 100 equal bins of time. It forecasts the final number of
failures, called the end point, from the first 20, 30, ... 100 bins. The number of bins that a forecast used
is its origin.

The tables here show three sources of scores: the paper's printed ones, "causal" ones from forecasts that used
no data after their origin, and "as published" ones that follow the paper's own procedure. The scores are:

- R20, R30, ...: the error of the end point in per cent, forecast from 20, 30, ... bins.
- AE and AB: the mean absolute value and the mean of those errors.
- RMSE and KD: the root mean squared error and the Kolmogorov distance between a fitted curve and the data.
"""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from srnets.evaluation.plots import escape_dollars
from srnets.evaluation.scoring.scores import (
    kolmogorov_distance,
    root_mean_squared_error,
    rows_of_first_seed,
    score,
)
from srnets.evaluation.studies.study import Study
from srnets.evaluation.tables import caveats
from srnets.evaluation.trend import laplace_factors
from srnets.history import Array, FailureHistory

OPTIONS = ()
"""These are the `options.KEY` settings that this experiment accepts on the command line. It has none."""
_BINS = 100
_PAPER_DATA_SET = "sys40"
# These scores are copied from the paper's Tables 2 and 3. `nn_1` is its network with one hidden unit.
# `nn_srgm` is its network with three, which the tables call NN-2 and the paper's text calls NN-3.
# fmt: off
_PAPER_SCORES = pd.DataFrame(
    {
        "nn_1": [3.47, 17.68, -17.68, 0.118, -38.8, -38.2, -31.9, -28.7, -22.8, -6.5, -8.4, -3.3, -1.7],
        "nn_srgm": [1.17, 14.81, -14.81, 0.083, -38.6, -37.2, -30.2, -18.5, -16.5, -8.4, -3.3, -2.7, -1.4],
        "exponential":
            [5.74, 16.29, -16.29, 0.091, -29.6, -28.5, -27.4, -24.2, -19.4, -13.1, -8.3, -5.6, -3.9],
        "delayed_s":
            [11.27, 23.9, -23.9, 0.263, -41.6, -40.6, -35.0, -30.9, -26.3, -20.8, -15.9, -12.2, -9.4],
        "inflection_s": [3.98, 8.7, -8.7, 0.85, -13.3, -12.7, -15.5, -14.5, -11.6, -7.1, -3.9, -2.5, -1.8],
    },
    index=["RMSE", "AE", "AB", "KD", *(f"R{origin}" for origin in range(20, 101, 10))],
)
# fmt: on
# This is the footnote of the tables. A curve's rise is its increase from the origin to the history's end.
_AS_PUBLISHED = (
    "* AS PUBLISHED: the end point is the fitted curve's value at the end, whereas a causal forecast adds "
    "the curve's rise to the count so far. R100, RMSE and KD come from a fit to the whole series, and AE and "
    "AB include R100, so none of these five scores measures a forecast."
)


def run(study: Study) -> None:
    """Write the paper's Tables 2 and 3 and its Figures 4 and 5 for each data set."""
    histories = [_in_equal_bins(history) for history in study.histories]
    table = study.backtests(histories=histories, name="causal", horizons=["end"])
    for history in histories:
        # A row is one causal forecast: by one model, from one origin, with one random seed.
        rows = table[table["data"] == history.name]
        whole_curves = _curves_of_whole_history(study, history)
        scores_by_source = {
            "paper": _PAPER_SCORES if history.name == _PAPER_DATA_SET else pd.DataFrame(),
            "causal": _causal_scores(rows),
            "as published*": _published_scores(study, history, whole_curves),
        }
        score_table = pd.DataFrame(
            [
                {"model": name, "source": source, **scores[name]}
                for name in study.models
                for source, scores in scores_by_source.items()
                if name in scores
            ]
        )
        title = (
            f"{history.name}: quality of fit, and error of the final count in per cent when forecast from "
            "the first 20%, 30%, ... of the time (Tables 2, 3)"
        )
        # `caveats` warns of each model that failed, or that used data from after its origin.
        note = "\n".join([_AS_PUBLISHED, *caveats(rows)])
        study.results.table(f"errors_{history.name}", title, score_table, note)
        # The figure has one line for each model, so it gets only the rows of the model's first random seed.
        study.results.figure(
            f"figures_{history.name}", _figure, history, rows_of_first_seed(rows), whole_curves
        )
    study.compare_causal_forecasts(table)


def _in_equal_bins(history: FailureHistory) -> FailureHistory:
    """Return failure times as counts in `_BINS` equal bins. A history of counts keeps its own intervals."""
    if history.kind == "grouped":
        return history
    counts, edges = np.histogram(history.failure_times, _BINS, (0, history.times[-1]))
    return FailureHistory.from_counts(edges[1:], counts, name=history.name, unit=history.unit)


def _causal_scores(rows: pd.DataFrame) -> pd.DataFrame:
    """Return a table of the forecasts' scores, with the rows AE, AB, R20, ... and a column per model."""
    errors = rows.assign(error=100 * (rows["forecast"] / rows["actual"] - 1))
    mean_over_seeds = errors.groupby(["origin", "model"])["error"].agg(
        lambda values: values.mean(skipna=False)
    )
    by_origin = mean_over_seeds.unstack("model").rename("R{}".format)
    return pd.concat([score(rows).set_index("model")[["AE", "AB"]].T, by_origin])


def _fitted_curves(
    study: Study, name: str, history: FailureHistory, origins: list[int]
) -> list[Array | None]:
    """Fit the named model at each origin, and return each fit's cumulative curve at all the history's times.

    An entry is None if that fit has no curve.
    """
    fits = study.model(name).fit_many([history.head(origin) for origin in origins])
    return [fit.fitted_counts(history.times) if hasattr(fit, "fitted_counts") else None for fit in fits]


def _curves_of_whole_history(study: Study, history: FailureHistory) -> dict[str, Array]:
    curves = {name: _fitted_curves(study, name, history, [len(history)])[0] for name in study.models}
    return {name: curve for name, curve in curves.items() if curve is not None}


def _published_scores(study: Study, history: FailureHistory, whole_curves: dict[str, Array]) -> pd.DataFrame:
    """Return the scores by the paper's procedure, with a row for each score and a column for each model.

    `whole_curves` holds each model's curve fitted to the whole history. A model without one is left out.
    """
    origins, columns = list(range(20, len(history), 10)), {}
    for name, curve in whole_curves.items():
        earlier_curves = _fitted_curves(study, name, history, origins)
        end_points = [
            np.nan if earlier_curve is None else earlier_curve[-1] for earlier_curve in earlier_curves
        ]
        errors = 100 * (np.array([*end_points, curve[-1]]) / history.failures - 1)
        columns[name] = {
            "RMSE": root_mean_squared_error(curve, history.cumulative),
            "AE": np.abs(errors).mean(),
            "AB": errors.mean(),
            "KD": kolmogorov_distance(curve, history.cumulative),
            **{f"R{origin}": error for origin, error in zip([*origins, len(history)], errors, strict=True)},
        }
    return pd.DataFrame(columns)


def _figure(history: FailureHistory, rows: pd.DataFrame, curves: dict[str, Array]) -> Figure:
    """Draw the paper's Figure 4 (the Laplace trend) and Figure 5 (the errors), and the fitted curves."""
    figure = Figure(figsize=(15, 4.5), layout="constrained")
    trend_axes, error_axes, curve_axes = figure.subplots(1, 3)
    bins = np.arange(1, len(history) + 1)
    # The Laplace factor is a test statistic that is negative if the failure rate falls. It is standard normal
    # if the rate is constant, so a value outside this band shows a trend at the 5% level.
    trend_axes.axhspan(-1.96, 1.96, color="0.9")
    trend_axes.plot(bins, laplace_factors(history), color="black")
    trend_axes.set(title="Laplace factor; grey: no significant trend", xlabel="bin")
    error_axes.axhline(0, color="black", linewidth=0.8)
    curve_axes.plot(bins, history.cumulative, ".", color="black")
    for number, (name, forecasts) in enumerate(rows.groupby("model", sort=False)):
        percent_errors = 100 * (forecasts["forecast"] / forecasts["actual"] - 1)
        error_axes.plot(
            forecasts["origin"], percent_errors, ".-", color=f"C{number}", label=escape_dollars(name)
        )
        if name in curves:
            curve_axes.plot(bins, curves[name], color=f"C{number}")
    error_axes.set(title="End-point error in per cent, causal", xlabel="bins seen")
    # The axis is capped, because the naive model `drift`, which continues the mean failure rate, is wrong by
    # hundreds of per cent. On such a scale every other line would look flat.
    error_axes.set_ylim(top=min(error_axes.get_ylim()[1], 60))
    error_axes.legend(frameon=False)
    curve_axes.set(title="Curves fitted to the whole series (not forecasts)", xlabel="bin", ylabel="failures")
    return figure
