"""This module scores forecasts. Most scores are functions of two vectors: the forecasts, and the outcomes.

`score` applies them to a backtest table, which has a row for each forecast that was made from an earlier part
of a failure history. The forecast's origin is when it was made, its horizon is how far ahead it looked, and
its target is the quantity that was forecast: a count of failures, a failure time, or the gap between two
failures.
"""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from srnets.history import Array

SCORE_KEYS = ("data", "model", "target", "horizon")
"""By default, `score` gives one row for each combination of these columns."""


def relative_errors(forecast: Array, actual: Array) -> Array:
    """Return each signed error in per cent of the actual value, or NaN where the actual value is zero.

    Xu & Yao (2016) call this error PRE.
    """
    return 100 * (forecast - actual) / np.where(actual == 0, np.nan, actual)


def average_error(forecast: Array, actual: Array) -> float:
    """Return the average error (AE): the mean absolute error in per cent of the actual values."""
    return float(np.abs(relative_errors(forecast, actual)).mean())


def average_bias(forecast: Array, actual: Array) -> float:
    """Return the average bias (AB): the mean signed error in per cent of the actual values.

    It is positive if the forecasts are too high.
    """
    return float(relative_errors(forecast, actual).mean())


def share_within_5(forecast: Array, actual: Array) -> float:
    """Return the per cent of forecasts that err by 5% or less.

    Tian & Noore (2005) call this score the next-step predictability.
    """
    errors = np.abs(relative_errors(forecast, actual))
    return np.nan if np.isnan(errors).any() else 100 * float((errors <= 5).mean())


def mean_squared_error(forecast: Array, actual: Array) -> float:
    """Return MSE, in the square of the target's unit."""
    return float(((forecast - actual) ** 2).mean())


def root_mean_squared_error(forecast: Array, actual: Array) -> float:
    """Return RMSE, in the target's unit."""
    return mean_squared_error(forecast, actual) ** 0.5


def r_squared(forecast: Array, actual: Array) -> float:
    """Return the share of the actual values' variance that the forecasts explain.

    The result is NaN if the actual values are all equal.
    """
    variance = float(actual.var())
    return 1 - mean_squared_error(forecast, actual) / variance if variance else np.nan


def bias(forecast: Array, actual: Array) -> float:
    """Return the mean of forecast minus actual, in the target's unit."""
    return float((forecast - actual).mean())


def prediction_variation(forecast: Array, actual: Array) -> float:
    """Return the prediction variation (PRV): the sample standard deviation of the errors."""
    return float((forecast - actual).std(ddof=1)) if len(actual) > 1 else np.nan


def root_mean_square_prediction_error(forecast: Array, actual: Array) -> float:
    """Return RMSPE, the root of the sum of the squares of the bias and PRV."""
    return float(np.hypot(bias(forecast, actual), prediction_variation(forecast, actual)))


def kolmogorov_distance(fitted: Array, actual: Array) -> float:
    """Return the largest difference between two cumulative curves, after dividing each by its last value."""
    return float(np.abs(fitted / fitted[-1] - actual / actual[-1]).max())


POINT_SCORES: dict[str, Callable[[Array, Array], float]] = {
    "AE": average_error,
    "AB": average_bias,
    "RMSE": root_mean_squared_error,
    "MSE": mean_squared_error,
    "R2": r_squared,
    "bias": bias,
    "PRV": prediction_variation,
    "RMSPE": root_mean_square_prediction_error,
    "within_5": share_within_5,
}
INTERVAL_SCORES = ("coverage", "width", "pinball", "below", "above")

# Scoring reads these columns of a backtest table, and holds them as an array for each name.
_NUMBER_COLUMNS = ("forecast", "actual", "lower", "upper", "pinball", "log_crps", "seed")
_Columns = dict[str, Array]


