"""This module computes the skill, win rate and mean rank of several models, with bootstrap intervals.

Skill and win rate compare a model with a baseline, which is usually a naive model; `skill_table` defines
both. The errors come from several series, such as releases. The series of one project are not independent, so
the bootstrap resamples whole projects.
"""

import numpy as np
import pandas as pd
from scipy import special

from srnets.evaluation.scoring.series_errors import SMALLEST_ERROR, ErrorMeasure, project_name
from srnets.history import Array

INTERVAL_LEVEL = 0.9
# With this many resamples, the standard error itself is known to about 2%.
_RESAMPLES = 2000


def skill_table(errors: pd.DataFrame, measure: ErrorMeasure, baseline: str) -> pd.DataFrame:
    """Return a row for each model, best mean rank first.

    Args:
        errors: The result of `series_errors`: a row for each series, a column for each model.
        measure: The measure that the errors are of.
        baseline: The column that skill and win rate are measured against.

    Returns:
        The columns `model`, `error`, `skill`, `win_rate` and `mean_rank`, the last three each with a
        `_lower` and an `_upper` bound, and `failed_series`. Skill is 1 minus the ratio of the model's mean
        error to the baseline's. The win rate is the share of series on which the model has the lower error,
        with ties counting half. A model that failed on a series has no skill, and ranks last there.
    """
    projects = pd.factorize(errors.index.map(project_name))[0]
    weights = _series_weights(projects)
    ranks = rank_models(errors)
    wins = (1 + np.sign(ranks.rsub(ranks[baseline], axis=0))) / 2
    project_count = int(projects.max()) + 1

    with np.errstate(invalid="ignore", over="ignore"):
        log_ratio, lowest, highest = _with_interval(
            _log_error_ratios(errors, measure, baseline, weights), project_count
        )
        columns = {"model": errors.columns, "error": errors.mean(skipna=False).to_numpy()}
        columns |= _named("skill", 1 - np.exp([log_ratio, highest, lowest]))
    columns |= _named("win_rate", _with_interval(weights @ wins.to_numpy(), project_count).clip(0, 1))
    mean_ranks = _with_interval(weights @ ranks.to_numpy(), project_count).clip(1, errors.shape[1])
    columns |= _named("mean_rank", mean_ranks)
    columns["failed_series"] = errors.isna().sum().to_numpy()
    return pd.DataFrame(columns).sort_values("mean_rank", kind="stable", ignore_index=True)


def rank_models(errors: pd.DataFrame) -> pd.DataFrame:
    """Return each model's rank within each row. Ties share their mean rank, and failures rank last."""
    # Rounding lets two models tie whose forecasts differ by floating-point noise alone.
    return errors.round(9).rank(axis=1, na_option="bottom")


def _series_weights(projects: Array) -> Array:
    """Return each series' weight in each bootstrap resample, with shape [1 + resamples, series].

    `projects` holds the number of each series' project. Row 0 weighs all series equally, as the original data
    does. Every row sums to 1.
    """
    count = int(projects.max()) + 1
    # The seed is fixed, so that the same forecasts always give the same table.
    times_drawn = np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), _RESAMPLES)
    weights = np.vstack([np.ones(count), times_drawn])[:, projects]
    return weights / weights.sum(axis=1, keepdims=True)


def _log_error_ratios(errors: pd.DataFrame, measure: ErrorMeasure, baseline: str, weights: Array) -> Array:
    """Return the log of each model's mean error over the baseline's, with a row for each row of `weights`."""
    if measure.to_log_scale is None:
        log_means = np.log(np.maximum(weights @ errors.to_numpy(), SMALLEST_ERROR))
    else:
        log_means = weights @ measure.to_log_scale(errors).to_numpy()
    return log_means - log_means[:, [errors.columns.get_loc(baseline)]]


def _with_interval(statistics: Array, project_count: int) -> Array:
    """Return the original data's statistic, its lower bound and its upper bound, with shape [3, model].

    Row 0 of `statistics` is of the original data, and the other rows are of the resamples. The margin is
    Student's t times the bootstrap standard error. Percentiles of the resamples would be far too narrow for
    the handful of projects that most comparisons have. One project gives no bounds.
    """
    value, resampled = statistics[0], statistics[1:]
    if project_count < 2:
        return np.array([value, value * np.nan, value * np.nan])
    degrees = project_count - 1
    # The bootstrap variance of a mean is too small by the factor (n - 1) / n, which is corrected here.
    standard_error = resampled.std(axis=0) * np.sqrt(project_count / degrees)
    margin = special.stdtrit(degrees, (1 + INTERVAL_LEVEL) / 2) * standard_error
    return np.array([value, value - margin, value + margin])


def _named(name: str, bounded: Array) -> dict[str, Array]:
    # Rounding removes the noise of the weighted sums, which would show a win rate of 0.5 as 0.49999...
    return dict(zip((name, f"{name}_lower", f"{name}_upper"), bounded.round(12), strict=True))
