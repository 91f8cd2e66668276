"""This module interpolates a forecast that is known at a few points only."""

import numpy as np

from srnets.history import Array


def along(at: Array, corners: Array, heights: Array) -> Array:
    """Evaluate, at the positions `at`, the piecewise linear function through the points (corners, heights).

    Beyond the last corner, the last straight piece is extended.
    """
    slope = (heights[-1] - heights[-2]) / (corners[-1] - corners[-2])
    return np.interp(at, corners, heights) + slope * np.maximum(at - corners[-1], 0)
