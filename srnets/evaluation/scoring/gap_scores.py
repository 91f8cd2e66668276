"""This module computes the scores that Sun et al. (2019) use for forecasts of the times between failures."""

import numpy as np

from srnets.evaluation.scoring.scores import relative_errors
from srnets.history import Array


def relative_error_reduced(rmse: float, rival_rmse: float) -> float:
    """Return RER: how far an RMSE lies below a rival's, in per cent of the rival's. Negative is worse."""
    return 100 * (rival_rmse - rmse) / rival_rmse if rival_rmse else np.nan


def relative_error_of_failure(forecast: Array, actual: Array) -> Array:
    """Return REF: each absolute error as a share of the actual gap between failures; NaN where that is 0."""
    return np.abs(relative_errors(forecast, actual)) / 100


def ref_moments(forecast: Array, actual: Array) -> tuple[float, float]:
    """Return the mean and the sample variance of REF, over the gaps that are not zero."""
    errors = relative_error_of_failure(forecast, actual)[actual != 0]
    mean = float(errors.mean()) if len(errors) else np.nan
    return mean, float(errors.var(ddof=1)) if len(errors) > 1 else np.nan
