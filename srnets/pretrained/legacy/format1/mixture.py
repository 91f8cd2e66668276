"""This module turns the outputs of the oldest pretrained network into a distribution of new failures.

That network is the one in weights files of format 1. It reads a history of failures up to a time called the
origin, and forecasts the number of new failures after the origin. A horizon is the time elapsed since the
origin, divided by the history's length. For example, with the origin at day 100, the horizon 0.5 is day 150.

At each horizon, the distribution is a mixture of negative binomials. Each is a Poisson count whose mean has a
gamma distribution with some shape and scale. The mixture's weights are the same at all horizons, and no shape
or scale falls as the horizon grows. Raising a shape or a scale can only raise the quantiles, so the forecast
of a cumulative count never falls with time.

The functions take NumPy arrays or torch tensors, and `xp` is the matching module. The constants were set by
hand, and saved weights depend on them.
"""

import math
from typing import Any

import numpy as np

from srnets.history import Array

COMPONENTS = 5
# Log shapes and log scales are piecewise linear in the log horizon. The knots are logs of powers of 2, and a
# segment is the interval from one knot to the next. The network gives each function's value at the log
# horizon `_ANCHOR`, and its slope in each segment.
_KNOTS = math.log(2) * np.array([-14, -10, -8, -6, -5, -4, -3, -2, -1, 0, 1, 2, 3, 5, np.inf])
_ANCHOR = math.log(1 / 8)
_SEGMENTS = len(_KNOTS) - 1
# A component's outputs give its log weight, its log mean and log scale at the anchor, and the slopes of its
# log shape and log scale in each segment.
_OUTPUTS_PER_COMPONENT = 3 + 2 * _SEGMENTS
_MIXTURE_OUTPUTS = COMPONENTS * _OUTPUTS_PER_COMPONENT
# The outputs end with the point forecast's value at the anchor, and its slope in each segment.
OUTPUTS = _MIXTURE_OUTPUTS + 1 + _SEGMENTS
_SMALLEST_SCALE = 0.02


def horizon_basis(horizon: Array) -> Array:
    """Return how much of each segment lies between `_ANCHOR` and the log of each horizon.

    The lengths are negative below the anchor, and form a new last axis. Multiplying them by the segments'
    slopes and summing gives a piecewise linear function's change from the anchor. An extra first entry on the
    axis is the (negative) distance below the first knot, where counts are taken to be proportional to time.
    """
    log_horizon = np.log(np.maximum(horizon, 1e-300))[..., None]
    segments = np.clip(log_horizon, _KNOTS[:-1], _KNOTS[1:]) - np.clip(_ANCHOR, _KNOTS[:-1], _KNOTS[1:])
    # Training saw no horizon past the last finite knot. The slope of a log count can reach 4 (2 from the
    # shape and 2 from the scale), so dividing by 4 keeps the count from growing faster than linearly there.
    segments[..., -1] /= 4
    return np.concatenate([np.minimum(log_horizon - _KNOTS[0], 0), segments], axis=-1)


def components(outputs: Any, log_size: Any, basis: Any, xp: Any) -> tuple[Any, Any, Any]:
    """Return the mixture's unnormalised log weights, log shapes and log scales.

    Args:
        outputs: The network's outputs, as [origin, output].
        log_size: The log of a rough forecast of the new failures, which the network corrects, as [origin].
        basis: The result of `horizon_basis`, as [origin, horizon, 1 + segment].
        xp: The module `numpy` or `torch`.

    Returns:
        The log weights as [origin, 1, component], and the other two as [origin, horizon, component].
    """
    mixture_outputs = outputs[:, :_MIXTURE_OUTPUTS].reshape(-1, _OUTPUTS_PER_COMPONENT, COMPONENTS)
    log_weights, log_mean_offset, log_scale_offset = (
        mixture_outputs[:, 0:1],
        mixture_outputs[:, 1:2],
        mixture_outputs[:, 2:3],
    )
    shape_slopes = 1 + xp.tanh(mixture_outputs[:, 3 : 3 + _SEGMENTS] - 0.5)
    scale_slopes = 1 + xp.tanh(mixture_outputs[:, 3 + _SEGMENTS :] - 0.8)
    log_size = log_size.reshape(-1, 1, 1)
    anchor_log_scale = log_scale_offset + 0.7 * log_size - 1.5

    def floored(log_scale: Any) -> Any:
        """Return log(scale + `_SMALLEST_SCALE`), which puts a smooth lower bound on the scale."""
        return xp.logaddexp(log_scale, xp.full_like(log_scale, math.log(_SMALLEST_SCALE)))

    # A component's mean is its shape times its scale, so at the anchor the log shape is the log mean minus
    # the log scale.
    log_shapes = (
        log_size
        + log_mean_offset
        - floored(anchor_log_scale)
        + basis[..., :1]
        + basis[..., 1:] @ shape_slopes
    )
    return log_weights, log_shapes, floored(anchor_log_scale + basis[..., 1:] @ scale_slopes)


def log_point(outputs: Any, log_size: Any, basis: Any, xp: Any) -> Any:
    """Return the log of the point forecast of new failures, as [origin, horizon].

    The forecast never falls as the horizon grows. The arguments are those of `components`.
    """
    point_outputs = outputs[:, _MIXTURE_OUTPUTS:, None]
    log_growth = basis[..., 1:] @ (2 + 2 * xp.tanh(point_outputs[:, 1:] / 2 - 0.55))
    return log_size[:, None] + point_outputs[:, 0] + basis[..., 0] + log_growth[..., 0]
