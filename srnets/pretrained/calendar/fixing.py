"""This module samples from the fixing network how fast bugs are closed in each future window.

A forecast is made from an origin, the end of the history, and a window is an interval of time after it. A
path is one simulated outcome of all the windows. The backlog is the bugs that are open at the origin.
"""

from collections.abc import Mapping
from typing import Any

from srnets.pretrained.calendar.arithmetic import (
    SHIFT_OUTPUTS,
    NetworkInputs,
    NetworkSizes,
    random_shifts,
    window_outputs,
)
from srnets.pretrained.calendar.fixing_inputs import EARLIER_VALUES, FEATURES, WINDOW_INPUTS, Baselines

SIZES = NetworkSizes(FEATURES, WINDOW_INPUTS, EARLIER_VALUES, 2 * SHIFT_OUTPUTS + 4 + EARLIER_VALUES)


def pool_hazards(
    weights: Mapping[str, Any],
    inputs: NetworkInputs,
    baselines: Baselines,
    new: Any,
    factors: Any,
    own: Any,
    xp: Any,
) -> tuple[Any, Any, Any]:
    """Return each window's sampled cumulative hazard of closing, for each of three pools of bugs.

    A cumulative hazard is minus the log of the share that is still open at the window's end. An untrained
    network continues the recent rates of closing at each age, with noise.

    Args:
        weights: The fixing network's weights.
        inputs: The network's inputs.
        baselines: The forecasts from recent rates, which the network corrects.
        new: The new bugs from the origin to each window's end, as [origin, path, window].
        factors: Standard normal draws that all windows share, as [origin, path, factor].
        own: Each window's own standard normal draws, as [origin, path, window].
        xp: The module `numpy` or `torch`.

    Returns:
        The hazards of the bugs open at the origin, of those that arrived in earlier windows, and of those
            that arrive in the window itself. Each is [origin, path, window].
    """
    outputs, earlier = window_outputs(weights, inputs, xp)
    backlog_shift, new_bug_shift = (
        random_shifts(outputs[..., part * SHIFT_OUTPUTS : (part + 1) * SHIFT_OUTPUTS], factors, own, xp)
        for part in range(2)
    )
    coefficients = outputs[:, None, :, 2 * SHIFT_OUTPUTS :]
    from_earlier_releases = (xp.tanh(coefficients[..., 4:]) * earlier[:, None]).sum(-1)
    # A team that is busier than usual may fall behind, or work harder. So the network learns how far, and in
    # which direction, the load of new bugs moves the hazards.
    load = xp.log((new + 3) / (baselines.usual_new[:, None] + 3)).clip(-3, 3)
    backlog_shift = backlog_shift + from_earlier_releases + xp.tanh(coefficients[..., 0]) * load
    new_bug_shift = new_bug_shift + from_earlier_releases + xp.tanh(coefficients[..., 1]) * load
    shifts = (
        backlog_shift,
        new_bug_shift,
        coefficients[..., 2] + (1 + xp.tanh(coefficients[..., 3])) / 2 * new_bug_shift,
    )
    backlog, later, fresh = (
        xp.exp((baselines.hazards[:, None, :, pool] + shift).clip(max=3)) for pool, shift in enumerate(shifts)
    )
    return backlog, later, fresh
