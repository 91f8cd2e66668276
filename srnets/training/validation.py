"""This module validates a network inside one history, to choose its number of epochs without later data.

The last part of the history is held out. A validation copy of the network learns from the earlier part and
forecasts the held-out part. The network itself then learns from the whole history, for as many epochs as
suited its copy best.
"""

from collections.abc import Sequence

import numpy as np
from torch import Tensor, nn

from srnets.datamodules.batch import Batch
from srnets.datamodules.examples import Examples, outcomes_after, totals_at
from srnets.history import FailureHistory

# The forecast is checked after each quarter of the held-out time.
_CHECKED_SHARES = np.arange(1, 5) / 4


def earlier_part(history: FailureHistory, share: float) -> FailureHistory:
    """Return the history without the last share of its time, or all of it where too little would be left."""
    earlier = history.until((1 - share) * history.end)
    return earlier if len(earlier) >= 2 and earlier.failures and earlier.end else history


def with_held_out(example: Examples, earlier: FailureHistory, whole: FailureHistory) -> Examples:
    """Return the network's inputs at the end of the earlier part, with the counts that really followed."""
    times = earlier.end + (whole.end - earlier.end) * _CHECKED_SHARES
    held_out = {"held_out_times": times[None] / earlier.end, "held_out_totals": totals_at(whole, times)[None]}
    return example | outcomes_after(whole, np.array([earlier.end]), example["future_times"]) | held_out


def held_out_error(new_failures: Tensor, batch: Batch) -> Tensor:
    """Return the mean error of the forecast cumulative count at the held-out times, in per cent."""
    edges = nn.functional.pad(batch.future_times, (1, 0), value=1)[:, None]
    share_passed = ((batch.held_out_times[..., None] - edges[..., :-1]) / edges.diff()).clamp(0, 1)
    forecast = (share_passed * new_failures[:, None]).sum(2)
    actual = batch.held_out_totals - batch.past_counts.sum(1, keepdim=True)
    return 100 * ((forecast - actual).abs() / batch.held_out_totals).mean().float()


def best_epoch(errors: Sequence[float], min_gain: float, start_competes: bool) -> int:
    """Return the epoch with the lowest validation error. Epoch 0 stands for the starting weights.

    `start_competes` says that the starting weights give a sensible forecast already. They are then kept,
    unless an epoch cuts their error by the share `min_gain`. Otherwise they are never kept over a trained
    epoch. An epoch that was not validated has an error of NaN.
    """
    trained = np.nan_to_num(np.array(errors[1:], float), nan=np.inf, posinf=np.inf)
    if not len(trained):
        return 0
    if not start_competes:
        # If several epochs have the same error, the last is taken. That happens when the history is too short
        # to hold anything out.
        return len(trained) - int(trained[::-1].argmin())
    return 0 if trained.min() >= (1 - min_gain) * errors[0] else 1 + int(trained.argmin())
