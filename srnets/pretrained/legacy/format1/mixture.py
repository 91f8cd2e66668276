"""The forecast distribution: a mixture of negative binomials whose shapes and scales never fall.

A negative binomial grows stochastically with its shape and with its scale, so with fixed weights the
quantiles cannot cross or fall with the horizon. `reach` is the horizon over the length of the history.
The functions take NumPy arrays or tensors, with the matching module as `xp`.
"""

import math
from typing import Any

import numpy as np

from srnets.history import Array

COMPONENTS = 5
_KNOTS = math.log(2) * np.array([-14, -10, -8, -6, -5, -4, -3, -2, -1, 0, 1, 2, 3, 5, np.inf])
_ANCHOR = math.log(1 / 8)
_SEGMENTS = len(_KNOTS) - 1
_PER_COMPONENT = 3 + 2 * _SEGMENTS
_MIXTURE_OUTPUTS = COMPONENTS * _PER_COMPONENT
OUTPUTS = _MIXTURE_OUTPUTS + 1 + _SEGMENTS
_LEAST_SCALE = 0.02


def horizon_basis(horizon: Array) -> Array:
    """How much of each segment of log reach lies between the anchor and the reach, signed.

    The first entry is the part below the first knot, where counts are proportional to time.
    """
    log_horizon = np.log(np.maximum(horizon, 1e-300))[..., None]
    segments = np.clip(log_horizon, _KNOTS[:-1], _KNOTS[1:]) - np.clip(_ANCHOR, _KNOTS[:-1], _KNOTS[1:])
    # Past the last knot there was no training; growth there is at most linear.
    segments[..., -1] /= 4
    return np.concatenate([np.minimum(log_horizon - _KNOTS[0], 0), segments], axis=-1)


def components(outputs: Any, log_size: Any, basis: Any, xp: Any) -> tuple[Any, Any, Any]:
    """Unnormalised log weights [origin, 1, component]; log shapes and scales [origin, reach, component]."""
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
    """The log of the point forecast of new failures [origin, reach], which never falls either."""
    raw = outputs[:, _MIXTURE_OUTPUTS:, None]
    growth = basis[..., 1:] @ (2 + 2 * xp.tanh(raw[:, 1:] / 2 - 0.55))
    return log_size[:, None] + raw[:, 0] + basis[..., 0] + growth[..., 0]
