"""This module computes the scores that Sun et al. (2019) use for forecasts of the times between failures.

Such a time is called a gap. The experiment `sun2019` uses these scores to reproduce the paper.
"""

import numpy as np

from srnets.evaluation.scoring.scores import relative_errors
from srnets.history import Array


def relative_error_reduced(rmse: float, rival_rmse: float) -> float:
    """Return the paper's RER (relative error reduced), which compares a model's RMSE with a rival model's.

    It is the percentage by which `rmse` is below `rival_rmse`. For example, 8 against the rival's 10 gives
    20. It is negative if the model is worse than the rival.
    """
    return 100 * (rival_rmse - rmse) / rival_rmse if rival_rmse else np.nan


def relative_error_of_failure(forecast: Array, actual: Array) -> Array:
    """Return the paper's REF (relative error of failure) for each forecast gap.

    REF is the absolute error divided by the actual gap. It is NaN where the actual gap is 0.
    """
    return np.abs(relative_errors(forecast, actual)) / 100


def ref_moments(forecast: Array, actual: Array) -> tuple[float, float]:
    """Return the mean and the sample variance of `relative_error_of_failure`, over the nonzero gaps."""
    errors = relative_error_of_failure(forecast, actual)[actual != 0]
    mean = float(errors.mean()) if len(errors) else np.nan
    return mean, float(errors.var(ddof=1)) if len(errors) > 1 else np.nan
