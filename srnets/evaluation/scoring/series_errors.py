"""This module reduces a backtest table to one error for each series and model, for comparing the models.

In a backtest, models forecast from past points of failure histories. Its table has a row for each
forecast. A series is one of those histories. A forecast's origin is when it was made, and its horizon is how
far ahead it looked. The backtest's protocol, or set of rules, decides which measure of error is used:

- AE, the mean absolute error in per cent of the actual value.
- RMSE, the root mean squared error.
- Log CRPS, the continuous ranked probability score of the forecast distribution of ln(1 + new failures).
- Log loss, the negative log density that the forecast gave to the outcome.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from srnets.evaluation.scoring.scores import seed_columns

ALL_HORIZONS = "all"
# John Musa published the failure times of these systems. Some data sets record the same failures again: the
# set "sys1g" counts those of "sys1" by day, and "ds2" lists every fifth one. Such a copy is not independent
# of its original, so `project_name` assigns both to the same project.
_MUSA_SYSTEMS = "sys1 sys2 sys3 sys4 sys5 sys6 sys14c sys17 sys27 sys40 ss1a ss1b ss1c ss2 ss3 ss4"
_SAME_FAILURES_AS = {f"{system}g": system for system in _MUSA_SYSTEMS.split()} | {"ds2": "sys1"}
SMALLEST_ERROR = 1e-12
"""Smaller errors are replaced by this arbitrary tiny value before a logarithm is taken, to avoid log(0)."""


@dataclass(frozen=True)
class ErrorMeasure:
    """An ErrorMeasure says how the forecasts of one series become one error. Lower is better.

    Attributes:
        name: The measure's name in tables.
        row_loss: A function from a backtest table to the loss of each of its rows.
        from_mean_loss: A function from the mean loss of a series to its error.
        to_log_scale: A function from errors to their logarithms. Errors that depend on the unit of time are
            averaged across series on the log scale, so that a series measured in seconds does not outweigh
            one measured in days. It is None for a measure without a unit, such as a percentage.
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
# The log loss is a logarithm already, so its `to_log_scale` changes nothing.
LOG_LOSS = ErrorMeasure("log_loss", lambda rows: -rows["log_density"], to_log_scale=lambda errors: errors)


def measure_for(protocol_name: str, table: pd.DataFrame) -> ErrorMeasure:
    """Return the measure by which models are compared, given a backtest's protocol and its table."""
    # This protocol scores the forecast distribution of each next observation, one observation at a time.
    if protocol_name == "prequential":
        return LOG_LOSS
    # These protocols forecast counts of bugs, from set weeks of a series or set weeks before a release.
    if protocol_name in ("calendar", "release"):
        return LOG_CRPS
    # The column `target` names the quantity that was forecast. A "gap", the time between two failures, can be
    # zero and then has no relative error, so gaps are compared by RMSE.
    return RMSE if table["target"].iloc[0] == "gap" else AVERAGE_ERROR


def errors_by_horizon(
    table: pd.DataFrame, measure: ErrorMeasure, with_all_horizons: bool = False
) -> dict[str, pd.DataFrame]:
    """Return the result of `series_errors` for each horizon, by the horizon's name.

    If `with_all_horizons` is true and there are several horizons, the key `ALL_HORIZONS` gets the errors over
    all of them together.

    A horizon at which no model has an error on any series is left out.
    """
    rows_by_horizon = {str(horizon): rows for horizon, rows in table.groupby("horizon", sort=False)}
    if with_all_horizons and len(rows_by_horizon) > 1:
        rows_by_horizon[ALL_HORIZONS] = table
    models = table["model"].unique()
    errors = {
        name: series_errors(rows, measure).reindex(columns=models) for name, rows in rows_by_horizon.items()
    }
    return {horizon: frame for horizon, frame in errors.items() if len(frame)}


def series_errors(table: pd.DataFrame, measure: ErrorMeasure) -> pd.DataFrame:
    """Return the errors with a row for each series and a column for each model.

    If a model was run with several random seeds, its errors are averaged over the seeds.

    An error is NaN where the model failed at any origin, or made fewer forecasts than another model did,
    so that no model is judged on an easier subset. A series on which every model failed is left out.
    """
    errors = errors_by_seed(table, measure)
    by_series_and_model = errors.groupby(level=["data", "model"], sort=False)
    means = (
        by_series_and_model.mean()
        .where(by_series_and_model.count() == by_series_and_model.size())
        .unstack("model")
    )
    return means.reindex(index=table["data"].unique(), columns=table["model"].unique()).dropna(how="all")


def errors_by_seed(table: pd.DataFrame, measure: ErrorMeasure) -> pd.Series:
    """Return the errors indexed by series (`data`), model and, if the table has that column, random seed.

    An error is NaN if any of its forecasts failed, or if it covers fewer forecasts than another error on the
    same series.
    """
    losses = row_losses(table, measure)
    keys = [table[column].to_numpy() for column in ("data", "model", *seed_columns(table))]
    groups = pd.Series(losses.to_numpy()).groupby(keys, sort=False, dropna=False)
    scored_counts = groups.count()
    is_complete = (scored_counts == groups.size()) & (
        scored_counts == scored_counts.groupby(level=0).transform("max")
    )
    errors = measure.from_mean_loss(groups.mean()).where(is_complete)
    return errors.rename_axis(["data", "model", *seed_columns(table)])


def row_losses(table: pd.DataFrame, measure: ErrorMeasure) -> pd.Series:
    """Return the loss of each row of a backtest table. It is NaN where the forecast failed."""
    if measure is LOG_LOSS and "log_density" not in table:
        # The column is missing if every backtest crashed, so every row counts as failed.
        return pd.Series(np.nan, index=table.index)
    return measure.row_loss(table).astype(float).where(table["status"] == "ok")


def project_name(series: str) -> str:
    """Return the project that a series belongs to. The series of one project are not independent.

    A series from a bug tracker is named like "group/project/2.1", and then belongs to "group/project". Any
    other data set is a project of its own, unless it records the same failures as another data set.
    """
    return _SAME_FAILURES_AS.get(series, "/".join(series.split("/")[:2]))
