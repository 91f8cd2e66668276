"""This module scales times and totals to [0.1, 0.9], as the papers on networks with sigmoid outputs do."""

from typing import Any

import numpy as np

from srnets.datamodules.examples import Examples, inputs_at, outcomes_after, padded_length
from srnets.fitting.binning import binned
from srnets.history import Array, FailureHistory
from srnets.networks.module import ForecastModule

# The future steps end 1, 2, 4, .. 1,024 mean steps after the origin, whatever times a user will ask for.
_STEPS_AHEAD = 2.0 ** np.arange(11)


class PaperScaleModule(ForecastModule):
    """This is the base of the networks that read a history's own steps, as pairs of time and total."""

    reads_releases = False
    DEFAULT_MAX_STEPS = 32
    ERROR_UNIT = 0.005
    """Errors of scaled totals are measured in this unit, so that one weight decay suits every form."""

    fixed_scale: tuple[float, float] | None = None
    """This time and this total become 1. Only `protocol=as_published` sets them, to the final ones."""

    def merged(self, history: FailureHistory) -> FailureHistory:
        """Return the history as counts in at most `max_steps` intervals."""
        return binned(history, self.settings.max_steps or self.DEFAULT_MAX_STEPS)

    def scale_of(self, history: FailureHistory) -> tuple[float, float]:
        """Return the time and the total that become 1."""
        return self.fixed_scale or (history.end, history.failures)


class CurveFittingModule(PaperScaleModule):
    """This is the base of the networks that fit a curve to the whole history, and extend it to forecast.

    Such a network has one example, and its `compute_loss` reads the past steps and not the future ones.
    """

    poolable = False

    def training_examples(
        self, history: FailureHistory, moments: Array | None = None, release_times: Array | None = None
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
    return 1 + _STEPS_AHEAD[None] / len(history)


def to_sigmoid_range(values: Any) -> Any:
    """Map [0, 1] to [0.1, 0.9], where a sigmoid is not yet flat."""
    return 0.1 + 0.8 * values


def from_sigmoid_range(values: Any) -> Any:
    """Map [0.1, 0.9] back to [0, 1]."""
    return (values - 0.1) / 0.8
