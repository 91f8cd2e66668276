"""This module makes the inputs of the network `rnn_ed` when its setting `values` is cumulative or increments.

`rnn_ed` is a recurrent encoder-decoder that forecasts a history, the record of one project's failures. The
history is first merged into at most `max_steps` intervals, called steps. The end of each step gives a pair: a
time, and the total (the cumulative number of failures) at that time. One example describes the last
`network.window` pairs up to a forecast origin, the time from which a forecast is made.

With `values=cumulative` the network reads the pairs themselves. With `values=increments` it reads the pair at
the start of each step, and the failure rate during the step.
"""

from typing import TYPE_CHECKING

import numpy as np

from srnets.datamodules.examples import Examples, inputs_at, padded_length
from srnets.fitting.recent_rate import recent_rates
from srnets.history import Array, FailureHistory
from srnets.networks.paper_scale import future_steps, to_sigmoid_range

if TYPE_CHECKING:
    from srnets.networks.rnn_ed import EncoderDecoder

# A training example is scored at each of these numbers of steps after its origin. Each is twice the one
# before, so that a few outputs cover both the near and the far future.
_TRAINING_STEPS_AHEAD = np.array([1, 2, 4, 8, 16])
# This value prevents division by zero.
_TINY = 1e-9


def forecast_example(network: "EncoderDecoder", history: FailureHistory) -> Examples:
    """Return the one example to forecast from, whose origin is the end of the history."""
    merged = network.merged(history)
    # `future_steps` gives the times to forecast, as multiples of the time at which the history ends.
    return _inputs(network, merged, np.array([len(merged) - 1]), future_steps(merged))


def training_examples(network: "EncoderDecoder", history: FailureHistory) -> Examples:
    """Return one example for each step, with its origin at the step's end and the counts that followed."""
    merged = network.merged(history)
    # The number of examples is padded to a power of two, because the networks of several histories can be
    # trained in one batch only if their examples have the same shape. The padding gets negative row numbers,
    # and `example_mask` is false for it.
    rows = np.arange(len(merged) - padded_length(merged), len(merged))
    origin_rows = np.maximum(rows, 0)
    unclipped_future_rows = origin_rows[:, None] + _TRAINING_STEPS_AHEAD
    future_rows = np.minimum(unclipped_future_rows, len(merged) - 1)
    inputs = _inputs(
        network, merged, origin_rows, merged.times[future_rows] / merged.times[origin_rows, None]
    )
    can_be_scored = (rows >= 0) & (merged.cumulative[origin_rows] > 0)
    return inputs | {
        "future_counts": np.diff(merged.cumulative[np.column_stack([origin_rows, future_rows])], axis=1),
        "future_mask": can_be_scored[:, None] & (unclipped_future_rows < len(merged)),
        "example_mask": rows >= 0,
    }


def _inputs(network: "EncoderDecoder", merged: FailureHistory, rows: Array, future_times: Array) -> Examples:
    """Return the inputs of the examples whose origins are the ends of these steps of the merged history.

    `future_times` holds the times to forecast, as multiples of each origin's time, as [example, time].
    """
    origins, total_so_far = merged.times[rows], merged.cumulative[rows]
    # These are the time and the total that are scaled to 1, by default those at the history's end.
    time_scale, count_scale = network.scale_of(merged)
    times, totals = np.append(0, merged.times), np.append(0, merged.cumulative)
    # These index `times` and `totals` at the ends of each example's last steps, as [example, step]. An
    # example with too few steps repeats the pair (0, 0) at its start.
    step_ends = np.maximum(rows[:, None] + np.arange(2 - network.window, 2), 0)
    if network.values == "cumulative":
        past_features = [times[step_ends] / time_scale, totals[step_ends] / count_scale]
        future_feature = future_times * origins[:, None] / time_scale
    else:
        # Each example's times and totals are divided by the time and the total at its own origin. So the
        # example to forecast from, which is the latest, has the same range of values as the others.
        step_starts = np.maximum(step_ends - 1, 0)
        origin_time, origin_total = origins[:, None], np.maximum(total_so_far, _TINY)[:, None]
        share_of_failures = (totals[step_ends] - totals[step_starts]) / origin_total
        share_of_time = (times[step_ends] - times[step_starts]) / origin_time
        # This is r / (1 + r), where r is the step's failure rate divided by the mean rate up to the origin.
        squashed_rate = share_of_failures / (share_of_failures + share_of_time + _TINY)
        past_features = [times[step_starts] / origin_time, totals[step_starts] / origin_total, squashed_rate]
        # This maps the origin to 0, and the infinitely far future to 1.
        future_feature = 1 - 1 / future_times
    steps = network.settings.max_steps or network.DEFAULT_MAX_STEPS
    # `inputs_at` gives the arrays that other networks use too. `to_sigmoid_range` maps [0, 1] to [0.1, 0.9].
    return inputs_at(merged, origins, future_times, past_steps=steps, with_releases=False) | {
        "encoder_inputs": to_sigmoid_range(np.stack(past_features, axis=2)),
        "decoder_inputs": to_sigmoid_range(future_feature[..., None]),
        # With `values=increments`, the network predicts multiples of a failure rate that starts at the recent
        # rate and then fades as fading_level / time.
        "fading_level": recent_rates(merged, origins) * origins,
        "total_so_far": total_so_far,
        "count_scale": np.full(len(rows), count_scale),
    }
