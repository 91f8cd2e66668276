"""Equally likely coordinates around a fit, from the signed root of the deviance. Nothing here is random.

A draw stands for standard normal scores. The first coordinate lies where the profile deviance reaches the
square of the first score, and the second where the deviance has risen by the square of the second. That is
the normal approximation where it holds; it also follows a curved ridge, and stops at a limiting curve.
"""

from collections.abc import Callable

import numpy as np
from scipy import special

from srnets.growth.search import Search, matrix_power
from srnets.history import Array

DRAWS = 128
# A lattice rule: any two of its dimensions cover the square evenly.
_LATTICE = {"first": 1, "second": 17, "scale": 41, "noise": 61}
# The deviance is solved at these scores, and draws are interpolated between them.
_FIRST_KNOTS = np.array([-2.7, -1.6, -0.8, 0, 0.8, 1.6, 2.7])
_SECOND_KNOTS = np.array([-2.7, -1.2, 0, 1.2, 2.7])


def even_shares(dimension: str) -> Array:
    """The midpoints of `DRAWS` equal shares, in the order that belongs to one source of doubt."""
    return (np.arange(DRAWS) * _LATTICE[dimension] % DRAWS + 0.5) / DRAWS


def draw_around(search: Search, best: Array) -> Array:
    """(problems, DRAWS, coordinates), for a search whose loss is a negative log-likelihood."""
    centre, (count, size) = np.log1p(best), best.shape
    least, _, curvature = search.derivatives(np.arange(count), centre)
    covariance = matrix_power(curvature, -1, floor=0.05)
    owner = np.arange(count).repeat(len(_FIRST_KNOTS))
    along_ridge = (covariance[:, 0] / np.sqrt(covariance[:, :1, 0]))[owner]

    def profile(rows: Array, points: Array) -> tuple[Array, Array]:
        return search.profile(owner[rows], points)

    scores = np.tile(_FIRST_KNOTS, count)
    points, losses = _reach(search, 0, profile, centre[owner], least[owner], along_ridge, scores)
    weights = _interpolation("first", _FIRST_KNOTS)
    if size == 2:
        base = np.arange(len(owner)).repeat(len(_SECOND_KNOTS))
        spread = np.maximum(np.abs(curvature[:, 1, 1]), 0.05) ** -0.5

        def plain(rows: Array, points: Array) -> tuple[Array, Array]:
            return points, search.loss(owner[base[rows]], points[:, None])[:, 0]

        across, scores = np.outer(spread[owner[base]], [0, 1]), np.tile(_SECOND_KNOTS, len(owner))
        points, _ = _reach(search, 1, plain, points[base], losses[base], across, scores)
        weights = weights[:, :, None] * _interpolation("second", _SECOND_KNOTS)[:, None]
    return search.coordinates(weights.reshape(DRAWS, -1) @ points.reshape(count, -1, size))


def _reach(
    search: Search,
    axis: int,
    settle: Callable[[Array, Array], tuple[Array, Array]],
    starts: Array,
    start_losses: Array,
    directions: Array,
    scores: Array,
) -> tuple[Array, Array]:
    """Go along each direction until the root of the deviance is the score, or `axis` is at an end.

    `settle` turns trial points into the points to keep and their losses.
    """
    rays, wanted = directions * scores[:, None], np.abs(scores)
    points, losses = starts.copy(), start_losses.copy()
    room = np.where(scores > 0, search.high[axis], search.low[axis]) - starts[:, axis]
    farthest = np.divide(room, rays[:, axis], out=np.zeros(len(room)), where=scores != 0)
    reach, short, long = np.minimum(1, farthest), np.zeros(len(rays)), np.full(len(rays), np.inf)
    rows = np.flatnonzero(farthest > 0)
    for _ in range(16):
        if not len(rows):
            break
        now = reach[rows]
        trial = np.clip(starts[rows] + now[:, None] * rays[rows], search.low, search.high)
        points[rows], losses[rows] = settle(rows, trial)
        found = np.sqrt(2 * np.maximum(losses[rows] - start_losses[rows], 1e-12))
        beyond = found > wanted[rows]
        long[rows[beyond]], short[rows[~beyond]] = now[beyond], now[~beyond]
        guess = now * np.clip(wanted[rows] / found, 0.1, 4)
        # A guess at the bracket's edge makes no progress, so the bracket is halved instead.
        margin = np.where((short[rows] > 0) & (long[rows] < np.inf), (long[rows] - short[rows]) / 10, 0)
        inside = (guess > short[rows] + margin) & (guess < long[rows] - margin)
        reach[rows] = np.minimum(np.where(inside, guess, (short[rows] + long[rows]) / 2), farthest[rows])
        rows = rows[(np.abs(found - wanted[rows]) > 0.05) & (short[rows] < farthest[rows])]
    return points, losses


def _interpolation(dimension: str, knots: Array) -> Array:
    """The weight of each knot in each draw."""
    scores = special.ndtri(even_shares(dimension))
    return np.column_stack([np.interp(scores, knots, unit) for unit in np.eye(len(knots))])
