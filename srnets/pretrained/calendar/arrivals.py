"""This module samples future bug counts from the arrival network, the pretrained forecaster of new bugs.

A forecast is made from a forecast origin, here the end of the recorded bugs. The time after the origin is
divided into intervals, called windows. The network gives a random bug rate for each window, and the window's
count is drawn from a Poisson distribution at that rate. A simulated future, also called a path, is one such
count for every window.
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

# These are the numbers of inputs for the history, for each window, and for each window of a past release, and
# then the number of outputs for each window. `weekly_rates` explains the outputs.
SIZES = NetworkSizes(FEATURES, WINDOW_INPUTS, EARLIER_VALUES, SHIFT_OUTPUTS + EARLIER_VALUES)
# A sampled log rate is capped at this value, far above any real rate, so that its exponential stays finite.
_LARGEST_LOG_RATE = 25


class ArrivalFutures(Futures):
    """ArrivalFutures holds the simulated futures that the arrival network samples at one forecast origin."""

    def __init__(self, weights: Mapping[str, Array], origin: CalendarOrigins, random: RandomNumbers) -> None:
        # FACTOR_SCORES, WINDOW_SCORES and COUNTS each select a separate stream of random numbers.
        normal_draws = (
            random.normal_table(FACTORS, FACTOR_SCORES),
            random.normal_table(WINDOWS, WINDOW_SCORES),
        )
        with one_thread():
            (rates,) = weekly_rates(weights, *arrival_network_inputs(origin), *normal_draws, np)
        (edges,) = origin.edges
        widths = np.diff(edges)
        # A count is drawn as the Poisson quantile at a uniform random level. Windows of no width are dropped.
        counts = poisson_quantiles(
            random.uniform_table(WINDOWS, COUNTS)[:, widths > 0], (rates * widths)[:, widths > 0]
        )
        # Row k holds each path's number of new bugs in the first k windows.
        self._totals = np.pad(np.cumsum(counts.T, axis=0), ((1, 0), (0, 0)))
        # The base class takes each window edge as its time after the origin, divided by the history's length.
        super().__init__(np.unique(edges) / origin.ages[0], random)

    def _total(self, windows: int) -> Array:
        return self._totals[windows]


def weekly_rates(
    weights: Mapping[str, Any],
    inputs: NetworkInputs,
    recent_log_rate: Any,
    shared_normals: Any,
    window_normals: Any,
    xp: Any,
) -> Any:
    """Return sampled rates of new bugs per week, as [origin, path, window].

    The log rate is the sum of three terms: the recent log rate, a weighted sum of `earlier_log_ratios`, and a
    random shift. The network outputs the coefficients of that sum, between -1 and 1, and the distribution of
    the shift. So an untrained network continues the recent rate, with noise.

    `earlier_log_ratios` are logs of the bug rates of the project's past releases, divided by the recent rate.
    For a window two weeks before the release day, they use the rates two weeks before those releases' days.

    Args:
        weights: The network's parameters, by name.
        inputs: The network's inputs.
        recent_log_rate: The log of the recent number of bugs per week, as [origin, 1].
        shared_normals: Standard normal draws that all windows share, as [origin, path, factor]. Each of these
            few common factors moves many windows' shifts together, so that the windows are correlated.
        window_normals: One standard normal draw for each window, as [origin, path, window].
        xp: The array module: `numpy` for forecasting, or `torch` for training.
    """
    outputs, earlier_log_ratios = window_outputs(weights, inputs, xp)
    from_earlier_releases = (xp.tanh(outputs[..., SHIFT_OUTPUTS:]) * earlier_log_ratios).sum(-1)
    shifts = random_shifts(outputs[..., :SHIFT_OUTPUTS], shared_normals, window_normals, xp)
    return xp.exp(((recent_log_rate + from_earlier_releases)[:, None] + shifts).clip(max=_LARGEST_LOG_RATE))
