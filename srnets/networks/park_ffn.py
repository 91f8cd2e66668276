"""This module holds `model=park_ffn`, a feed-forward network from failure number to failure time.

The network learns the time of each failure so far, and forecasts by extending that curve past the end of the
history. Its input and its forecast are given in steps: consecutive intervals of time, each with a number of
failures.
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

# The network is asked for the times of these coming failures, where 1 is the first after the history ends.
_NEXT_FAILURES = np.unique(np.round(2 ** (np.arange(57) / 4))).tolist()
# The steps to forecast end this long after the history does, in units of the history's mean time between
# observations. They are finer than other networks', since this one is judged on the next few failure times.
_FUTURE_STEP_ENDS = 2.0 ** (np.arange(-8, 41) / 4)
# A network that levels off would put endless failures into a finite time. So the gap between two forecast
# failures is at least this share of the mean gap so far. The value is a guard, and was not tuned.
_SHORTEST_GAP = 0.1


class ParkNetwork(CurveFittingModule):
    """This is the network of Park, Lee & Park (1999), as Tian & Noore (2005) describe it in their Table 2.

    It maps the failure's number n to its time t, both scaled so that the last failure is at (1, 1):

        t(n) = u n + V tanh(W n + b) + c

    The loss is the squared error of t. The source gives no more than the input and the output, so the rest
    is ours: the term u n lets the time keep rising past the history, and a forecast failure time is the end
    of the history plus the rise of t(n) since the last failure. If the history has only the number of
    failures in each interval, an interval's end stands for the time of its last failure.

    Args:
        hidden: The number of hidden units.
    """

    # A longer history is merged into this many steps, unless the setting `max_steps` is given.
    DEFAULT_MAX_STEPS = 256
    # Untrained, the network forecasts as the model `drift` does: it continues the mean failure rate so far.
    reference = "drift"

    def __init__(self, hidden: int = 4, **training: Any) -> None:
        super().__init__(**training)
        self.save_hyperparameters()
        require_whole("hidden", hidden)
        self.hidden_layer, self.output = nn.Linear(1, hidden), nn.Linear(hidden, 1)
        self.slope = nn.Parameter(torch.ones(()))
        with torch.no_grad():
            # Small outputs make the untrained network continue the mean rate so far.
            for weights in self.output.parameters():
                weights.mul_(0.01)

    def failure_times(self, numbers: Tensor) -> Tensor:
        """Return the scaled time of each scaled failure number [example, step]."""
        # The hidden layer's input is centred, so that its units bend within the history.
        hidden = torch.tanh(self.hidden_layer(4 * numbers[..., None] - 2))
        return self.slope * numbers + self.output(hidden)[..., 0]

    def forward(self, batch: Batch) -> Tensor:
        """Return the number of forecast failure times that fall into each future step."""
        ranks = batch.past_counts.new_tensor([0, *_NEXT_FAILURES])
        numbers = 1 + ranks / batch.count_scale[:, None]
        gaps = torch.maximum(self.failure_times(numbers).diff(), _SHORTEST_GAP * numbers.diff())
        starts = 1 + gaps.cumsum(1) - gaps
        share_passed = ((batch.future_times[..., None] - starts[:, None]) / gaps[:, None]).clamp(0, 1)
        new_failures = (share_passed * ranks.diff()).sum(2)
        return nn.functional.pad(new_failures, (1, 0)).diff()

    def compute_loss(self, batch: Batch) -> Tensor:
        """Return the loss on the times of the history's own failures."""
        times = self.failure_times(batch.past_counts.cumsum(1) / batch.count_scale[:, None])
        with_failures = batch.past_mask & (batch.past_counts > 0)
        if self.settings.loss is not None:
            return self.configured_loss(times, batch.past_times, with_failures)
        return masked_mean((times - batch.past_times).square(), with_failures)

    def forecast_example(self, history: FailureHistory) -> Examples:
        return super().forecast_example(history) | {
            "future_times": 1 + _FUTURE_STEP_ENDS[None] / len(history)
        }
