"""This module tests whether models differ, by the tests of Friedman, Nemenyi and Wilcoxon.

Each test takes a table of errors with a column for each model, and assumes that the rows are independent.
Several series, such as releases, can come from one project and are then not independent. So the table has one
row for each project.
"""

import numpy as np
import pandas as pd
from scipy import stats

from srnets.evaluation.scoring.series_errors import ErrorMeasure, project_name
from srnets.evaluation.scoring.skill import rank_models

SIGNIFICANCE_LEVEL = 0.05
FEWEST_PROJECTS = 6
"""Fewer projects get no test: with five, Wilcoxon's two-sided p-value cannot fall below 2 / 2^5 = 0.0625."""


def project_errors(errors: pd.DataFrame, measure: ErrorMeasure) -> pd.DataFrame:
    """Return the mean of `series_errors` within each project. It is NaN where a model failed on any series.

    Errors that have a unit are put on the log scale, where the difference between two models has no unit.
    """
    scaled = errors if measure.to_log_scale is None else measure.to_log_scale(errors)
    projects = errors.index.map(project_name)
    return scaled.groupby(projects, sort=False).mean().mask(scaled.isna().groupby(projects, sort=False).any())


def friedman_test(errors: pd.DataFrame) -> tuple[float, float]:
    """Return Friedman's statistic and the p-value of "all models rank alike", from `project_errors`.

    Both are NaN with too few projects, or with fewer than three models.
    """
    if len(errors) < FEWEST_PROJECTS or errors.shape[1] < 3:
        return np.nan, np.nan
    ranks = rank_models(errors)
    if (ranks.nunique(axis=1) == 1).all():
        return 0.0, 1.0
    result = stats.friedmanchisquare(*ranks.to_numpy().T)
    return float(result.statistic), float(result.pvalue)


def critical_difference(errors: pd.DataFrame) -> float:
    """Return how far apart two mean ranks must be to differ by Nemenyi's test; NaN with few projects."""
    projects, models = errors.shape
    if projects < FEWEST_PROJECTS or models < 2:
        return np.nan
    quantile = stats.studentized_range.ppf(1 - SIGNIFICANCE_LEVEL, models, np.inf)
    return float(quantile * np.sqrt(models * (models + 1) / (12 * projects)))


def wilcoxon_tests(errors: pd.DataFrame, against: str) -> pd.DataFrame:
    """Test each other model against one by Wilcoxon's two-sided signed-rank test, from `project_errors`.

    Returns:
        A row for each other model. `worse_on` is the number of projects on which it has the higher error.
        `p_value` is corrected by Holm's method for the number of models, and NaN with too few projects.
    """
    finite = errors.where(np.isfinite(errors))
    # A model that failed is given an error above all real errors, by more than any two real errors differ.
    # Its loss to a model that finished then outranks every real difference.
    beyond_worst = finite.max().max() + 2 * (finite.max().max() - finite.min().min()) + 1
    filled = finite.fillna(beyond_worst)
    excess = filled.drop(columns=against).sub(filled[against], axis=0).round(9)
    tests = pd.DataFrame({"worse_on": (excess > 0).sum(), "p_value": np.nan})
    if len(errors) >= FEWEST_PROJECTS and len(tests):
        from statsmodels.stats.multitest import multipletests

        p_values = [stats.wilcoxon(column).pvalue if column.any() else 1.0 for _, column in excess.items()]
        tests["p_value"] = multipletests(p_values, method="holm")[1]
    return tests.rename_axis("model")
