"""This module makes the examples of the network `rnn_ed` with `values=rates`: failure rates in spans.

An origin is the time from which a forecast is made, and an example is the network's input at one origin. A
span is an interval of time. A past span covers a fixed share of the time before the origin, and a future span
a fixed multiple of that time. So the spans depend on the past alone, and are the same in any unit of time.

`fading_level` is the recent failure rate times the origin. It sets the level of the fading curve, the simple
forecast that the network corrects. The shipped weights depend on every feature here.
"""

import numpy as np

from srnets.datamodules.examples import PAST_STEPS, Examples, inputs_at, totals_at, usable_origins
from srnets.fitting.binning import binned
from srnets.fitting.recent_rate import recent_rates
from srnets.history import Array, FailureHistory

FEATURES = (6, 4)
"""These are the numbers of features of a past span, and of a future span."""
FUTURE_STARTS = np.log1p(np.append(0, 2.0 ** np.arange(-4, 4)))
"""The future spans start at these values of ln(t / origin): where t / origin - 1 is 0, 1/16, 1/8, .. 8."""
FUTURE_ENDS = np.append(FUTURE_STARTS[1:], np.inf)

# A horizon is the time ahead as a multiple of the origin. A forecast is made at these horizons, three for
# each doubling.
_FORECAST_HORIZONS = 2.0 ** (np.arange(-21, 31) / 3)
# One history gives examples at these shares of its time, which are closer together near its end.
_ORIGIN_SHARES = 1 - np.linspace(0.9, 0.2, 6) ** 2
# A training example has this many horizons, from the nearest one to the end of the history.
_TRAINING_HORIZONS, _NEAREST_HORIZON = 5, 1 / 40
# In a dated history, training looks at most this many weeks ahead, or as far ahead as the origin is from the
# start if that is more. Otherwise the quiet years after a release would make up most of its horizons.
_FARTHEST_WEEKS = 78
_FUTURE_WIDTHS = np.diff(FUTURE_STARTS, append=np.log1p(16))


def forecast_example(history: FailureHistory, window: int, max_steps: int | None) -> Examples:
    """Return the example whose origin is the history's end."""
    history = history if max_steps is None else binned(history, max_steps)
    return _inputs(history, np.array([history.end]), _FORECAST_HORIZONS[None], window)


def training_examples(
    history: FailureHistory, wanted_origins: Array | None, window: int, max_steps: int | None
) -> Examples:
    """Return an example at each wanted origin, with the actual new failures by several later times."""
    history = history if max_steps is None else binned(history, max_steps)
    origins, usable = usable_origins(
        history, history.end * _ORIGIN_SHARES if wanted_origins is None else wanted_origins
    )
    time_left = history.end - origins
    if history.week is not None:
        time_left = np.minimum(time_left, np.maximum(_FARTHEST_WEEKS * history.week, origins))
    farthest = np.where(usable, time_left / origins, 1)[:, None]
    nearest_share = np.minimum(_NEAREST_HORIZON / farthest, 0.25)
    horizons = farthest * nearest_share ** np.linspace(1, 0, _TRAINING_HORIZONS)

    inputs = _inputs(history, origins, horizons, window)
    new_failures = totals_at(history, origins[:, None] * (1 + horizons)) - inputs["total_so_far"][:, None]
    return inputs | {
        "future_counts": np.diff(np.maximum(new_failures, 0), axis=1, prepend=0),
        "future_mask": np.repeat(usable[:, None], _TRAINING_HORIZONS, axis=1),
        "example_mask": usable,
    }


def _inputs(history: FailureHistory, origins: Array, horizons: Array, window: int) -> Examples:
    observations = np.searchsorted(history.times, origins, side="right")
    total_so_far = np.append(0, history.cumulative)[observations]
    # An age is a time before the origin, as a share of the origin. The spans get shorter toward the origin.
    ages = np.linspace(1, 0, window + 1) ** 1.75
    times, totals = np.append(0, history.times), np.append(0, history.cumulative)
    # The cap keeps the first failure after an origin out of the interpolation.
    at_edges = np.minimum(np.interp(origins[:, None] * (1 - ages), times, totals), total_so_far[:, None])
    at_edges[:, 0] = 0
    found = np.diff(at_edges, axis=1)
    fading_level = recent_rates(history, origins) * origins
    dated = float(history.week is not None)
    log_weeks = dated * (np.log(origins / (history.week or 1))[:, None] - 3) / 2

    # The offsets and divisors bring each feature to about -1 .. 1.
    past = [
        np.log((found + 0.5) / (-np.diff(ages) * fading_level[:, None] + 0.5)),
        np.log1p(found) / 2 - 1,
        2 * ages[1:] - 1,
        np.log(observations)[:, None] / 2 - 1.5,
        dated,
        log_weeks,
    ]
    future = [FUTURE_STARTS - 1, np.log1p(fading_level[:, None] * _FUTURE_WIDTHS) / 2 - 1, dated, log_weeks]
    return inputs_at(
        history, origins, 1 + horizons, past_steps=PAST_STEPS, covariates=(), with_releases=False
    ) | {
        "encoder_inputs": np.stack(np.broadcast_arrays(*past), axis=2),
        "decoder_inputs": np.stack(np.broadcast_arrays(*future), axis=2),
        "horizons": horizons,
        "fading_level": fading_level,
        "total_so_far": total_so_far,
    }
