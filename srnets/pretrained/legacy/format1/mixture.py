"""This module turns the outputs of the network of weights format 1 into a distribution of new failures.

The distribution is a mixture of negative binomials, at any horizon. A horizon is the time after the origin
(the history's end), divided by the history's length. `log_size` is the log of a rough forecast of new
failures, which the network corrects.

The components' shapes and scales never fall with the horizon, and their weights are fixed. A negative
binomial grows stochastically with its shape and its scale, so no quantile can fall.

The functions take NumPy arrays or torch tensors, and `xp` is the matching module. The constants were set by
hand, and saved weights depend on them.
"""

import math
from typing import Any

import numpy as np

from srnets.history import Array

COMPONENTS = 5
# Log shapes and log scales are piecewise linear in the log horizon, with these knots. The network gives their
# values at the log horizon `_ANCHOR`, and their slope in each segment.
_KNOTS = math.log(2) * np.array([-14, -10, -8, -6, -5, -4, -3, -2, -1, 0, 1, 2, 3, 5, np.inf])
_ANCHOR = math.log(1 / 8)
_SEGMENTS = len(_KNOTS) - 1
_PER_COMPONENT = 3 + 2 * _SEGMENTS
_MIXTURE_OUTPUTS = COMPONENTS * _PER_COMPONENT
OUTPUTS = _MIXTURE_OUTPUTS + 1 + _SEGMENTS
_LEAST_SCALE = 0.02


def horizon_basis(horizon: Array) -> Array:
    """Return the signed length of each segment that lies between `_ANCHOR` and the log of each horizon.

    The segments form a new last axis. The first entry on that axis is the part below the first knot, where
    counts are proportional to time.
    """
    log_horizon = np.log(np.maximum(horizon, 1e-300))[..., None]
    segments = np.clip(log_horizon, _KNOTS[:-1], _KNOTS[1:]) - np.clip(_ANCHOR, _KNOTS[:-1], _KNOTS[1:])
    # Training saw no horizon past the last knot, so growth there is held to at most linear.
    segments[..., -1] /= 4
    return np.concatenate([np.minimum(log_horizon - _KNOTS[0], 0), segments], axis=-1)


def components(outputs: Any, log_size: Any, basis: Any, xp: Any) -> tuple[Any, Any, Any]:
    """Return the mixture's unnormalised log weights, log shapes and log scales.

    The weights are [origin, 1, component], and the others [origin, horizon, component].
    """
    raw = outputs[:, :_MIXTURE_OUTPUTS].reshape(-1, _PER_COMPONENT, COMPONENTS)
    log_weights, level, dispersion = raw[:, 0:1], raw[:, 1:2], raw[:, 2:3]
    shape_slopes = 1 + xp.tanh(raw[:, 3 : 3 + _SEGMENTS] - 0.5)
    scale_slopes = 1 + xp.tanh(raw[:, 3 + _SEGMENTS :] - 0.8)
    log_size = log_size.reshape(-1, 1, 1)
    anchor_scale = dispersion + 0.7 * log_size - 1.5

    def floored(log_scale: Any) -> Any:
        return xp.logaddexp(log_scale, xp.full_like(log_scale, math.log(_LEAST_SCALE)))

    log_shapes = log_size + level - floored(anchor_scale) + basis[..., :1] + basis[..., 1:] @ shape_slopes
    return log_weights, log_shapes, floored(anchor_scale + basis[..., 1:] @ scale_slopes)


def log_point(outputs: Any, log_size: Any, basis: Any, xp: Any) -> Any:
    """Return the log of the point forecast of new failures, as [origin, horizon]. It never falls."""
    raw = outputs[:, _MIXTURE_OUTPUTS:, None]
    growth = basis[..., 1:] @ (2 + 2 * xp.tanh(raw[:, 1:] / 2 - 0.55))
    return log_size[:, None] + raw[:, 0] + basis[..., 0] + growth[..., 0]
