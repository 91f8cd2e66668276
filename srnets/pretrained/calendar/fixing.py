"""This module turns the outputs of the fixing network into random samples of how fast bugs will be closed.

The fixing network is the part of the pretrained model `auto` that forecasts the closing of bugs. Both its
training (`networks.py`) and its forecasts of open bugs (`open_bugs.py`) call `pool_hazards`.

A forecast is made from an origin, which is the end of the known data. The time after the origin is divided
into consecutive intervals, called windows. A path is one simulated outcome of all the windows. In each
window, the open bugs form three groups, called pools, and each pool is closed at its own rate:

0. The backlog, which is the bugs that were open at the origin.
1. The bugs that arrived after the origin, in earlier windows.
2. The bugs that arrive in the window itself.

The constants were set by hand, and saved weights depend on them.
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

# The first three sizes are the numbers of inputs that describe the history, each window, and each window of
# an earlier release of the project. The last is the number of outputs for each window, which are, in order:
# - `SHIFT_OUTPUTS` parameters of a random shift in the log closing rate of pool 0, and as many for pool 1;
# - two coefficients for how the number of new bugs affects those rates, and two that give pool 2's shift;
# - a weight for each of the `EARLIER_VALUES` inputs from earlier releases.
SIZES = NetworkSizes(FEATURES, WINDOW_INPUTS, EARLIER_VALUES, 2 * SHIFT_OUTPUTS + 4 + EARLIER_VALUES)


def pool_hazards(
    weights: Mapping[str, Any],
    inputs: NetworkInputs,
    baselines: Baselines,
    new_bugs: Any,
    shared_noise: Any,
    window_noise: Any,
    xp: Any,
) -> tuple[Any, Any, Any]:
    """Return each window's sampled cumulative hazard of closing, for each of the three pools of bugs.

    A pool's cumulative hazard is minus the log of the share of its bugs that stay open through the window.
    The network gives a random shift, which is added to the log of a baseline hazard. The baseline assumes
    that bugs of each age go on being closed at their recent rate.

    Args:
        weights: The fixing network's weights.
        inputs: The network's inputs.
        baselines: The baseline log hazards, and the new bugs to expect if the recent bug rate continues.
        new_bugs: The number of new bugs from the origin to each window's end, as [origin, path, window].
        shared_noise: Standard normal draws, as [origin, path, draw]. All windows use the same draws, which
            makes their shifts correlated.
        window_noise: An independent standard normal draw for each window, as [origin, path, window].
        xp: The module `numpy` or `torch`.

    Returns:
        The hazards of pools 0, 1 and 2. Each is [origin, path, window].
    """
    # This runs the network. It also returns a weighted mean of the inputs from earlier releases.
    outputs, earlier_release_values = window_outputs(weights, inputs, xp)
    backlog_shift, new_bug_shift = (
        random_shifts(
            outputs[..., part * SHIFT_OUTPUTS : (part + 1) * SHIFT_OUTPUTS], shared_noise, window_noise, xp
        )
        for part in range(2)
    )
    coefficients = outputs[:, None, :, 2 * SHIFT_OUTPUTS :]
    # `earlier_release_values` says how fast earlier releases closed bugs, equally far from release day.
    earlier_release_shift = (xp.tanh(coefficients[..., 4:]) * earlier_release_values[:, None]).sum(-1)
    # A team that gets more new bugs than usual may fall behind, or may work harder. So the network learns how
    # far, and in which direction, the workload moves the hazards. Adding 3 to both counts keeps their ratio
    # from being noisy when they are small.
    log_workload = xp.log((new_bugs + 3) / (baselines.usual_new[:, None] + 3)).clip(-3, 3)
    backlog_shift = backlog_shift + earlier_release_shift + xp.tanh(coefficients[..., 0]) * log_workload
    new_bug_shift = new_bug_shift + earlier_release_shift + xp.tanh(coefficients[..., 1]) * log_workload
    # Pool 2 has no random shift of its own. It gets a learnt offset plus a learnt share of pool 1's shift.
    same_window_shift = coefficients[..., 2] + (1 + xp.tanh(coefficients[..., 3])) / 2 * new_bug_shift
    # The cap limits a hazard to exp(3), about 20, at which practically every bug is closed.
    backlog_hazards, earlier_window_hazards, same_window_hazards = (
        xp.exp((baselines.hazards[:, None, :, pool] + shift).clip(max=3))
        for pool, shift in enumerate((backlog_shift, new_bug_shift, same_window_shift))
    )
    return backlog_hazards, earlier_window_hazards, same_window_hazards