def score(table: pd.DataFrame, by: Sequence[str] = SCORE_KEYS) -> pd.DataFrame:
    """Score the forecasts of a backtest table.

    Args:
        table: The result of `srnets.backtest`, several of them joined, or a run's forecasts.csv.
        by: The columns to group the forecasts by. If the table has a `seed` column that is not among
            them, each seed is scored on its own and the scores are averaged.

    Returns:
        A table with a row for each group, and these columns:

        - `origins`, `failed` and `with_interval` count the group's forecasts: all of them, those that the
          model failed to make, and those that have a forecast interval.
        - `AE` and `AB` are the mean absolute and the mean signed error, in per cent of the actual value.
          `within_5` is the per cent of forecasts that err by 5% or less.
        - `RMSE`, `MSE`, `R2` and `bias` have their usual meanings. `PRV` is the standard deviation of the
          errors, and `RMSPE` is the root of the sum of the squares of `bias` and `PRV`.
        - `coverage`, `below` and `above` are the per cent of outcomes inside, below and above the interval.
          `width` is the interval's width, and `pinball` is the pinball loss of the forecast quantiles, both
          in per cent of the actual value. These five use only the forecasts that have an interval.
        - `log_crps` scores the whole distribution. It is the continuous ranked probability score of
          ln(1 + failures after the origin).

        A group with a failed forecast has NaN for every score, so that no model is scored on an easier
        subset of the origins.

        In the example, the horizon "next" is the next observation, and "end" is the end of the history.

    Example:
        >>> table = srnets.backtest(srnets.model("drift"), srnets.load("tandem1"))
        >>> srnets.score(table)["horizon"].tolist()
        ['next', 'end']
    """
    # There can be thousands of small groups, and slicing plain arrays is far faster than slicing the table.
    columns = {name: table[name].to_numpy(float) for name in _NUMBER_COLUMNS if name in table}
    columns["failed"] = (table["status"] != "ok").to_numpy()
    group_numbers = table.groupby(list(by), sort=False, dropna=False).ngroup()
    positions_by_group = list(group_numbers.groupby(group_numbers.to_numpy()).indices.values())
    keys = table[list(by)].iloc[[positions[0] for positions in positions_by_group]].to_dict("records")
    score_group = _mean_over_seeds if "seed" in table else _group_scores
    return pd.DataFrame(
        [
            key | score_group(_select(columns, positions))
            for key, positions in zip(keys, positions_by_group, strict=True)
        ]
    )


def seed_columns(table: pd.DataFrame) -> list[str]:
    """Return `["seed"]` for a table made with `seeds=[...]`, and an empty list for any other table."""
    return ["seed"] if "seed" in table else []


def rows_of_first_seed(table: pd.DataFrame) -> pd.DataFrame:
    """Return the rows of each model's first seed. The seed of a model with no randomness is NaN."""
    if "seed" not in table:
        return table
    first_seed_of_model = table["model"].map(table.drop_duplicates("model").set_index("model")["seed"])
    return table[table["seed"].isna() | (table["seed"] == first_seed_of_model)]


def _select(columns: _Columns, positions: Array) -> _Columns:
    return {name: values[positions] for name, values in columns.items()}


def _mean_over_seeds(rows: _Columns) -> dict[str, float]:
    """Return the mean of each score over the seeds. A count of forecasts is the largest over the seeds."""
    seeds, seed_indices = np.unique(rows["seed"], return_inverse=True)
    by_seed = [_group_scores(_select(rows, seed_indices == index)) for index in range(len(seeds))]
    counts = {
        name: max(scores[name] for scores in by_seed) for name in ("origins", "failed", "with_interval")
    }
    return {name: float(np.mean([scores[name] for scores in by_seed])) for name in by_seed[0]} | counts


def _group_scores(rows: _Columns) -> dict[str, float]:
    failed_count = int(rows["failed"].sum())
    forecast, actual, lower, upper, pinball = (
        rows[column] for column in ("forecast", "actual", "lower", "upper", "pinball")
    )
    has_interval = ~np.isnan(lower)
    scores: dict[str, float] = {"origins": len(actual), "failed": failed_count}
    scores["with_interval"] = int(has_interval.sum())
    scores |= dict.fromkeys([*POINT_SCORES, *INTERVAL_SCORES, "log_crps"], np.nan)
    if failed_count:
        return scores
    scores |= {name: function(forecast, actual) for name, function in POINT_SCORES.items()}
    if "log_crps" in rows:
        scores["log_crps"] = float(rows["log_crps"].mean())
    if has_interval.any():
        nonzero_actual = np.where(actual == 0, np.nan, actual)
        is_inside = (lower <= actual) & (actual <= upper)
        shares = (
            is_inside,
            (upper - lower) / nonzero_actual,
            pinball / nonzero_actual,
            actual < lower,
            actual > upper,
        )
        for name, share in zip(INTERVAL_SCORES, shares, strict=True):
            scores[name] = 100 * float(share[has_interval].mean())
    return scores
