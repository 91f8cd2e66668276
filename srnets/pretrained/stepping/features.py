"""This module computes a fixed number of features of a history, none of which depends on its unit of time.

The features are computed at origins, the times from which forecasts are made, and are the input of a
network's encoder.

The constants were set by hand. Saved weights depend on them, so a change here needs a new weights format.
"""

import numpy as np

from srnets.history import Array, FailureHistory

# The cumulative count is read at the edges of 20 equal bins, and at shares of the history's length that halve
# towards its end (`_TRAILING`) and towards its start (`_LEADING`).
_BINS = 20
_TRAILING = 2.0 ** -np.arange(0.5, 8.1, 0.5)
_LEADING = 2.0 ** -np.arange(3, 7)
_FAILURES_BACK = 2.0 ** np.arange(7)
_LAST_OBSERVATIONS = 14
_LAST_WIDTHS = 4
_RECENT_FOR_NOISE = 12
_MOST_FAILURES = 1e5
_SHARES = np.concatenate([np.arange(1, _BINS) / _BINS, 1 - _TRAILING, _LEADING])

FEATURES = 2 * _BINS - 1 + len(_TRAILING) + len(_LEADING) + len(_FAILURES_BACK) + 2 * _LAST_OBSERVATIONS
FEATURES += _LAST_WIDTHS + 8 + 8


def unit_free_features(history: FailureHistory, seen: Array, origins: Array) -> tuple[Array, Array]:
    """Return the features [origin, feature], and the log of a rough forecast of new failures [origin].

    `origins` are the origins' times, and `seen` is the number of observations up to each. Nothing later is
    read. Only the network of weights format 1 uses the rough forecast, and predicts a correction to it.
    """
    times, cumulative = np.append(0, history.times), np.append(0, history.cumulative)
    end, latest, total = origins[:, None], times[seen, None], cumulative[seen, None]
    counts_at_shares = np.interp(np.minimum(end * _SHARES, latest), times, cumulative)
    curve, before_trailing, leading = np.split(
        counts_at_shares, [_BINS - 1, _BINS - 1 + len(_TRAILING)], axis=1
    )
    trailing = total - before_trailing
    last_failure = times[np.searchsorted(cumulative, total)]
    first_failure = times[np.searchsorted(cumulative, 1)]
    rising = np.append(True, history.counts > 0)
    earlier_failure_times = np.interp(
        np.maximum(total - _FAILURES_BACK, 0), cumulative[rising], times[rising]
    )
    overall = [
        np.log(np.minimum(total, _MOST_FAILURES)) / 2 - 2.5,
        1 / np.sqrt(total),
        np.log(seen[:, None]) - 3,
        3 / seen[:, None],
        np.full_like(end, history.kind == "events"),
        first_failure / end,
        np.sqrt(1 - last_failure / end),
        np.log1p(np.minimum(total * (1 - last_failure / end), 1000)),
    ]
    columns = [
        *overall,
        4 * (curve / total - _SHARES[: _BINS - 1]),
        _log_ratio(np.diff(curve, axis=1, prepend=0, append=total), total / _BINS),
        _log_ratio(trailing, total * _TRAILING),
        _log_ratio(leading, total * _LEADING),
        _log_ratio(total * (1 - earlier_failure_times / end), np.minimum(_FAILURES_BACK, total)),
        *_last_observations(history, seen, end, total),
        _noise(history, seen),
    ]
    # Half the failures of the history's last quarter are a rough forecast for a further eighth of its length.
    return np.clip(np.hstack(columns), -8, 8), np.log((trailing[:, 3] + 0.02 * total[:, 0] + 0.5) / 2)


def _log_ratio(count: Array, usual: Array) -> Array:
    # A cushion is added to both sides of the ratio. It grows with the usual count, so that an idle interval
    # of a large project does not give an extreme value.
    cushion = 0.5 + 0.03 * usual
    return np.log((np.maximum(count, 0) + cushion) / (usual + cushion))


def _last_observations(history: FailureHistory, seen: Array, end: Array, total: Array) -> list[Array]:
    """Return features of the last observations: their relative rates, which are empty, and their widths."""
    rows = seen[:, None] - 1 - np.arange(_LAST_OBSERVATIONS)
    exists, rows = rows >= 0, np.maximum(rows, 0)
    counts, widths = history.counts[rows], np.diff(history.times, prepend=0)[rows] / end
    return [
        exists * _log_ratio(counts, total * widths),
        exists * (counts == 0),
        (exists * np.log(widths * seen[:, None] + 0.05))[:, :_LAST_WIDTHS],
    ]


def _noise(history: FailureHistory, seen: Array) -> Array:
    """Return measures of bursts, empty intervals and uneven spacing, over the whole and the recent past."""
    counts, widths = history.counts, np.diff(history.times, prepend=0)
    pair_counts, pair_widths = counts + np.append(0, counts[:-1]), widths + np.append(0, widths[:-1])
    share = np.divide(widths, pair_widths, out=np.ones(len(widths)), where=pair_widths > 0)
    # Compare how each pair of neighbouring intervals splits its failures with a split by their lengths.
    imbalance = np.abs(counts - pair_counts * share)
    measures = [imbalance / np.sqrt(pair_counts + 0.5), imbalance / (pair_counts + 0.5), counts == 0]
    sums = np.cumsum(np.pad(np.array([*measures, np.abs(2 * share - 1)]), ((0, 0), (1, 0))), axis=1)
    means = []
    for since in (np.ones_like(seen), np.maximum(seen - _RECENT_FOR_NOISE, 1)):
        mean = (sums[:, seen] - sums[:, since]) / np.maximum(seen - since, 1)
        means += [np.log(mean[0] + 0.1), 5 * mean[1], 2 * mean[2], 2 * mean[3]]
    return np.array(means).T
