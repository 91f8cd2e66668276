"""This module describes the uncertainty of a fitted model by equally likely parameter values, called draws.

The growth models use the draws for the intervals of their parameters and forecasts. The draws are not random:
they lie at evenly spaced quantiles. A draw gives a value to each of the one or two "coordinates", which are
the parameters in the form that the optimiser searches.

The deviance of a pair of coordinates is twice the amount by which its log-likelihood is below the maximum.
The profile deviance of a first coordinate is the lowest deviance over all values of the second coordinate.

Each draw is made from two standard normal scores, z1 and z2. Its first coordinate lies where the profile
deviance equals z1^2. Its second coordinate is then moved until the deviance has risen by a further z2^2. The
signs of the scores give the directions. If the likelihood is normal, this method gives the usual normal
approximation. Unlike that approximation, it also follows a curved ridge of the likelihood, and stops at the
ends of a coordinate's range.
"""

from collections.abc import Callable

import numpy as np
from scipy import special

from srnets.growth.estimation.search import Search, matrix_power
from srnets.history import Array

DRAWS = 128
"""This is the number of draws. It was set by hand, and balances precision against the time of a forecast."""
# Each source of uncertainty has a multiplier, by which `quantile_levels_of_draws` permutes the quantile
# levels. The sources are the two coordinates, the scale of the fitted curve, and a model's own noise. The
# multipliers form a lattice rule: the pairs of levels of any two sources cover the unit square evenly.
_LATTICE = {"first": 1, "second": 17, "scale": 41, "noise": 61}
# To save time, each coordinate is solved for only at these normal scores, called knots, and the draws are
# interpolated between them. The knots were set by hand, and cover the most extreme draws, at -2.66 and 2.66.
_FIRST_KNOTS = np.array([-2.7, -1.6, -0.8, 0, 0.8, 1.6, 2.7])
_SECOND_KNOTS = np.array([-2.7, -1.2, 0, 1.2, 2.7])


def quantile_levels_of_draws(dimension: str) -> Array:
    """Return a quantile level for each draw: the midpoints of `DRAWS` equal parts of [0, 1].

    `dimension` is a key of `_LATTICE`, and names a source of uncertainty. Each source gets the levels in a
    different order, so that the sources are nearly independent.
    """
    return (np.arange(DRAWS) * _LATTICE[dimension] % DRAWS + 0.5) / DRAWS


def draw_around(search: Search, best_coordinates: Array) -> Array:
    """Return the draws, [problem, draw, coordinate], around the best coordinates, [problem, coordinate].

    `search` minimises a loss for many problems at once, each of which is the fit to one failure history. The
    loss must be a negative log-likelihood. The search works on "points", which are log(1 + coordinates).
    """
    centre, (problem_count, coordinate_count) = np.log1p(best_coordinates), best_coordinates.shape
    least_loss, _, hessian = search.derivatives(np.arange(problem_count), centre)
    # Invert the Hessian. The floor on its eigenvalues keeps the variances finite where the loss is flat.
    covariance = matrix_power(hessian, -1, floor=0.05)
    # There is a row for each problem and knot of the first coordinate. `along_ridge` is the move that, under
    # the normal approximation, raises that coordinate by one standard deviation and keeps the second optimal.
    problem_indices = np.arange(problem_count).repeat(len(_FIRST_KNOTS))
    along_ridge = (covariance[:, 0] / np.sqrt(covariance[:, :1, 0]))[problem_indices]

    def profile(rows: Array, points: Array) -> tuple[Array, Array]:
        """Return the points with their second coordinate optimised, and their losses."""
        return search.profile(problem_indices[rows], points)

    scores = np.tile(_FIRST_KNOTS, problem_count)
    points, losses = _solve_deviance(
        search, 0, profile, centre[problem_indices], least_loss[problem_indices], along_ridge, scores
    )
    knot_weights = _interpolation("first", _FIRST_KNOTS)
    if coordinate_count == 2:
        # Each point found above is repeated for each knot of the second coordinate, and only that coordinate
        # is moved.
        first_knot_rows = np.arange(len(problem_indices)).repeat(len(_SECOND_KNOTS))
        second_deviations = np.maximum(np.abs(hessian[:, 1, 1]), 0.05) ** -0.5

        def loss_at(rows: Array, points: Array) -> tuple[Array, Array]:
            return points, search.loss(problem_indices[first_knot_rows[rows]], points[:, None])[:, 0]

        across_ridge = np.outer(second_deviations[problem_indices[first_knot_rows]], [0, 1])
        scores = np.tile(_SECOND_KNOTS, len(problem_indices))
        points, _ = _solve_deviance(
            search, 1, loss_at, points[first_knot_rows], losses[first_knot_rows], across_ridge, scores
        )
        knot_weights = knot_weights[:, :, None] * _interpolation("second", _SECOND_KNOTS)[:, None]
    return search.coordinates(
        knot_weights.reshape(DRAWS, -1) @ points.reshape(problem_count, -1, coordinate_count)
    )


