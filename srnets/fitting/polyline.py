"""Read a forecast that is known at a few points only."""

import numpy as np

from srnets.history import Array


def along(at: Array, corners: Array, heights: Array) -> Array:
    """The line through the corners, whose last stretch goes on without end."""
    slope = (heights[-1] - heights[-2]) / (corners[-1] - corners[-2])
    return np.interp(at, corners, heights) + slope * np.maximum(at - corners[-1], 0)
