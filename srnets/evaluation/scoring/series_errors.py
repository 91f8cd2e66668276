"""This module reduces a backtest table to one error for each series and model, for comparing the models.

A backtest table has a row for each forecast, and a series is one history in it. A forecast's origin is when
it was made, and its horizon is how far ahead it looked. The protocol, which is the backtest's set of rules,
decides the measure of error. The measures are AE (the mean absolute error in per cent), RMSE, log CRPS (the
continuous ranked probability score of ln(1 + bugs)) and log loss (minus the log density of the outcome).
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from srnets.evaluation.scoring.scores import seed_columns

ALL_HORIZONS = "all"
# Some data sets record the failures of one of Musa's systems a second time: by day, or every fifth failure.
# They are not independent of the original, so `project_name` counts them as the same project.
_MUSA_SYSTEMS = "sys1 sys2 sys3 sys4 sys5 sys6 sys14c sys17 sys27 sys40 ss1a ss1b ss1c ss2 ss3 ss4"
_SAME_FAILURES_AS = {f"{system}g": system for system in _MUSA_SYSTEMS.split()} | {"ds2": "sys1"}
SMALLEST_ERROR = 1e-12
"""An error of zero is raised to this before its logarithm is taken."""


@dataclass(frozen=True)
class ErrorMeasure:
    """An ErrorMeasure says how the forecasts of one series become one error. Lower is better.

    Attributes:
        name: The measure's name in tables.
        row_loss: A function from a backtest table to the loss of each of its rows.
        from_mean_loss: A function from the mean loss of a series to its error.
        to_log_scale: A function from errors to their logarithms, for a measure that depends on the unit
            of time. Such errors are averaged on that scale, so that no unit weighs more than another.
            It is None for a measure that has no unit.
    """

    name: str
    row_loss: Callable[[pd.DataFrame], pd.Series]
    from_mean_loss: Callable[[pd.Series], pd.Series] = lambda loss: loss
    to_log_scale: Callable[[pd.DataFrame], pd.DataFrame] | None = None


AVERAGE_ERROR = ErrorMeasure(
    "AE", lambda rows: 100 * (rows["forecast"] / rows["actual"].where(rows["actual"] != 0) - 1).abs()
)
LOG_CRPS = ErrorMeasure("log_crps", lambda rows: rows["log_crps"])
RMSE = ErrorMeasure(
    "RMSE",
    lambda rows: (rows["forecast"] - rows["actual"]) ** 2,
    from_mean_loss=np.sqrt,
    to_log_scale=lambda errors: np.log(errors.clip(lower=SMALLEST_ERROR)),
)
LOG_LOSS = ErrorMeasure("log_loss", lambda rows: -rows["log_density"], to_log_scale=lambda errors: errors)


def measure_for(protocol_name: str, table: pd.DataFrame) -> ErrorMeasure:
    """Return the measure by which models are compared under a protocol."""
    if protocol_name == "prequential":
        return LOG_LOSS
    if protocol_name in ("calendar", "release"):
        return LOG_CRPS
    # A gap between failures can be zero, and then has no relative error. So gaps are compared by RMSE.
    return RMSE if table["target"].iloc[0] == "gap" else AVERAGE_ERROR


def errors_by_horizon(
    table: pd.DataFrame, measure: ErrorMeasure, with_all_horizons: bool = False
) -> dict[str, pd.DataFrame]:
    """Return the `series_errors` of each horizon, and optionally of all horizons together.

    A horizon at which no model has an error on any series is left out.
    """
    parts = {str(horizon): rows for horizon, rows in table.groupby("horizon", sort=False)}
    if with_all_horizons and len(parts) > 1:
        parts[ALL_HORIZONS] = table
    models = table["model"].unique()
    errors = {name: series_errors(rows, measure).reindex(columns=models) for name, rows in parts.items()}
    return {horizon: frame for horizon, frame in errors.items() if len(frame)}


def series_errors(table: pd.DataFrame, measure: ErrorMeasure) -> pd.DataFrame:
    """Return the errors with a row for each series and a column for each model, averaged over seeds.

    An error is NaN where the model failed at any origin, or made fewer forecasts than another model did,
    so that no model is judged on an easier subset. A series on which every model failed is left out.
    """
    errors = errors_by_seed(table, measure)
    by_cell = errors.groupby(level=["data", "model"], sort=False)
    means = by_cell.mean().where(by_cell.count() == by_cell.size()).unstack("model")
    return means.reindex(index=table["data"].unique(), columns=table["model"].unique()).dropna(how="all")


def errors_by_seed(table: pd.DataFrame, measure: ErrorMeasure) -> pd.Series:
    """Return the errors indexed by data, model and, if the table has that column, seed. NaN means failed."""
    losses = row_losses(table, measure)
    keys = [table[column].to_numpy() for column in ("data", "model", *seed_columns(table))]
    groups = pd.Series(losses.to_numpy()).groupby(keys, sort=False, dropna=False)
    scored = groups.count()
    complete = (scored == groups.size()) & (scored == scored.groupby(level=0).transform("max"))
    errors = measure.from_mean_loss(groups.mean()).where(complete)
    return errors.rename_axis(["data", "model", *seed_columns(table)])


def row_losses(table: pd.DataFrame, measure: ErrorMeasure) -> pd.Series:
    """Return the loss of each row of a backtest table. It is NaN where the forecast failed."""
    if measure is LOG_LOSS and "log_density" not in table:
        # The column is missing if every backtest crashed, so every row counts as failed.
        return pd.Series(np.nan, index=table.index)
    return measure.row_loss(table).astype(float).where(table["status"] == "ok")


def project_name(series: str) -> str:
    """Return the project that a series belongs to. The series of one project are not independent.

    A tracker's series is named `suite/project/release`. Any other data set is a project of its own, unless
    it records the same failures as another.
    """
    return _SAME_FAILURES_AS.get(series, "/".join(series.split("/")[:2]))