def _solve_deviance(
    search: Search,
    axis: int,
    evaluate: Callable[[Array, Array], tuple[Array, Array]],
    starts: Array,
    start_losses: Array,
    directions: Array,
    scores: Array,
) -> tuple[Array, Array]:
    """Move from each start until the deviance has risen by the square of that row's score.

    Args:
        search: The search, which gives the range of each coordinate.
        axis: The index of the coordinate that is solved for. A move stops early at an end of its range.
        evaluate: A function that takes row indices and trial points, and returns the points and their
            losses. It may first optimise the points' other coordinate.
        starts: The starting points, [row, coordinate].
        start_losses: The loss at each starting point.
        directions: The estimated move for a score of 1, [row, coordinate].
        scores: The normal score of each row. A negative score moves against the direction.

    Returns:
        The points reached, and their losses.
    """
    estimated_moves, wanted_score = directions * scores[:, None], np.abs(scores)
    points, losses = starts.copy(), start_losses.copy()
    room_to_bound = np.where(scores > 0, search.high[axis], search.low[axis]) - starts[:, axis]
    largest_distance = np.divide(
        room_to_bound, estimated_moves[:, axis], out=np.zeros(len(room_to_bound)), where=scores != 0
    )
    # A distance is a multiple of the estimated move. `too_short` and `too_long` bracket the right distance.
    distance = np.minimum(1, largest_distance)
    too_short, too_long = np.zeros(len(starts)), np.full(len(starts), np.inf)
    rows = np.flatnonzero(largest_distance > 0)
    # The score that a row has reached is the square root of the rise in its deviance. The row is finished
    # when that is within 0.05 of the wanted score, or at the end of the coordinate's range. That tolerance
    # and the limit of 16 iterations were set by hand.
    for _ in range(16):
        if not len(rows):
            break
        trial_distance = distance[rows]
        trial = np.clip(
            starts[rows] + trial_distance[:, None] * estimated_moves[rows], search.low, search.high
        )
        points[rows], losses[rows] = evaluate(rows, trial)
        reached_score = np.sqrt(2 * np.maximum(losses[rows] - start_losses[rows], 1e-12))
        has_overshot = reached_score > wanted_score[rows]
        too_long[rows[has_overshot]] = trial_distance[has_overshot]
        too_short[rows[~has_overshot]] = trial_distance[~has_overshot]
        # The next guess assumes that the score grows in proportion to the distance.
        guess = trial_distance * np.clip(wanted_score[rows] / reached_score, 0.1, 4)
        # A guess near either end of the bracket would make little progress, so the bracket's midpoint is
        # taken instead.
        margin = np.where(
            (too_short[rows] > 0) & (too_long[rows] < np.inf), (too_long[rows] - too_short[rows]) / 10, 0
        )
        is_inside_bracket = (guess > too_short[rows] + margin) & (guess < too_long[rows] - margin)
        distance[rows] = np.minimum(
            np.where(is_inside_bracket, guess, (too_short[rows] + too_long[rows]) / 2), largest_distance[rows]
        )
        rows = rows[
            (np.abs(reached_score - wanted_score[rows]) > 0.05) & (too_short[rows] < largest_distance[rows])
        ]
    return points, losses


def _interpolation(dimension: str, knots: Array) -> Array:
    """Return the weights [draw, knot] that interpolate linearly from values at the knots to the draws."""
    scores = special.ndtri(quantile_levels_of_draws(dimension))
    return np.column_stack([np.interp(scores, knots, unit_vector) for unit_vector in np.eye(len(knots))])
