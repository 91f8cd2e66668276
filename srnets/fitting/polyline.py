"""This module interpolates linearly, for models that compute their forecast at only a few times."""

import numpy as np

from srnets.history import Array


def piecewise_linear(positions: Array, corner_positions: Array, corner_values: Array) -> Array:
    """Return the values at `positions` of the piecewise linear function that passes through the corners.

    `corner_positions` must be increasing. Beyond the last corner, the last straight piece is extended.
    """
    last_slope = (corner_values[-1] - corner_values[-2]) / (corner_positions[-1] - corner_positions[-2])
    distance_beyond = np.maximum(positions - corner_positions[-1], 0)
    return np.interp(positions, corner_positions, corner_values) + last_slope * distance_beyond
