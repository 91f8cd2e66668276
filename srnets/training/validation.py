"""This module chooses how many epochs a network trains on one failure history, using only that history.

The last part of the history is held out. A copy of the network learns from the earlier part, and its forecast
of the held-out part is scored as it trains. The network itself learns from the whole history, for the number
of epochs at which the copy had its lowest error.
"""

from collections.abc import Sequence

import numpy as np
from torch import Tensor, nn

from srnets.datamodules.batch import Batch
from srnets.datamodules.examples import Examples, outcomes_after, totals_at
from srnets.history import FailureHistory

# The forecast is checked after each quarter of the held-out time.
_CHECKED_SHARES = np.arange(1, 5) / 4


def earlier_part(history: FailureHistory, held_out_share: float) -> FailureHistory:
    """Return the history without the last `held_out_share` of its time.

    If that would leave fewer than two observations, no failure or no time, the whole history is returned.
    """
    earlier = history.until((1 - held_out_share) * history.end)
    return earlier if len(earlier) >= 2 and earlier.failures and earlier.end else history


def with_held_out(example: Examples, earlier: FailureHistory, whole: FailureHistory) -> Examples:
    """Return `example` together with the actual counts against which its forecast is scored.

    `earlier` is the first part of `whole`, and `example` holds the network's inputs for a forecast from the
    end of `earlier`. Two kinds of count are added: the new failures in each future time step (the steps end
    at `future_times`), and the cumulative count at each time at which the forecast is checked.
    """
    times = earlier.end + (whole.end - earlier.end) * _CHECKED_SHARES
    held_out = {"held_out_times": times[None] / earlier.end, "held_out_totals": totals_at(whole, times)[None]}
    return example | outcomes_after(whole, np.array([earlier.end]), example["future_times"]) | held_out


def held_out_error(new_failures: Tensor, batch: Batch) -> Tensor:
    """Return the mean absolute percentage error of the cumulative count at the held-out times.

    `new_failures` is the forecast count in each future time step, as [example, step].
    """
    # A held-out time may fall inside a step. That step's count is then included in proportion to the share
    # of the step that has passed. The times are scaled so that the first step starts at 1.
    step_edges = nn.functional.pad(batch.future_times, (1, 0), value=1)[:, None]
    share_passed = ((batch.held_out_times[..., None] - step_edges[..., :-1]) / step_edges.diff()).clamp(0, 1)
    forecast_new_failures = (share_passed * new_failures[:, None]).sum(2)
    actual_new_failures = batch.held_out_totals - batch.past_counts.sum(1, keepdim=True)
    return 100 * ((forecast_new_failures - actual_new_failures).abs() / batch.held_out_totals).mean().float()


def best_epoch(errors: Sequence[float], min_gain: float, start_competes: bool) -> int:
    """Return the epoch with the lowest validation error. Epoch 0 stands for the starting weights.

    Args:
        errors: The validation error of each epoch from 0 on, with NaN for an epoch that was not validated.
        min_gain: The share by which an epoch must cut the error of epoch 0 to be chosen over it. For example,
            0.2 asks for an error more than 20% lower. It applies only if `start_competes` is true.
        start_competes: Whether the starting weights already give a sensible forecast, and so may be chosen.
            If false, epoch 0 is returned only if there is no other epoch.
    """
    trained_errors = np.nan_to_num(np.array(errors[1:], float), nan=np.inf, posinf=np.inf)
    if not len(trained_errors):
        return 0
    if not start_competes:
        # If several epochs have the same error, the last is taken. Such a tie arises when the history is too
        # short to hold anything out.
        return len(trained_errors) - int(trained_errors[::-1].argmin())
    return 0 if trained_errors.min() >= (1 - min_gain) * errors[0] else 1 + int(trained_errors.argmin())
