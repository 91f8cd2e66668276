"""This module describes a failure history by a fixed number of features that do not depend on its time unit.

The features are an input of the stepping network, a pretrained network of the model `auto` that forecasts the
failures of one future interval after another. They are computed at forecast origins, the times from which
forecasts are made. An observation is one interval with its count of failures, or one distinct failure time.

All the constants were set by hand, including the offsets and factors that bring the features to similar
ranges. Saved weights depend on them, so any change needs a new version of the weights' file format.
"""

import numpy as np

from srnets.history import Array, FailureHistory

# Failures are counted in this many equal bins of the time up to the origin.
_BINS = 20
# Failures are also counted in the last 71%, 50%, 35%, ... 0.4% of that time, and in its first 1/8 to 1/64.
_TRAILING_SHARES = 2.0 ** -np.arange(0.5, 8.1, 0.5)
_LEADING_SHARES = 2.0 ** -np.arange(3, 7)
# Other features measure how long the last 1, 2, 4, ... 64 failures took.
_FAILURES_BACK = 2.0 ** np.arange(7)
# The counts of the last 14 observations are features, and so are the widths (durations) of the last 4.
_LAST_OBSERVATIONS = 14
_LAST_WIDTHS = 4
# The recent irregularity is a mean over this many pairs of neighbouring observations.
_RECENT_PAIRS = 12
# The feature for the log of the total number of failures stops growing at this total.
_MOST_FAILURES = 1e5
_TIME_SHARES = np.concatenate([np.arange(1, _BINS) / _BINS, 1 - _TRAILING_SHARES, _LEADING_SHARES])

# This is the number of features. Each bin gives two: its count, and the cumulative count at its end. The last
# bin gives only its count.
FEATURES = 2 * _BINS - 1 + len(_TRAILING_SHARES) + len(_LEADING_SHARES) + len(_FAILURES_BACK)
# The two 8s are the numbers of summary features and of irregularity features.
FEATURES += 2 * _LAST_OBSERVATIONS + _LAST_WIDTHS + 8 + 8


def unit_free_features(
    history: FailureHistory, observation_counts: Array, origins: Array
) -> tuple[Array, Array]:
    """Return the features [origin, feature], and the log of a rough forecast of new failures [origin].

    Only the older network, in version 1 of the weights' file format, uses the rough forecast. That network
    predicts a correction to it.

    Args:
        history: The failures. The features of an origin use no data from after that origin.
        observation_counts: The number of observations up to each origin.
        origins: The times of the forecast origins.
    """
    times, cumulative = np.append(0, history.times), np.append(0, history.cumulative)
    origin_times = origins[:, None]
    last_observation_time = times[observation_counts, None]
    total_failures = cumulative[observation_counts, None]
    totals_at_shares = np.interp(
        np.minimum(origin_times * _TIME_SHARES, last_observation_time), times, cumulative
    )
    totals_at_bin_edges, totals_before_trailing, leading_counts = np.split(
        totals_at_shares, [_BINS - 1, _BINS - 1 + len(_TRAILING_SHARES)], axis=1
    )
    trailing_counts = total_failures - totals_before_trailing
    last_failure_time = times[np.searchsorted(cumulative, total_failures)]
    first_failure_time = times[np.searchsorted(cumulative, 1)]
    has_failures = np.append(True, history.counts > 0)
    earlier_failure_times = np.interp(
        np.maximum(total_failures - _FAILURES_BACK, 0), cumulative[has_failures], times[has_failures]
    )
    summary_features = [
        np.log(np.minimum(total_failures, _MOST_FAILURES)) / 2 - 2.5,
        1 / np.sqrt(total_failures),
        np.log(observation_counts[:, None]) - 3,
        3 / observation_counts[:, None],
        np.full_like(origin_times, history.kind == "events"),
        first_failure_time / origin_times,
        np.sqrt(1 - last_failure_time / origin_times),
        np.log1p(np.minimum(total_failures * (1 - last_failure_time / origin_times), 1000)),
    ]
    columns = [
        *summary_features,
        # This is how far the cumulative count lies above a straight line.
        4 * (totals_at_bin_edges / total_failures - _TIME_SHARES[: _BINS - 1]),
        # These compare the failures in a part of the history with the number expected at the mean rate.
        _log_ratio(
            np.diff(totals_at_bin_edges, axis=1, prepend=0, append=total_failures), total_failures / _BINS
        ),
        _log_ratio(trailing_counts, total_failures * _TRAILING_SHARES),
        _log_ratio(leading_counts, total_failures * _LEADING_SHARES),
        _log_ratio(
            total_failures * (1 - earlier_failure_times / origin_times),
            np.minimum(_FAILURES_BACK, total_failures),
        ),
        *_last_observations(history, observation_counts, origin_times, total_failures),
        _irregularity_features(history, observation_counts),
    ]
    # The rough forecast continues the rate of the history's last quarter (`_TRAILING_SHARES[3]`) for an
    # eighth of the history's length, hence the division by 2. The two added terms keep it above zero.
    rough_forecast = (trailing_counts[:, 3] + 0.02 * total_failures[:, 0] + 0.5) / 2
    return np.clip(np.hstack(columns), -8, 8), np.log(rough_forecast)


