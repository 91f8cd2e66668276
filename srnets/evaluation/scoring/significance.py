"""This module tests whether models differ in forecast error, by the tests of Friedman, Nemenyi and Wilcoxon.

Each test takes a table of errors with a column for each model, and assumes that the rows are independent.
Errors are first computed for each series, which is one failure history. But the series of one software
project, such as its releases, are not independent. So `project_errors` reduces them to one row for each
project, and the tests take that table.
"""

import numpy as np
import pandas as pd
from scipy import stats

from srnets.evaluation.scoring.series_errors import ErrorMeasure, project_name
from srnets.evaluation.scoring.skill import rank_models

SIGNIFICANCE_LEVEL = 0.05
"""This is the conventional level below which a p-value counts as significant."""
FEWEST_PROJECTS = 6
"""No test is made with fewer projects than this, because Wilcoxon's test could never be significant.

With five projects, its smallest two-sided p-value is 2 / 2^5 = 0.0625.
"""


def project_errors(errors: pd.DataFrame, measure: ErrorMeasure) -> pd.DataFrame:
    """Return each model's mean error in each project, from a table with a row for each series.

    The mean is NaN if the model failed on any series of the project. Errors that depend on the unit of time
    are first put on the log scale, where the difference between two models does not depend on the unit.
    """
    scaled = errors if measure.to_log_scale is None else measure.to_log_scale(errors)
    projects = errors.index.map(project_name)
    return scaled.groupby(projects, sort=False).mean().mask(scaled.isna().groupby(projects, sort=False).any())


def friedman_test(errors: pd.DataFrame) -> tuple[float, float]:
    """Return Friedman's statistic, and the p-value of the hypothesis that all models rank equally well.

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
    """Return how far apart two models' mean ranks must be to differ significantly by Nemenyi's test.

    The result is NaN with too few projects, or with a single model.
    """
    project_count, model_count = errors.shape
    if project_count < FEWEST_PROJECTS or model_count < 2:
        return np.nan
    quantile = stats.studentized_range.ppf(1 - SIGNIFICANCE_LEVEL, model_count, np.inf)
    return float(quantile * np.sqrt(model_count * (model_count + 1) / (12 * project_count)))


def wilcoxon_tests(errors: pd.DataFrame, against: str) -> pd.DataFrame:
    """Compare each other model with the model named `against`, by Wilcoxon's two-sided signed-rank test.

    Returns:
        A row for each other model. `worse_on` is the number of projects on which that model has a higher
        error than `against`. `p_value` is corrected for multiple tests by Holm's method, and is NaN with too
        few projects.
    """
    finite_errors = errors.where(np.isfinite(errors))
    # A model that failed is given an error that exceeds the worst real error by more than the range of the
    # real errors. The test then ranks a failure as a larger difference than any between two real errors.
    error_for_failure = (
        finite_errors.max().max() + 2 * (finite_errors.max().max() - finite_errors.min().min()) + 1
    )
    filled_errors = finite_errors.fillna(error_for_failure)
    # Rounding makes errors that differ only by floating-point noise count as ties.
    differences = filled_errors.drop(columns=against).sub(filled_errors[against], axis=0).round(9)
    tests = pd.DataFrame({"worse_on": (differences > 0).sum(), "p_value": np.nan})
    if len(errors) >= FEWEST_PROJECTS and len(tests):
        from statsmodels.stats.multitest import multipletests

        p_values = [
            stats.wilcoxon(column).pvalue if column.any() else 1.0 for _, column in differences.items()
        ]
        tests["p_value"] = multipletests(p_values, method="holm")[1]
    return tests.rename_axis("model")
