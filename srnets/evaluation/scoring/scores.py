"""Scores: functions of forecasts and actual values, and of the backtest's table."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from srnets.history import Array

CELL = ("data", "model", "target", "horizon")


def relative_errors(forecast: Array, actual: Array) -> Array:
    """Signed, in per cent of the actual value (Xu & Yao's PRE); NaN where that is zero."""
    return 100 * (forecast - actual) / np.where(actual == 0, np.nan, actual)


def average_error(forecast: Array, actual: Array) -> float:
    return float(np.abs(relative_errors(forecast, actual)).mean())


def average_bias(forecast: Array, actual: Array) -> float:
    return float(relative_errors(forecast, actual).mean())


def share_within_5(forecast: Array, actual: Array) -> float:
    """Tian & Noore's next-step predictability, in per cent."""
    errors = np.abs(relative_errors(forecast, actual))
    return np.nan if np.isnan(errors).any() else 100 * float((errors <= 5).mean())


def mean_squared_error(forecast: Array, actual: Array) -> float:
    return float(((forecast - actual) ** 2).mean())


def root_mean_squared_error(forecast: Array, actual: Array) -> float:
    return mean_squared_error(forecast, actual) ** 0.5


def r_squared(forecast: Array, actual: Array) -> float:
    spread = float(actual.var())
    return 1 - mean_squared_error(forecast, actual) / spread if spread else np.nan


def bias(forecast: Array, actual: Array) -> float:
    """The mean of forecast minus actual, in the target's own unit."""
    return float((forecast - actual).mean())


def prediction_variation(forecast: Array, actual: Array) -> float:
    """PRV: the standard deviation of the errors."""
    return float((forecast - actual).std(ddof=1)) if len(actual) > 1 else np.nan


def root_mean_square_prediction_error(forecast: Array, actual: Array) -> float:
    return float(np.hypot(bias(forecast, actual), prediction_variation(forecast, actual)))


def kolmogorov_distance(fitted: Array, actual: Array) -> float:
    """The widest gap between two cumulative curves, each as a share of its last value."""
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


def score(table: pd.DataFrame, by: Sequence[str] = CELL) -> pd.DataFrame:
    """A row of scores for each data set, model, target and horizon of a backtest table.

    A group with a failed origin has NaN scores, so no model is scored on an easier subset. Interval
    scores cover the `with_interval` origins that have one; width and pinball are in per cent of the actual,
    and `below` and `above` are the per cent of outcomes on each side of the interval.
    """
    groups = table.groupby(list(by), sort=False)
    return pd.DataFrame([dict(zip(by, key, strict=True)) | _group_scores(rows) for key, rows in groups])


def _group_scores(rows: pd.DataFrame) -> dict[str, float]:
    failed = int((rows["status"] != "ok").sum())
    forecast, actual, lower, upper, pinball = (
        rows[column].to_numpy(float) for column in ("forecast", "actual", "lower", "upper", "pinball")
    )
    bounded = ~np.isnan(lower)
    scores: dict[str, float] = {"origins": len(rows), "failed": failed, "with_interval": int(bounded.sum())}
    scores |= dict.fromkeys([*POINT_SCORES, *INTERVAL_SCORES, "log_crps"], np.nan)
    if failed:
        return scores
    scores |= {name: function(forecast, actual) for name, function in POINT_SCORES.items()}
    if "log_crps" in rows:
        scores["log_crps"] = float(rows["log_crps"].to_numpy(float).mean())
    if bounded.any():
        size = np.where(actual == 0, np.nan, actual)
        held = (lower <= actual) & (actual <= upper)
        shares = (held, (upper - lower) / size, pinball / size, actual < lower, actual > upper)
        for name, share in zip(INTERVAL_SCORES, shares, strict=True):
            scores[name] = 100 * float(share[bounded].mean())
    return scores
