"""This module computes the skill, win rate and mean rank of several models, with bootstrap intervals.

`results/comparison.py` calls `skill_table` to summarise a comparison of models. Each model has one forecast
error for each series, which is one failure history, such as the bugs of one release. Skill and win rate
compare a model's errors with those of a baseline, which is usually a naive model. The series of one project
are not independent, so the bootstrap resamples whole projects.
"""

import numpy as np
import pandas as pd
from scipy import special

from srnets.evaluation.scoring.series_errors import SMALLEST_ERROR, ErrorMeasure, project_name
from srnets.history import Array

# This is the confidence level of the intervals. It equals the default level of forecast intervals.
INTERVAL_LEVEL = 0.9
# With this many bootstrap resamples, the estimate of a standard error is accurate to about 2%.
_RESAMPLES = 2000


def skill_table(errors: pd.DataFrame, measure: ErrorMeasure, baseline: str) -> pd.DataFrame:
    """Return a row for each model, best mean rank first.

    Args:
        errors: The errors, with a row for each series and a column for each model. NaN marks a series on
            which the model failed.
        measure: The measure, such as RMSE, by which the errors were computed.
        baseline: The name of the model that skill and win rate are measured against.

    Returns:
        The columns `model`, `error` (the mean error), `skill`, `win_rate`, `mean_rank` and `failed_series`
        (a count). Skill, win rate and mean rank each have bounds too, such as `skill_lower` and
        `skill_upper`. Skill is 1 minus the ratio of the model's mean error to the baseline's. The win rate is
        the share of series on which the model has a lower error than the baseline, with ties counting half.
        If a model failed on a series, it ranks last on that series, and its skill is NaN.
    """
    project_numbers = pd.factorize(errors.index.map(project_name))[0]
    weights = _series_weights(project_numbers)
    ranks = rank_models(errors)
    # A win is 1 where a model ranks better than the baseline, 0.5 where they tie, and 0 otherwise.
    wins = (1 + np.sign(ranks.rsub(ranks[baseline], axis=0))) / 2
    project_count = int(project_numbers.max()) + 1

    with np.errstate(invalid="ignore", over="ignore"):
        log_ratio, lower_log_ratio, upper_log_ratio = _with_interval(
            _log_error_ratios(errors, measure, baseline, weights), project_count
        )
        columns = {"model": errors.columns, "error": errors.mean(skipna=False).to_numpy()}
        # A higher error ratio is a lower skill, so the two bounds change places.
        columns |= _columns_with_bounds("skill", 1 - np.exp([log_ratio, upper_log_ratio, lower_log_ratio]))
    columns |= _columns_with_bounds(
        "win_rate", _with_interval(weights @ wins.to_numpy(), project_count).clip(0, 1)
    )
    mean_ranks = _with_interval(weights @ ranks.to_numpy(), project_count).clip(1, errors.shape[1])
    columns |= _columns_with_bounds("mean_rank", mean_ranks)
    columns["failed_series"] = errors.isna().sum().to_numpy()
    return pd.DataFrame(columns).sort_values("mean_rank", kind="stable", ignore_index=True)


def rank_models(errors: pd.DataFrame) -> pd.DataFrame:
    """Return each model's rank within each row. Ties share their mean rank, and a NaN error ranks last."""
    # Rounding makes two errors tie if they differ only by floating-point noise.
    return errors.round(9).rank(axis=1, na_option="bottom")


def _series_weights(project_numbers: Array) -> Array:
    """Return each series' weight in each bootstrap resample, with shape [1 + resamples, series].

    `project_numbers` says to which project each series belongs, counting from 0. Row 0 of the result weighs
    all series equally, and so represents the original data. Every row sums to 1.
    """
    project_count = int(project_numbers.max()) + 1
    # The seed is fixed, so that the same forecasts always give the same table.
    times_drawn = np.random.default_rng(0).multinomial(
        project_count, np.full(project_count, 1 / project_count), _RESAMPLES
    )
    weights = np.vstack([np.ones(project_count), times_drawn])[:, project_numbers]
    return weights / weights.sum(axis=1, keepdims=True)


def _log_error_ratios(errors: pd.DataFrame, measure: ErrorMeasure, baseline: str, weights: Array) -> Array:
    """Return log(a model's mean error / the baseline's mean error), with shape [row of `weights`, model].

    Some errors depend on the unit of time, so a series measured in seconds would outweigh one measured in
    days. Such a measure has a function `to_log_scale`, and its errors are averaged on the log scale. For
    RMSE, that gives the geometric mean.
    """
    if measure.to_log_scale is None:
        log_means = np.log(np.maximum(weights @ errors.to_numpy(), SMALLEST_ERROR))
    else:
        log_means = weights @ measure.to_log_scale(errors).to_numpy()
    return log_means - log_means[:, [errors.columns.get_loc(baseline)]]


def _with_interval(statistics: Array, project_count: int) -> Array:
    """Return the original data's statistic, its lower bound and its upper bound, with shape [3, model].

    Row 0 of `statistics` was computed from the original data, and each other row from one resample. The
    margin is a quantile of Student's t times the bootstrap standard error. An interval from percentiles of
    the resamples would be far too narrow, because most comparisons have only a handful of projects. With a
    single project, the bounds are NaN.
    """
    value, resampled = statistics[0], statistics[1:]
    if project_count < 2:
        return np.array([value, value * np.nan, value * np.nan])
    degrees_of_freedom = project_count - 1
    # With n projects, the bootstrap variance of a mean is too small, so it is multiplied by n / (n - 1).
    standard_error = resampled.std(axis=0) * np.sqrt(project_count / degrees_of_freedom)
    margin = special.stdtrit(degrees_of_freedom, (1 + INTERVAL_LEVEL) / 2) * standard_error
    return np.array([value, value - margin, value + margin])


def _columns_with_bounds(name: str, value_and_bounds: Array) -> dict[str, Array]:
    # Rounding removes the noise of the weighted sums, which would show a win rate of 0.5 as 0.49999...
    return dict(zip((name, f"{name}_lower", f"{name}_upper"), value_and_bounds.round(12), strict=True))
