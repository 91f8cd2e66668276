"""This module holds an optimiser that solves many small minimisation problems at once.

A problem is typically the fit of one growth curve to one project's failures, and `fitter.py` is the main
caller. A problem has one or two unknowns, called coordinates, each in a closed range. The optimiser evaluates
a grid of starting values, and runs Newton's method from the best few. No problem's result depends on the
other problems.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from srnets.history import Array

Loss = Callable[[Array, Array], Array]
"""A Loss is the function to minimise.

It takes the indices of some problems, [problem], and several candidate solutions for each, [problem,
candidate, coordinate]. It returns the candidates' losses, [problem, candidate].
"""

# The values of the next four constants were set by hand.
# Newton's method runs from this many starting points for each problem.
_STARTS = 3
# A run of Newton's method that needs more steps than this is reported as not converged.
_MOST_STEPS = 150
# This is the step of the finite differences, on the scale log(1 + coordinate).
_SPACING = 1e-4
# Losses are treated as equal if they differ by less than this multiple of 1 + |loss|.
_TOLERANCE = 1e-11
# For one and for two coordinates, these are the offsets at which the finite differences evaluate the loss, in
# units of `_SPACING`: the centre, a step up each axis, a step down each axis, and then the diagonal steps.
_STENCILS = {
    1: np.array([[0], [1], [-1]]),
    2: np.array([[0, 0], [1, 0], [0, 1], [-1, 0], [0, -1], [1, 1], [-1, -1]]),
}


@dataclass(frozen=True)
class Axis:
    """An Axis is the range of one coordinate, with the values that the search starts from.

    At an end of the range, a growth curve may turn into a simpler curve, such as that of a constant failure
    rate. `at_low` and `at_high` are phrases that name the simpler curve in notes for the user. Each is None
    if that end needs no such note.
    """

    low: float
    high: float
    starts: tuple[float, ...]
    at_low: str | None
    at_high: str | None = "the steepest curve allowed"


class Search:
    """A Search minimises one loss for each of several problems.

    Internally it searches over log(1 + coordinates), and a position on that scale is called a point. On that
    scale the search can reach a coordinate of exactly zero, and can also reach a very large coordinate in few
    steps.

    Args:
        loss: The function to minimise. It receives coordinates, not points.
        axes: The range and the starting values of each coordinate.
        problems: The number of problems. In the methods, `problems` is an array of problem indices instead.

    Attributes:
        low: The lower end of each coordinate's range, as a point.
        high: The upper end of each coordinate's range, as a point.
    """

    def __init__(self, loss: Loss, axes: Sequence[Axis], problems: int) -> None:
        self._loss_of_coordinates, self._axes, self._problems = loss, axes, np.arange(problems)
        self._range_ends = np.array([(axis.low, axis.high) for axis in axes]).T
        self.low, self.high = np.log1p(self._range_ends)

    def minimise(self) -> tuple[Array, Array]:
        """Return the best coordinates, [problem, coordinate], and whether each problem's search converged."""
        problems = self._problems
        grid = np.log1p(list(product(*(axis.starts for axis in self._axes))))
        losses = self.loss(problems, np.broadcast_to(grid, (len(problems), *grid.shape)))
        # Start from the best grid points that all differ in their first coordinate, because such points are
        # less likely to lead to the same local minimum. `grid_losses` is [problem, value of the first
        # coordinate, value of the second].
        grid_losses = losses.reshape(len(problems), len(self._axes[0].starts), -1)
        best_first_indices = np.argsort(grid_losses.min(axis=2), axis=1, kind="stable")[:, :_STARTS]
        starts = grid[
            best_first_indices * grid_losses.shape[2]
            + np.take_along_axis(grid_losses.argmin(axis=2), best_first_indices, axis=1)
        ]
        points, final_losses, converged = self._descend(problems.repeat(_STARTS), np.concatenate(starts))
        final_losses = final_losses.reshape(-1, _STARTS)
        # If several runs reach nearly the same loss, keep the first of them. Otherwise rounding errors would
        # pick the winner, and the same data in another unit of time could give a different fit.
        lowest_loss = final_losses.min(axis=1, keepdims=True)
        is_near_lowest = final_losses <= lowest_loss + 100 * _tolerance(lowest_loss)
        best_runs = problems * _STARTS + is_near_lowest.argmax(axis=1)
        return self.coordinates(self._moved_to_ends(points[best_runs])), converged[best_runs]

    def profile(self, problems: Array, points: Array) -> tuple[Array, Array]:
        """Minimise the loss over the second coordinate of each point, with the first coordinate held fixed.

        Return the new points, [problem, coordinate], and their losses, as for a profile likelihood. The
        minimum is only approximate. If there is only one coordinate, the points are returned unchanged.
        """
        if len(self._axes) == 1:
            return points, self.loss(problems, points[:, None])[:, 0]
        first_coordinates = np.expm1(points[:, None, :1])

        def loss_of_second(rows: Array, second_coordinates: Array) -> Array:
            both_coordinates = np.concatenate(
                [np.broadcast_to(first_coordinates[rows], second_coordinates.shape), second_coordinates],
                axis=2,
            )
            return self._loss_of_coordinates(problems[rows], both_coordinates)

        inner_search = Search(loss_of_second, self._axes[1:], len(points))
        best_second, losses, _ = inner_search._descend(
            inner_search._problems, points[:, 1:].copy(), least_gain=0.005
        )
        return np.column_stack([points[:, 0], best_second]), losses

    def loss(self, problems: Array, points: Array) -> Array:
        """Return the losses at points [problem, candidate, coordinate]. A non-finite loss becomes 1e100."""
        losses = self._loss_of_coordinates(problems, np.expm1(points))
        return np.where(np.isfinite(losses), losses, 1e100)

    def coordinates(self, points: Array) -> Array:
        """Return the coordinates of points. A point within rounding of an end gives that end exactly."""
        at_ends = [points <= self.low + 1e-13, points >= self.high - 1e-13]
        return np.select(at_ends, list(self._range_ends), np.expm1(points))

    def _descend(self, problems: Array, points: Array, least_gain: float = 0) -> tuple[Array, Array, Array]:
        """Run Newton's method from each point. Return the final points, their losses, and which converged.

        Each step stays in a trust region: a box that extends `radius` from the current point along each axis.
        A run stops once its next step is predicted to lower the loss by no more than `least_gain`.
        """
        losses, slope, curvature = self.derivatives(problems, points)
        radius, converged = np.ones(len(points)), np.zeros(len(points), bool)
        active_rows = np.arange(len(points))
        for _ in range(_MOST_STEPS):
            current_points, max_move = points[active_rows], radius[active_rows, None]
            step_bounds = (
                np.maximum(self.low - current_points, -max_move),
                np.minimum(self.high - current_points, max_move),
            )
            step, predicted_gain = _best_step(slope[active_rows], curvature[active_rows], *step_bounds)
            trial = np.clip(current_points + step, self.low, self.high)
            is_done = predicted_gain <= least_gain + _tolerance(losses[active_rows])
            converged[active_rows[is_done]] = True
            # A very short last step is taken without checking that it lowers the loss. It makes the
            # coordinates more precise, but the change in the loss is too small to show through rounding
            # errors.
            take_last_step = is_done & (np.abs(step).max(axis=1) < _SPACING)
            points[active_rows[take_last_step]] = trial[take_last_step]
            active_rows, trial, step, predicted_gain = (
                active_rows[~is_done],
                trial[~is_done],
                step[~is_done],
                predicted_gain[~is_done],
            )
            if not len(active_rows):
                break
            new_losses, new_slope, new_curvature = self.derivatives(problems[active_rows], trial)
            gain_ratio, step_length = (
                (losses[active_rows] - new_losses) / predicted_gain,
                np.abs(step).max(axis=1),
            )
            # Widen the trust region if the loss fell about as much as predicted, and shrink it if the loss
            # fell much less. The thresholds and factors were set by hand.
            widened_radius = np.where(
                gain_ratio > 0.7, np.maximum(radius[active_rows], 2 * step_length), radius[active_rows]
            )
            radius[active_rows] = np.where(gain_ratio < 0.2, step_length / 3, widened_radius)
            is_better, improved_rows = gain_ratio > 0, active_rows[gain_ratio > 0]
            points[improved_rows], losses[improved_rows] = trial[is_better], new_losses[is_better]
            slope[improved_rows], curvature[improved_rows] = new_slope[is_better], new_curvature[is_better]
        return points, losses, converged

    def derivatives(self, problems: Array, points: Array) -> tuple[Array, Array, Array]:
        """Return the loss, gradient and Hessian, by finite differences that stay inside the ranges."""
        dimensions = len(self._axes)
        centre = np.clip(points, self.low + _SPACING, self.high - _SPACING)
        stencil_points = np.maximum(centre[:, None] + _SPACING * _STENCILS[dimensions], self.low)
        losses = self.loss(problems, np.concatenate([stencil_points, points[:, None]], axis=1))
        middle, up, down = (
            losses[:, :1],
            losses[:, 1 : 1 + dimensions],
            losses[:, 1 + dimensions : 1 + 2 * dimensions],
        )
        second_differences = up + down - 2 * middle
        curvature = second_differences[:, :, None] * np.eye(dimensions)
        if dimensions == 2:
            mixed_difference = (
                losses[:, 5] + losses[:, 6] - 2 * middle[:, 0] - second_differences.sum(axis=1)
            ) / 2
            curvature[:, 0, 1] = curvature[:, 1, 0] = mixed_difference
        curvature /= _SPACING**2
        # Near an end of a range the differences are centred slightly away from the point, so the Hessian is
        # used to carry the gradient back to the point.
        slope = (up - down) / (2 * _SPACING) + _matrix_times_vector(curvature, points - centre)
        return losses[:, -1], slope, curvature

    def _moved_to_ends(self, points: Array) -> Array:
        """Move each coordinate to an end of its range if the loss there is no worse.

        If the loss levels off toward an end of a range, Newton's method stops before it reaches that end.
        """
        for axis in range(len(self._axes)):
            # The three candidates are the lower end, the upper end and the point itself. The first candidate
            # that is as good as the point itself is kept.
            trials = points[:, None].repeat(3, axis=1)
            trials[:, 0, axis], trials[:, 1, axis] = self.low[axis], self.high[axis]
            losses = self.loss(self._problems, trials)
            as_good = losses <= losses[:, 2:] + _tolerance(losses[:, 2:])
            points = trials[self._problems, as_good.argmax(axis=1)]
        return points


