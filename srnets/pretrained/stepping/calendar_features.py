"""This module computes the features that describe a failure history to the stepping network.

The stepping network is a pretrained network that reads a failure history, and then samples the failure counts
of future intervals one after another. The part that reads the history is its encoder. The encoder's inputs
are the features of features.py, which do not depend on the unit of time, and the features that are added
here. Most of the added features are measured in weeks, and are 0 for a history without dates.

Features are computed at forecast origins, the times from which forecasts are made. A history's age is the
time from its start to the origin.

The constants were set by hand. Saved network weights depend on them, so a change here needs a new version of
the format of weights files.
"""

import numpy as np

from srnets.history import Array, FailureHistory
from srnets.pretrained.stepping import features

# The failure rate is measured in the periods between these numbers of weeks before the origin.
_WEEKS_BACK = np.array([0, 1, 2, 3, 4, 6, 8, 11, 15, 20, 26, 39, 52, 78, 104, 156])
# For each of these shares, features say how long ago the history reached that share of its failures so far.
_SHARES_REACHED = np.array([0.05, 0.15, 0.3, 0.5, 0.7, 0.9])
# The variation from week to week is measured over this many weeks before the origin.
_WEEKS_FOR_NOISE = 16
# Column 2 of the features of features.py is the log of the number of observations (the history's intervals,
# or its failure times). It is capped at 5.5.
_LOG_OBSERVATIONS, _MOST_LOG_OBSERVATIONS = 2, 5.5
# Training saw no dated history outside this range of ages, in weeks. A history outside the range is treated
# as undated.
_YOUNGEST, _OLDEST = 0.01, 5000

FEATURES = features.FEATURES + 2 * len(_SHARES_REACHED) + 2 * len(_WEEKS_BACK) + 2
"""This is the number of columns that `encoder_features` returns."""


def ages_in_weeks(history: FailureHistory, origins: Array) -> Array:
    """Return the history's age in weeks at each origin, or NaN if it is treated as undated."""
    # `history.week` is the length of a week in the history's unit of time, or None if it has no dates.
    ages = origins / (history.week or np.nan)
    return np.where((ages > _YOUNGEST) & (ages < _OLDEST), ages, np.nan)


def failures_by_share_of_age(history: FailureHistory, origins: Array, shares: Array) -> Array:
    """Return the cumulative number of failures at the times `origins * shares`, as [origin, share].

    `shares` has the shape [origin, share] or [share]. A share of 0 is the history's start, and 1 the origin.
    """
    times = origins[:, None] * shares
    # A "grouped" history has only a count for each interval. Any other has the time of each failure.
    if history.kind == "grouped":
        return history.found_by(times, rounded=False)
    # A failure may lie exactly at one of the times, as when bugs are dated at midnight. The small margin
    # makes sure that it is counted, whatever the rounding error in this unit of time. The origin itself gets
    # no margin, so that nothing after it is read.
    margin = np.where(shares < 1, 1e-10, 0) * origins[:, None]
    return np.where(shares > 1e-10, history.found_by(times + margin, rounded=False), 0)


def encoder_features(history: FailureHistory, origins: Array) -> Array:
    """Return the features [origin, feature] at each origin. Nothing after an origin is read."""
    observation_counts = np.searchsorted(history.times, origins, side="right")
    unit_free, _ = features.unit_free_features(history, observation_counts, origins)
    unit_free[:, _LOG_OBSERVATIONS] = np.minimum(unit_free[:, _LOG_OBSERVATIONS], _MOST_LOG_OBSERVATIONS)
    total_so_far = history.cumulative[observation_counts - 1, None]
    times_reached = history.times[np.searchsorted(history.cumulative, total_so_far * _SHARES_REACHED)]
    # This is the time since each of `_SHARES_REACHED` was reached, as a share of the age. It is measured back
    # from the origin, so its value in weeks hardly changes if one stray early bug moves the history's start.
    share_of_age_since = 1 - times_reached / origins[:, None]
    ages = ages_in_weeks(history, origins)[:, None]
    # The first of these features flags the history as dated. The divisors bring typical values near 0.
    weekly_features = [np.ones_like(ages), np.log(ages / 30), np.log((share_of_age_since * ages + 0.5) / 12)]
    weekly_features += recent_weeks(history, origins, np.nan_to_num(ages, nan=1))
    calendar_features = np.where(np.isnan(ages), 0, np.hstack(weekly_features))
    return np.clip(
        np.hstack([unit_free, np.log(share_of_age_since + 0.02) + 1, calendar_features]), -8, 8
    ).astype(np.float32)


def recent_weeks(history: FailureHistory, origins: Array, ages: Array) -> list[Array]:
    """Return four arrays [origin, feature] that describe the weeks before each origin.

    The periods are those of `_WEEKS_BACK`. All features are on a log scale. They are:

    1. each period's failures, relative to the number that the recent rate would give;
    2. each period's failures per week;
    3. the recent rate, which is the failures per week over the last 11 weeks;
    4. the noise, which is how much the count varies from one week to the next.

    `origins` are in the history's unit of time, and `ages` [origin, 1] are the same times in weeks.
    """
    weeks_back = np.minimum(_WEEKS_BACK, ages)
    counts, widths = (
        -np.diff(failures_by_share_of_age(history, origins, 1 - weeks_back / ages)),
        np.diff(weeks_back),
    )
    # The first 7 periods make up the last 11 weeks.
    recent_rate = (counts[:, :7].sum(axis=1, keepdims=True) + 1) / weeks_back[:, 7, None]
    log_rates = np.log((counts + 0.5) / (recent_rate * widths + 0.5))
    weeks_back = np.minimum(np.arange(_WEEKS_FOR_NOISE + 1), ages)
    # sqrt(count + 3/8) is Anscombe's transform, which gives Poisson counts about the same variance at any
    # rate.
    root_counts = np.sqrt(
        np.maximum(-np.diff(failures_by_share_of_age(history, origins, 1 - weeks_back / ages)), 0) + 0.375
    )
    # Each pair of neighbouring weeks is weighted by the share of its earlier week that lies inside the
    # history.
    pair_weights = np.diff(weeks_back)[:, 1:]
    noise = ((pair_weights * np.diff(root_counts) ** 2).sum(axis=1) + 0.5) / (pair_weights.sum(axis=1) + 1)
    return [log_rates, np.log1p(counts / (widths + 0.1)) / 2, np.log(recent_rate) / 2, np.log(noise)[:, None]]
