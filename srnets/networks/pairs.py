"""This module makes the examples of the network `rnn_ed` with `values=cumulative` or `increments`.

These forms read a history as pairs of time and total, the cumulative number of failures. The history is first
merged into at most `max_steps` intervals, called steps. An example holds the last few pairs before one
origin, the time from which a forecast is made.
"""

from typing import TYPE_CHECKING

import numpy as np

from srnets.datamodules.examples import Examples, inputs_at, padded_length
from srnets.fitting.recent_rate import recent_rates
from srnets.history import Array, FailureHistory
from srnets.networks.paper_scale import future_steps, to_sigmoid_range

if TYPE_CHECKING:
    from srnets.networks.rnn_ed import EncoderDecoder

_TRAINING_STEPS_AHEAD = np.array([1, 2, 4, 8, 16])
_TINY = 1e-9


def forecast_example(network: "EncoderDecoder", history: FailureHistory) -> Examples:
    """Return the example whose origin is the history's last step."""
    merged = network.merged(history)
    return _inputs(network, merged, np.array([len(merged) - 1]), future_steps(merged))


def training_examples(network: "EncoderDecoder", history: FailureHistory) -> Examples:
    """Return an example at each step, with the actual counts up to 1, 2, 4, 8 and 16 steps later."""
    merged = network.merged(history)
    # Negative rows are padding.
    rows = np.arange(len(merged) - padded_length(merged), len(merged))
    origin_rows = np.maximum(rows, 0)
    wanted = origin_rows[:, None] + _TRAINING_STEPS_AHEAD
    future_rows = np.minimum(wanted, len(merged) - 1)
    inputs = _inputs(
        network, merged, origin_rows, merged.times[future_rows] / merged.times[origin_rows, None]
    )
    usable = (rows >= 0) & (merged.cumulative[origin_rows] > 0)
    return inputs | {
        "future_counts": np.diff(merged.cumulative[np.column_stack([origin_rows, future_rows])], axis=1),
        "future_mask": usable[:, None] & (wanted < len(merged)),
        "example_mask": rows >= 0,
    }


def _inputs(network: "EncoderDecoder", merged: FailureHistory, rows: Array, future_times: Array) -> Examples:
    """Return the inputs of the examples whose origins are these rows of the merged history."""
    origins, total_so_far = merged.times[rows], merged.cumulative[rows]
    time_scale, count_scale = network.scale_of(merged)
    times, totals = np.append(0, merged.times), np.append(0, merged.cumulative)
    ends = np.maximum(rows[:, None] + np.arange(2 - network.window, 2), 0)
    if network.values == "cumulative":
        past = [times[ends] / time_scale, totals[ends] / count_scale]
        future = future_times * origins[:, None] / time_scale
    else:
        # Each example is scaled by its own origin, so that the example to forecast looks like the training
        # examples.
        starts, now, so_far = (
            np.maximum(ends - 1, 0),
            origins[:, None],
            np.maximum(total_so_far, _TINY)[:, None],
        )
        found, spent = (totals[ends] - totals[starts]) / so_far, (times[ends] - times[starts]) / now
        past = [times[starts] / now, totals[starts] / so_far, found / (found + spent + _TINY)]
        future = 1 - 1 / future_times
    steps = network.settings.max_steps or network.DEFAULT_MAX_STEPS
    return inputs_at(merged, origins, future_times, past_steps=steps, with_releases=False) | {
        "encoder_inputs": to_sigmoid_range(np.stack(past, axis=2)),
        "decoder_inputs": to_sigmoid_range(future[..., None]),
        "fading_level": recent_rates(merged, origins) * origins,
        "total_so_far": total_so_far,
        "count_scale": np.full(len(rows), count_scale),
    }
