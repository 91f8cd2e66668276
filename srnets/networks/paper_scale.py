"""This module holds the base classes of the networks that read a history as pairs of time and total.

A total is the cumulative number of failures. A history is first merged into at most `max_steps` intervals,
called steps, and each step's end gives one pair. The origin, from which a forecast is made, is the history's
end. The module also scales values to [0.1, 0.9], as the papers on networks with sigmoid outputs do.
"""

from typing import Any

import numpy as np

from srnets.datamodules.examples import Examples, inputs_at, outcomes_after, padded_length
from srnets.fitting.binning import binned
from srnets.history import Array, FailureHistory
from srnets.networks.module import ForecastModule

# The steps to forecast end 1, 2, 4, .. 1,024 times the mean length of a past step after the origin, whatever
# times a user will ask for.
_FUTURE_ENDS_IN_MEAN_STEPS = 2.0 ** np.arange(11)


class PaperScaleModule(ForecastModule):
    """This class is the base of the networks that read a history's steps as pairs of time and total."""

    reads_releases = False
    DEFAULT_MAX_STEPS = 32
    """A history is merged into at most this many steps, unless the setting `max_steps` is given."""
    ERROR_UNIT = 0.005
    """Errors of scaled totals are measured in this unit, so that one weight decay suits every loss."""

    fixed_scale: tuple[float, float] | None = None
    """If set, this time and this total are scaled to 1, in place of those at the history's end.

    Only `protocol=as_published`, which repeats a paper's procedure, sets them: to the final values.
    """

    def merged(self, history: FailureHistory) -> FailureHistory:
        """Return the history as counts in at most `max_steps` intervals."""
        return binned(history, self.settings.max_steps or self.DEFAULT_MAX_STEPS)

    def scale_of(self, history: FailureHistory) -> tuple[float, float]:
        """Return the time and the total that are scaled to 1."""
        return self.fixed_scale or (history.end, history.failures)


class CurveFittingModule(PaperScaleModule):
    """This class is the base of the networks that fit a curve to a history, and extend it to forecast.

    Such a network has one example, and its `compute_loss` reads the past steps and not the future ones.
    """

    poolable = False

    def training_examples(
        self, history: FailureHistory, cut_times: Array | None = None, release_times: Array | None = None
    ) -> Examples:
        example = self.forecast_example(history)
        return example | outcomes_after(history, np.array([history.end]), example["future_times"])

    def forecast_example(self, history: FailureHistory) -> Examples:
        """Return the one example whose past is the whole history, with `time_scale` and `count_scale`."""
        merged, origin = self.merged(history), np.array([history.end])
        inputs = inputs_at(
            merged, origin, future_steps(merged), past_steps=padded_length(merged), with_releases=False
        )
        time_scale, count_scale = self.scale_of(history)
        return inputs | {"time_scale": time_scale / origin, "count_scale": np.array([count_scale])}


def future_steps(history: FailureHistory) -> Array:
    """Return the ends of the steps to forecast [1, step], as multiples of the history's end."""
    return 1 + _FUTURE_ENDS_IN_MEAN_STEPS[None] / len(history)


def to_sigmoid_range(values: Any) -> Any:
    """Map [0, 1] to [0.1, 0.9], where a sigmoid is not yet flat."""
    return 0.1 + 0.8 * values


def from_sigmoid_range(values: Any) -> Any:
    """Map [0.1, 0.9] back to [0, 1]."""
    return (values - 0.1) / 0.8
