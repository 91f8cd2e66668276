"""This module computes the inputs of the stepping network's encoder.

The inputs are the features of features.py, which do not depend on the unit of time, and further features in
weeks, which are 0 for a history without dates. They are computed at origins, the times from which forecasts
are made. A history's age is the time from its start to the origin.

The constants were set by hand. Saved weights depend on them, so a change here needs a new weights format.
"""

import numpy as np

from srnets.history import Array, FailureHistory
from srnets.pretrained.stepping import features

_WEEKS_BACK = np.array([0, 1, 2, 3, 4, 6, 8, 11, 15, 20, 26, 39, 52, 78, 104, 156])
_SHARES_REACHED = np.array([0.05, 0.15, 0.3, 0.5, 0.7, 0.9])
_WEEKS_FOR_NOISE = 16
# These are the index of the unit-free feature that holds the log number of observations, and its cap.
_LOG_OBSERVATIONS, _MOST_LOG_OBSERVATIONS = 2, 5.5
# Training saw no dated history outside this range of ages, in weeks. A history outside the range is treated
# as undated.
_YOUNGEST, _OLDEST = 0.01, 5000

FEATURES = features.FEATURES + 2 * len(_SHARES_REACHED) + 2 * len(_WEEKS_BACK) + 2


def ages_in_weeks(history: FailureHistory, origins: Array) -> Array:
    """Return the history's age in weeks at each origin, or NaN if it is treated as undated."""
    ages = origins / (history.week or np.nan)
    return np.where((ages > _YOUNGEST) & (ages < _OLDEST), ages, np.nan)


def count_by(history: FailureHistory, origins: Array, shares: Array) -> Array:
    """Return the cumulative failures at given shares (0 to 1) of each origin's age, as [origin, share]."""
    times = origins[:, None] * shares
    if history.kind == "grouped":
        return history.found_by(times, rounded=False)
    # The margin keeps a bug at midnight on the same side of an edge, however the unit of time rounds.
    margin = np.where(shares < 1, 1e-10, 0) * origins[:, None]
    return np.where(shares > 1e-10, history.found_by(times + margin, rounded=False), 0)


def encoder_features(history: FailureHistory, origins: Array) -> Array:
    """Return the features [origin, feature] at each origin. Nothing after an origin is read."""
    seen = np.searchsorted(history.times, origins, side="right")
    unit_free, _ = features.unit_free_features(history, seen, origins)
    unit_free[:, _LOG_OBSERVATIONS] = np.minimum(unit_free[:, _LOG_OBSERVATIONS], _MOST_LOG_OBSERVATIONS)
    total = history.cumulative[seen - 1, None]
    # These times are measured back from the origin, so that a stray early report does not move them.
    share_of_age_since = (
        1 - history.times[np.searchsorted(history.cumulative, total * _SHARES_REACHED)] / origins[:, None]
    )
    ages = ages_in_weeks(history, origins)[:, None]
    weekly_features = [np.ones_like(ages), np.log(ages / 30), np.log((share_of_age_since * ages + 0.5) / 12)]
    weekly_features += recent_weeks(history, origins, np.nan_to_num(ages, nan=1))
    dated = np.where(np.isnan(ages), 0, np.hstack(weekly_features))
    return np.clip(np.hstack([unit_free, np.log(share_of_age_since + 0.02) + 1, dated]), -8, 8).astype(
        np.float32
    )


def recent_weeks(history: FailureHistory, origins: Array, ages: Array) -> list[Array]:
    """Return features of the rate in ever longer periods before the origin, and of its weekly noise.

    `origins` are in the history's unit of time, and `ages` [origin, 1] are the same times in weeks. Each
    entry of the result is [origin, feature].
    """
    weeks_back = np.minimum(_WEEKS_BACK, ages)
    counts, widths = -np.diff(count_by(history, origins, 1 - weeks_back / ages)), np.diff(weeks_back)
    recent_rate = (counts[:, :7].sum(axis=1, keepdims=True) + 1) / weeks_back[:, 7, None]
    log_rates = np.log((counts + 0.5) / (recent_rate * widths + 0.5))
    weeks_back = np.minimum(np.arange(_WEEKS_FOR_NOISE + 1), ages)
    roots = np.sqrt(np.maximum(-np.diff(count_by(history, origins, 1 - weeks_back / ages)), 0) + 0.375)
    pairs = np.diff(weeks_back)[:, 1:]
    noise = ((pairs * np.diff(roots) ** 2).sum(axis=1) + 0.5) / (pairs.sum(axis=1) + 1)
    return [log_rates, np.log1p(counts / (widths + 0.1)) / 2, np.log(recent_rate) / 2, np.log(noise)[:, None]]
