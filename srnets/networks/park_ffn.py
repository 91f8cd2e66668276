"""This module holds `model=park_ffn`, a feed-forward network from failure number to failure time.

The network learns the time of the 1st, 2nd, ..., n-th failure of one history, and forecasts by extending that
curve past the end of the history. Like the other networks, it receives the history and returns its forecast
as failure counts in steps, which are consecutive intervals of time. So this module also converts between
counts in steps and failure times.
"""

from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from srnets.datamodules.batch import Batch
from srnets.datamodules.examples import Examples
from srnets.errors import require_whole
from srnets.history import FailureHistory
from srnets.networks.module import masked_mean
from srnets.networks.paper_scale import CurveFittingModule

# The network predicts the times of these future failures, where 1 is the first after the history ends. The
# numbers are spaced geometrically: 1 to 8, then 10, 11, 13, 16 and so on to 16,384. The times of the
# failures between them are interpolated.
_NEXT_FAILURES = np.unique(np.round(2 ** (np.arange(57) / 4))).tolist()
# The future steps end this long after the history does. The unit is the history's length divided by its
# number of observations (failure times or intervals). The steps are shorter than those of other networks,
# because this network is scored on the times of the next few failures.
_FUTURE_STEP_ENDS = 2.0 ** (np.arange(-8, 41) / 4)
# If the predicted time stopped rising with the failure number, infinitely many failures would come in a
# finite time. So the time between two forecast failures is at least this share of the mean time between
# failures so far. The value was set by hand, and was not tuned.
_SHORTEST_GAP = 0.1


class ParkNetwork(CurveFittingModule):
    """This is the network of Park, Lee & Park (1999), as Tian & Noore (2005) describe it in their Table 2.

    It maps the failure's number n to its time t, both scaled so that the last failure is at (1, 1):

        t(n) = u n + V tanh(W n + b) + c

    The loss is the squared error of t. Tian & Noore state only the input and the output, so the other details
    were chosen here. The linear term u n lets the time keep rising beyond the history. The forecast time of
    failure n is the end of the history plus t(n) - t(number of the last failure). If the history has only the
    number of failures in each interval, an interval's end is used as the time of its last failure.

    Args:
        hidden: The number of hidden units.
    """

    # A history with more steps than this is merged into this many, unless the setting `max_steps` is given.
    DEFAULT_MAX_STEPS = 256
    # This names the model that forecasts as the untrained network does. `drift` continues the mean rate.
    reference = "drift"

    def __init__(self, hidden: int = 4, **training: Any) -> None:
        super().__init__(**training)
        self.save_hyperparameters()
        require_whole("hidden", hidden)
        self.hidden_layer, self.output = nn.Linear(1, hidden), nn.Linear(hidden, 1)
        self.slope = nn.Parameter(torch.ones(()))
        with torch.no_grad():
            # With small output weights t(n) is close to n, so the untrained network continues the mean rate.
            for weights in self.output.parameters():
                weights.mul_(0.01)

    def failure_times(self, numbers: Tensor) -> Tensor:
        """Return t(n) for scaled failure numbers n. The input and the result are both [example, step]."""
        # The history's numbers run from 0 to 1. They are mapped to -2 .. 2, the range in which tanh is
        # curved, so that the hidden units can follow the history's shape.
        hidden = torch.tanh(self.hidden_layer(4 * numbers[..., None] - 2))
        return self.slope * numbers + self.output(hidden)[..., 0]

    def forward(self, batch: Batch) -> Tensor:
        """Return the number of forecast failure times that fall into each future step."""
        failures_ahead = batch.past_counts.new_tensor([0, *_NEXT_FAILURES])
        # `count_scale` is the number of failures so far, so the last failure has the scaled number 1.
        scaled_numbers = 1 + failures_ahead / batch.count_scale[:, None]
        # A gap is the time from one of the `failures_ahead` to the next. The first gap starts at the end of
        # the history, whose scaled time is 1.
        gaps = torch.maximum(self.failure_times(scaled_numbers).diff(), _SHORTEST_GAP * scaled_numbers.diff())
        gap_starts = 1 + gaps.cumsum(1) - gaps
        # A gap may contain several failures, which are spread evenly over it. The next two arrays have the
        # shape [example, future step, gap].
        time_since_gap_start = batch.future_times[..., None] - gap_starts[:, None]
        share_of_gap_passed = (time_since_gap_start / gaps[:, None]).clamp(0, 1)
        new_failures = (share_of_gap_passed * failures_ahead.diff()).sum(2)
        return nn.functional.pad(new_failures, (1, 0)).diff()

    def compute_loss(self, batch: Batch) -> Tensor:
        """Return the loss on the past failures' times: the squared error, unless the config sets a `loss`."""
        times = self.failure_times(batch.past_counts.cumsum(1) / batch.count_scale[:, None])
        has_failures = batch.past_mask & (batch.past_counts > 0)
        if self.settings.loss is not None:
            return self.configured_loss(times, batch.past_times, has_failures)
        return masked_mean((times - batch.past_times).square(), has_failures)

    def forecast_example(self, history: FailureHistory) -> Examples:
        """Return the network's input at the end of the history, with this network's shorter future steps."""
        return super().forecast_example(history) | {
            "future_times": 1 + _FUTURE_STEP_ENDS[None] / len(history)
        }
