"""This module describes the uncertainty of a fit by a set of equally likely parameter values, or "draws".

The draws are evenly spread and not random. They are values of the one or two "coordinates" that the optimiser
searches. The deviance of a point is twice the amount by which its log-likelihood is below the best fit's. Its
profile deviance is the least deviance that any second coordinate gives with its first.

Each draw belongs to a pair of standard normal scores (z-values). Its first coordinate lies where the profile
deviance equals the square of the first score. Its second coordinate lies where the deviance has risen further
by the square of the second score. If the likelihood is normal, this method gives the usual normal
approximation. Unlike that approximation, it also follows a curved ridge of the likelihood, and stops at the
ends of a coordinate's range.
"""

from collections.abc import Callable

import numpy as np
from scipy import special

from srnets.growth.estimation.search import Search, matrix_power
from srnets.history import Array

DRAWS = 128
# These are the multipliers of a lattice rule: any two of its dimensions cover the unit square evenly.
_LATTICE = {"first": 1, "second": 17, "scale": 41, "noise": 61}
# The coordinates are solved for at these scores only, and the draws are interpolated between them.
_FIRST_KNOTS = np.array([-2.7, -1.6, -0.8, 0, 0.8, 1.6, 2.7])
_SECOND_KNOTS = np.array([-2.7, -1.2, 0, 1.2, 2.7])


def draw_levels(dimension: str) -> Array:
    """Return a quantile level for each draw: the midpoints of `DRAWS` equal parts of [0, 1].

    Each source of uncertainty, or `dimension`, gets them in another order, so that the sources are nearly
    independent.
    """
    return (np.arange(DRAWS) * _LATTICE[dimension] % DRAWS + 0.5) / DRAWS


def draw_around(search: Search, best: Array) -> Array:
    """Return the draws, [problem, draw, coordinate], around the `best` coordinates of each problem.

    A problem is one history's fit. The loss that `search` minimises must be a negative log-likelihood.
    """
    centre, (count, size) = np.log1p(best), best.shape
    least_loss, _, curvature = search.derivatives(np.arange(count), centre)
    covariance = matrix_power(curvature, -1, floor=0.05)
    owner = np.arange(count).repeat(len(_FIRST_KNOTS))
    along_ridge = (covariance[:, 0] / np.sqrt(covariance[:, :1, 0]))[owner]

    def profile(rows: Array, points: Array) -> tuple[Array, Array]:
        return search.profile(owner[rows], points)

    scores = np.tile(_FIRST_KNOTS, count)
    points, losses = _solve_deviance(
        search, 0, profile, centre[owner], least_loss[owner], along_ridge, scores
    )
    weights = _interpolation("first", _FIRST_KNOTS)
    if size == 2:
        base = np.arange(len(owner)).repeat(len(_SECOND_KNOTS))
        spread = np.maximum(np.abs(curvature[:, 1, 1]), 0.05) ** -0.5

        def loss_at(rows: Array, points: Array) -> tuple[Array, Array]:
            return points, search.loss(owner[base[rows]], points[:, None])[:, 0]

        across, scores = np.outer(spread[owner[base]], [0, 1]), np.tile(_SECOND_KNOTS, len(owner))
        points, _ = _solve_deviance(search, 1, loss_at, points[base], losses[base], across, scores)
        weights = weights[:, :, None] * _interpolation("second", _SECOND_KNOTS)[:, None]
    return search.coordinates(weights.reshape(DRAWS, -1) @ points.reshape(count, -1, size))


def _solve_deviance(
    search: Search,
    axis: int,
    evaluate: Callable[[Array, Array], tuple[Array, Array]],
    starts: Array,
    start_losses: Array,
    directions: Array,
    scores: Array,
) -> tuple[Array, Array]:
    """Move from each start along its direction until the square root of the deviance equals the score.

    The move stops early where the coordinate `axis` reaches an end. `evaluate` turns trial points into the
    points to keep and their losses. The result is the points reached, and their losses.
    """
    rays, wanted_score = directions * scores[:, None], np.abs(scores)
    points, losses = starts.copy(), start_losses.copy()
    room = np.where(scores > 0, search.high[axis], search.low[axis]) - starts[:, axis]
    farthest = np.divide(room, rays[:, axis], out=np.zeros(len(room)), where=scores != 0)
    distance, too_short, too_long = np.minimum(1, farthest), np.zeros(len(rays)), np.full(len(rays), np.inf)
    rows = np.flatnonzero(farthest > 0)
    for _ in range(16):
        if not len(rows):
            break
        trial_distance = distance[rows]
        trial = np.clip(starts[rows] + trial_distance[:, None] * rays[rows], search.low, search.high)
        points[rows], losses[rows] = evaluate(rows, trial)
        reached_score = np.sqrt(2 * np.maximum(losses[rows] - start_losses[rows], 1e-12))
        beyond = reached_score > wanted_score[rows]
        too_long[rows[beyond]], too_short[rows[~beyond]] = trial_distance[beyond], trial_distance[~beyond]
        guess = trial_distance * np.clip(wanted_score[rows] / reached_score, 0.1, 4)
        # `too_short` and `too_long` bracket the distance. A guess near either one makes little progress, so
        # the bracket is halved instead.
        margin = np.where(
            (too_short[rows] > 0) & (too_long[rows] < np.inf), (too_long[rows] - too_short[rows]) / 10, 0
        )
        inside = (guess > too_short[rows] + margin) & (guess < too_long[rows] - margin)
        distance[rows] = np.minimum(
            np.where(inside, guess, (too_short[rows] + too_long[rows]) / 2), farthest[rows]
        )
        rows = rows[(np.abs(reached_score - wanted_score[rows]) > 0.05) & (too_short[rows] < farthest[rows])]
    return points, losses


def _interpolation(dimension: str, knots: Array) -> Array:
    """Return the weight of each knot in each draw, [draw, knot]."""
    scores = special.ndtri(draw_levels(dimension))
    return np.column_stack([np.interp(scores, knots, unit) for unit in np.eye(len(knots))])
