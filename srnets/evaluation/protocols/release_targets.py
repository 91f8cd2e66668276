"""The release protocol's three targets: what happened, and what a fit forecast."""

import numpy as np

from srnets.forecaster import Fit
from srnets.history import Array, FailureHistory
from srnets.series.last_month import LastMonthFit

_PATHS = 2000


def outcome(history: FailureHistory, target: str, origin: float, day: float, later: float) -> float:
    """`later` is when the weeks of the escapes end."""
    if target == "open_at_release":
        return float(history.open_at(day))
    start, end = (day, later) if target == "escapes" else (origin, day)
    return float(history.found_by(end) - history.found_by(start))


def forecast(fit: Fit, target: str, levels: Array, day: float, later: float) -> tuple[float, Array]:
    """The point, and the quantiles; those are NaN where the fit has no distribution."""
    if target == "until_release":
        counts, seen = fit.failures_by([day]), fit.history.failures
        return counts.point[0] - seen, counts.quantile(levels)[:, 0] - seen
    if isinstance(fit, LastMonthFit):
        # The baseline is defined in closed form, so that it is the same wherever it is computed.
        return fit.in_window(levels, later - day) if target == "escapes" else fit.open_as_today(levels)
    if fit.has_distribution and target == "escapes":
        samples = np.diff(fit.sample_paths([day, later], _PATHS))[:, 0]
    elif fit.has_distribution:
        samples = fit.sample_open_bugs([day], _PATHS)[:, 0]
    elif target == "escapes":
        return np.diff(fit.failures_by([day, later]).point)[0], np.full(len(levels), np.nan)
    else:
        found = np.full((_PATHS, 1), fit.failures_by([day]).point.round())
        samples = fit.open_bugs_along([day], found)[:, 0] if np.isfinite(found).all() else found[:, 0]
    median, *quantiles = np.quantile(samples, [0.5, *levels], method="inverted_cdf")
    return median, np.array(quantiles)
