"""This module samples new bugs from the arrival network: a Poisson count at a random rate in each window.

A forecast is made from an origin, the end of the history, and a window is an interval of time after it. A
future, or path, is one simulated count for every window.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from srnets.history import Array
from srnets.pretrained.calendar.arithmetic import (
    FACTORS,
    SHIFT_OUTPUTS,
    NetworkInputs,
    NetworkSizes,
    random_shifts,
    window_outputs,
)
from srnets.pretrained.calendar.arrival_inputs import (
    EARLIER_VALUES,
    FEATURES,
    WINDOW_INPUTS,
    arrival_network_inputs,
)
from srnets.pretrained.calendar.origins import WINDOWS, CalendarOrigins
from srnets.pretrained.futures import COUNTS, FACTOR_SCORES, WINDOW_SCORES, Futures
from srnets.pretrained.layers import one_thread
from srnets.pretrained.random_numbers import RandomNumbers, poisson_quantiles

SIZES = NetworkSizes(FEATURES, WINDOW_INPUTS, EARLIER_VALUES, SHIFT_OUTPUTS + EARLIER_VALUES)
# This cap only prevents overflow.
_LARGEST_LOG_RATE = 25


class ArrivalFutures(Futures):
    """ArrivalFutures holds the futures of new bugs that the arrival network samples at a single origin."""

    def __init__(self, weights: Mapping[str, Array], origin: CalendarOrigins, random: RandomNumbers) -> None:
        scores = random.score_table(FACTORS, FACTOR_SCORES), random.score_table(WINDOWS, WINDOW_SCORES)
        with one_thread():
            (rates,) = weekly_rates(weights, *arrival_network_inputs(origin), *scores, np)
        (edges,) = origin.edges
        widths = np.diff(edges)
        counts = poisson_quantiles(
            random.level_table(WINDOWS, COUNTS)[:, widths > 0], (rates * widths)[:, widths > 0]
        )
        self._totals = np.pad(np.cumsum(counts.T, axis=0), ((1, 0), (0, 0)))
        super().__init__(np.unique(edges) / origin.ages[0], random)

    def _total(self, windows: int) -> Array:
        return self._totals[windows]


def weekly_rates(
    weights: Mapping[str, Any], inputs: NetworkInputs, baseline: Any, factors: Any, own: Any, xp: Any
) -> Any:
    """Return sampled rates of new bugs per week, as [origin, path, window].

    The log rate is the sum of the `baseline` (the recent log rate, [origin, 1]), a learnt share of how the
    earlier releases' log rates differed from that baseline, and a random shift. So an untrained network
    continues the recent rate, with noise. `random_shifts` describes `factors` and `own`.
    """
    outputs, earlier = window_outputs(weights, inputs, xp)
    from_earlier_releases = (xp.tanh(outputs[..., SHIFT_OUTPUTS:]) * earlier).sum(-1)
    shifts = random_shifts(outputs[..., :SHIFT_OUTPUTS], factors, own, xp)
    return xp.exp(((baseline + from_earlier_releases)[:, None] + shifts).clip(max=_LARGEST_LOG_RATE))
