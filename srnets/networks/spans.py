"""This module turns a failure history into the inputs and training targets of an encoder-decoder network.

The recurrent network `rnn_ed` reads these inputs by default, and span_adapter.py gives them to users' own
networks.

An example is the network's input at one forecast origin, which is the time from which a forecast is made.
A history starts at time 0, so the origin is also the length of the history up to then.

The encoder reads features of intervals before the origin, called past spans, and the decoder reads features
of intervals after it, called future spans. The bounds of all spans are fixed multiples of the origin, so they
do not depend on the unit of time. A horizon is the time elapsed since the origin, divided by the origin. For
example, with the origin at day 100, the horizon 0.5 is day 150.

The network corrects a simple forecast, in which the recent failure rate fades as 1 / time. That forecast is
`fading_level` * ln(t / origin) new failures by the time t, where `fading_level` is the recent rate times the
origin.

The constants were set by hand. The trained weights that ship with srnets depend on every feature here, so a
change to a feature means training those weights again.
"""

import numpy as np

from srnets.datamodules.examples import PAST_STEPS, Examples, inputs_at, totals_at, usable_origins
from srnets.fitting.binning import binned
from srnets.fitting.recent_rate import recent_rates
from srnets.history import Array, FailureHistory

FEATURES = (6, 4)
"""These are the numbers of features of a past span, and of a future span."""
FUTURE_STARTS = np.log1p(np.append(0, 2.0 ** np.arange(-4, 4)))
"""The future spans start at the horizons 0, 1/16, 1/8, ..., 8. Each start is stored as ln(1 + horizon)."""
FUTURE_ENDS = np.append(FUTURE_STARTS[1:], np.inf)

# A forecast is made at these horizons. They run from 1/128 to 1024, and double with every third entry.
_FORECAST_HORIZONS = 2.0 ** (np.arange(-21, 31) / 3)
# By default, the origins of a history's training examples lie at these shares of its length. They run from
# 0.19 to 0.96, and are closer together near the end.
_ORIGIN_SHARES = 1 - np.linspace(0.9, 0.2, 6) ** 2
# A training example has targets at 5 horizons, evenly spaced on a log scale. The last is normally the end of
# the history. The first is `_NEAREST_HORIZON`, or a quarter of the last if that is nearer.
_TRAINING_HORIZONS, _NEAREST_HORIZON = 5, 1 / 40
# If a history's times are dates, the targets reach at most this many weeks ahead, or up to the horizon 1 if
# that is farther. Otherwise most targets would lie in the quiet years after a release.
_FARTHEST_WEEKS = 78
# The last future span has no end, so its width is computed as if it ended at the horizon 16.
_FUTURE_WIDTHS = np.diff(FUTURE_STARTS, append=np.log1p(16))


def forecast_example(history: FailureHistory, window: int, max_steps: int | None) -> Examples:
    """Return the example whose origin is the history's end.

    `window` is the number of past spans. Unless `max_steps` is None, the history is first merged into at most
    that many intervals.
    """
    history = history if max_steps is None else binned(history, max_steps)
    return _inputs(history, np.array([history.end]), _FORECAST_HORIZONS[None], window)


def training_examples(
    history: FailureHistory, wanted_origins: Array | None, window: int, max_steps: int | None
) -> Examples:
    """Return an example for each wanted origin, whose targets count the failures from horizon to horizon.

    If `wanted_origins` is None, `_ORIGIN_SHARES` chooses the origins. An origin with no failure before it, or
    no time after it, is False in the entries "example_mask" and "future_mask", so that training ignores it.
    `window` and `max_steps` are as in `forecast_example`.
    """
    history = history if max_steps is None else binned(history, max_steps)
    origins, is_usable = usable_origins(
        history, history.end * _ORIGIN_SHARES if wanted_origins is None else wanted_origins
    )
    time_left = history.end - origins
    if history.week is not None:
        time_left = np.minimum(time_left, np.maximum(_FARTHEST_WEEKS * history.week, origins))
    farthest_horizon = np.where(is_usable, time_left / origins, 1)[:, None]
    nearest_to_farthest_ratio = np.minimum(_NEAREST_HORIZON / farthest_horizon, 0.25)
    horizons = farthest_horizon * nearest_to_farthest_ratio ** np.linspace(1, 0, _TRAINING_HORIZONS)

    inputs = _inputs(history, origins, horizons, window)
    new_failures = totals_at(history, origins[:, None] * (1 + horizons)) - inputs["total_so_far"][:, None]
    return inputs | {
        "future_counts": np.diff(np.maximum(new_failures, 0), axis=1, prepend=0),
        "future_mask": np.repeat(is_usable[:, None], _TRAINING_HORIZONS, axis=1),
        "example_mask": is_usable,
    }


def _inputs(history: FailureHistory, origins: Array, horizons: Array, window: int) -> Examples:
    """Return the network's inputs at each origin. `horizons` has the shape [origin, horizon]."""
    observation_counts = np.searchsorted(history.times, origins, side="right")
    total_so_far = np.append(0, history.cumulative)[observation_counts]
    # These are the ages of the past spans' edges, from 1 at the start of the history to 0 at the origin. The
    # exponent makes the spans shorter toward the origin.
    ages = np.linspace(1, 0, window + 1) ** 1.75
    times, totals = np.append(0, history.times), np.append(0, history.cumulative)
    # Interpolating just before an origin would use part of the first failure after it. Capping the totals at
    # the total so far keeps that future failure out of the inputs.
    totals_at_edges = np.minimum(
        np.interp(origins[:, None] * (1 - ages), times, totals), total_so_far[:, None]
    )
    totals_at_edges[:, 0] = 0
    span_failures = np.diff(totals_at_edges, axis=1)
    fading_level = recent_rates(history, origins) * origins
    is_dated = float(history.week is not None)
    log_weeks = is_dated * (np.log(origins / (history.week or 1))[:, None] - 3) / 2

    # The offsets and divisors bring each feature to about -1 .. 1. The first feature compares a span's
    # failures with the number that the recent rate would give in a span of that length.
    past_features = [
        np.log((span_failures + 0.5) / (-np.diff(ages) * fading_level[:, None] + 0.5)),
        np.log1p(span_failures) / 2 - 1,
        2 * ages[1:] - 1,
        np.log(observation_counts)[:, None] / 2 - 1.5,
        is_dated,
        log_weeks,
    ]
    future_features = [
        FUTURE_STARTS - 1,
        np.log1p(fading_level[:, None] * _FUTURE_WIDTHS) / 2 - 1,
        is_dated,
        log_weeks,
    ]
    # `inputs_at` gives the general-purpose inputs that srnets offers to any network. The spans' features are
    # added to those.
    return inputs_at(
        history, origins, 1 + horizons, past_steps=PAST_STEPS, covariates=(), with_releases=False
    ) | {
        "encoder_inputs": np.stack(np.broadcast_arrays(*past_features), axis=2),
        "decoder_inputs": np.stack(np.broadcast_arrays(*future_features), axis=2),
        "horizons": horizons,
        "fading_level": fading_level,
        "total_so_far": total_so_far,
    }
