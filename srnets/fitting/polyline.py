"""Interpolate a forecast that is known at a few points only."""

import numpy as np

from srnets.history import Array


def along(at: Array, corners: Array, heights: Array) -> Array:
    """Return the straight pieces through (corners, heights) at `at`. The last one goes on for ever."""
    slope = (heights[-1] - heights[-2]) / (corners[-1] - corners[-2])
    return np.interp(at, corners, heights) + slope * np.maximum(at - corners[-1], 0)