def _tolerance(loss: Array) -> Array:
    return _TOLERANCE * (1 + np.abs(loss))


def _matrix_times_vector(matrices: Array, vectors: Array) -> Array:
    return (matrices * vectors[:, None, :]).sum(axis=2)


def matrix_power(matrices: Array, power: float, floor: float) -> Array:
    """Return a power of each symmetric matrix in a stack, [matrix, row, column].

    Each eigenvalue is first replaced by its absolute value, or by `floor` if that is larger.
    """
    if matrices.shape[1] == 1:
        return np.maximum(np.abs(matrices), floor) ** power
    values, vectors = np.linalg.eigh(matrices)
    return (vectors * np.maximum(np.abs(values), floor)[:, None] ** power) @ vectors.swapaxes(1, 2)


def _best_step(slope: Array, curvature: Array, low: Array, high: Array) -> tuple[Array, Array]:
    """Return the step in [low, high] that minimises a quadratic approximation of the loss.

    Also return the gain, which is how much the approximation predicts that the step lowers the loss.
    """
    size = slope.shape[1]
    # A coordinate is blocked if it is at an end of its range and downhill leads out of the range. The
    # Hessian's off-diagonal terms are then dropped, so that this coordinate does not affect the other's step.
    is_blocked = ((low == 0) & (slope > 0)) | ((high == 0) & (slope < 0))
    curvature = np.where(is_blocked.any(axis=1)[:, None, None], curvature * np.eye(size), curvature)
    newton_step = np.clip(-_matrix_times_vector(matrix_power(curvature, -1, floor=1e-9), slope), low, high)
    curvature = matrix_power(curvature, 1, floor=1e-9)
    # If the Newton step had to be clipped, the best step keeps one coordinate at its clipped value and
    # minimises over the other coordinate. Both choices of that other coordinate are tried; the better wins.
    refined_step = newton_step - (slope + _matrix_times_vector(curvature, newton_step)) / np.diagonal(
        curvature, axis1=1, axis2=2
    )
    steps = np.where(np.eye(size, dtype=bool)[:, None], np.clip(refined_step, low, high), newton_step)
    gains = np.array(
        [-(step * (slope + _matrix_times_vector(curvature, step) / 2)).sum(axis=1) for step in steps]
    )
    return steps[gains.argmax(axis=0), np.arange(len(slope))], gains.max(axis=0)
