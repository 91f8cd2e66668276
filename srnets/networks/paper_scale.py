"""This module holds the base classes of the networks from the literature, such as `ffn` and `rnn_ed`.

These networks read a history of failures as pairs of a time and a total, which is the cumulative number of
failures by that time. The history is first merged into at most `max_steps` intervals, called steps, and each
step's end gives one pair. As in the papers, times and totals are divided by their values at the history's
end, so that they run from 0 to 1. That is the "paper scale" of the module's name. Some networks then narrow
this range to [0.1, 0.9], because a sigmoid cannot reach 0 or 1.
"""

from typing import Any

import numpy as np

from srnets.datamodules.examples import Examples, inputs_at, outcomes_after, padded_length
from srnets.fitting.binning import binned
from srnets.history import Array, FailureHistory
from srnets.networks.module import ForecastModule

# A network forecasts at fixed times, whichever times the user asks about. They lie 1, 2, 4, ..., 1,024 mean
# step lengths after the history's end. Doubling reaches far ahead with few outputs. The range was set by
# hand.
_FUTURE_ENDS_IN_MEAN_STEPS = 2.0 ** np.arange(11)


class PaperScaleModule(ForecastModule):
    """This class is the base of the networks that read a history's steps as pairs of time and total."""

    # These networks do not use the release date or the project's past releases, so their inputs omit both.
    reads_releases = False
    DEFAULT_MAX_STEPS = 32
    """A history is merged into at most this many steps, unless `max_steps` is given.

    The number was set by hand.
    """
    ERROR_UNIT = 0.005
    """Errors of scaled totals are divided by this value before they enter a loss.

    The errors are small fractions, so without the division their loss would be tiny beside the weight decay.
    With it, one setting of weight decay suits both this loss and a loss on unscaled counts, such as the
    Poisson loss. The value was set by hand.
    """

    fixed_scale: tuple[float, float] | None = None
    """If set, this time and this total are scaled to 1, in place of those at the history's end.

    Only `protocol=as_published`, which repeats a paper's procedure, sets it. It uses the last time and total
    of the complete data set, which lie after the part that the network is trained on.
    """

    def merged(self, history: FailureHistory) -> FailureHistory:
        """Return the history as counts in at most `max_steps` intervals."""
        return binned(history, self.settings.max_steps or self.DEFAULT_MAX_STEPS)

    def scale_of(self, history: FailureHistory) -> tuple[float, float]:
        """Return the time and the total that are scaled to 1."""
        return self.fixed_scale or (history.end, history.failures)


class CurveFittingModule(PaperScaleModule):
    """This class is the base of the networks that fit a curve to a history, and extend it to forecast.

    Such a network has a single training example, the whole history. Its `compute_loss` compares the curve
    with the history's own steps, and ignores the example's outcomes after the history's end.
    """

    # A curve describes one history, so the network cannot be trained on many histories at once.
    poolable = False

    def training_examples(
        self, history: FailureHistory, cut_times: Array | None = None, release_times: Array | None = None
    ) -> Examples:
        example = self.forecast_example(history)
        return example | outcomes_after(history, np.array([history.end]), example["future_times"])

    def forecast_example(self, history: FailureHistory) -> Examples:
        """Return the one example, whose inputs are the whole history.

        Its entries `time_scale` and `count_scale` are the time and the total that are scaled to 1. Like the
        example's other times, `time_scale` is a multiple of the time at which the history ends.
        """
        merged_history, end_time = self.merged(history), np.array([history.end])
        inputs = inputs_at(
            merged_history,
            end_time,
            future_steps(merged_history),
            past_steps=padded_length(merged_history),
            with_releases=False,
        )
        time_scale, count_scale = self.scale_of(history)
        return inputs | {"time_scale": time_scale / end_time, "count_scale": np.array([count_scale])}


def future_steps(history: FailureHistory) -> Array:
    """Return the times to forecast, as [1, time], in multiples of the time at which the history ends."""
    return 1 + _FUTURE_ENDS_IN_MEAN_STEPS[None] / len(history)


def to_sigmoid_range(values: Any) -> Any:
    """Map [0, 1] to [0.1, 0.9], where a sigmoid is not yet flat."""
    return 0.1 + 0.8 * values


def from_sigmoid_range(values: Any) -> Any:
    """Map [0.1, 0.9] back to [0, 1]."""
    return (values - 0.1) / 0.8