def _log_ratio(count: Array, expected_count: Array) -> Array:
    # A cushion is added to the numerator and the denominator. It grows with the expected count, so that an
    # interval without failures in a large project does not give an extreme value.
    cushion = 0.5 + 0.03 * expected_count
    return np.log((np.maximum(count, 0) + cushion) / (expected_count + cushion))


def _last_observations(
    history: FailureHistory, observation_counts: Array, origin_times: Array, total_failures: Array
) -> list[Array]:
    """Return three arrays [origin, observation] that describe the latest observations, the newest first.

    They hold each observation's log failure rate relative to the mean rate, whether it had no failure, and
    its log duration relative to the mean duration. They are 0 where the history has too few observations.
    """
    rows = observation_counts[:, None] - 1 - np.arange(_LAST_OBSERVATIONS)
    exists, rows = rows >= 0, np.maximum(rows, 0)
    counts, widths = history.counts[rows], np.diff(history.times, prepend=0)[rows] / origin_times
    return [
        exists * _log_ratio(counts, total_failures * widths),
        exists * (counts == 0),
        (exists * np.log(widths * observation_counts[:, None] + 0.05))[:, :_LAST_WIDTHS],
    ]


def _irregularity_features(history: FailureHistory, observation_counts: Array) -> Array:
    """Return eight features [origin, feature] of how irregularly the failures came.

    There are four measures: two of how much the failure rate differs between neighbouring observations, the
    share of observations without a failure, and how much neighbours differ in duration. Each is averaged over
    the whole history, and then over its last `_RECENT_PAIRS` pairs of neighbours.
    """
    counts, widths = history.counts, np.diff(history.times, prepend=0)
    pair_counts, pair_widths = counts + np.append(0, counts[:-1]), widths + np.append(0, widths[:-1])
    later_share = np.divide(widths, pair_widths, out=np.ones(len(widths)), where=pair_widths > 0)
    # At a constant rate, the later observation of a pair would get the same share of the pair's failures as
    # of its time. The imbalance is the number of failures by which its count differs from that share.
    imbalance = np.abs(counts - pair_counts * later_share)
    measures = [imbalance / np.sqrt(pair_counts + 0.5), imbalance / (pair_counts + 0.5), counts == 0]
    sums = np.cumsum(np.pad(np.array([*measures, np.abs(2 * later_share - 1)]), ((0, 0), (1, 0))), axis=1)
    means = []
    for first_index in (np.ones_like(observation_counts), np.maximum(observation_counts - _RECENT_PAIRS, 1)):
        pairs_averaged = np.maximum(observation_counts - first_index, 1)
        mean = (sums[:, observation_counts] - sums[:, first_index]) / pairs_averaged
        means += [np.log(mean[0] + 0.1), 5 * mean[1], 2 * mean[2], 2 * mean[3]]
    return np.array(means).T
