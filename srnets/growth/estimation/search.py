"""This module holds an optimiser that solves many small minimisation problems at once.

A problem is typically the fit of one curve to one history. It has one or two unknowns, called coordinates,
each in a closed range. No problem's result depends on the other problems.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from srnets.history import Array

Loss = Callable[[Array, Array], Array]
"""A Loss maps problem numbers and coordinates [problem, point, coordinate] to losses [problem, point]."""

_STARTS = 3
_MOST_STEPS = 150
_SPACING = 1e-4
_TOLERANCE = 1e-11
_STENCILS = {
    1: np.array([[0], [1], [-1]]),
    2: np.array([[0, 0], [1, 0], [0, 1], [-1, 0], [0, -1], [1, 1], [-1, -1]]),
}


@dataclass(frozen=True)
class Axis:
    """An Axis is the range of one coordinate, with the values that the search starts from.

    At an end of the range, a growth model may tend to a simpler curve, such as a constant rate. `at_low` and
    `at_high` name those curves for the user. They are None where that end is an ordinary estimate.
    """

    low: float
    high: float
    starts: tuple[float, ...]
    at_low: str | None
    at_high: str | None = "the steepest curve allowed"


class Search:
    """A Search minimises one loss for each of several problems.

    It works on "points", which are log(1 + coordinates). On that scale the search can reach a coordinate of
    exactly zero, and can also reach a very large coordinate in few steps.
    """

    def __init__(self, loss: Loss, axes: Sequence[Axis], problems: int) -> None:
        self._given_loss, self._axes, self._problems = loss, axes, np.arange(problems)
        self._ends = np.array([(axis.low, axis.high) for axis in axes]).T
        self.low, self.high = np.log1p(self._ends)

    def minimise(self) -> tuple[Array, Array]:
        """Return the best coordinates of each problem, and whether its search converged."""
        problems = self._problems
        grid = np.log1p(list(product(*(axis.starts for axis in self._axes))))
        losses = self.loss(problems, np.broadcast_to(grid, (len(problems), *grid.shape)))
        # The starts are the best grid points for different values of the first coordinate, because those are
        # less likely to lead to the same local minimum.
        bands = losses.reshape(len(problems), len(self._axes[0].starts), -1)
        chosen = np.argsort(bands.min(axis=2), axis=1, kind="stable")[:, :_STARTS]
        starts = grid[chosen * bands.shape[2] + np.take_along_axis(bands.argmin(axis=2), chosen, axis=1)]
        points, values, converged = self._descend(problems.repeat(_STARTS), np.concatenate(starts))
        values = values.reshape(-1, _STARTS)
        # Of results that are equal within the tolerance, the first is kept. Otherwise rounding errors would
        # decide, and the unit of time could change the fit.
        least = values.min(axis=1, keepdims=True)
        best = problems * _STARTS + (values <= least + 100 * _tolerance(least)).argmax(axis=1)
        return self.coordinates(self._moved_to_ends(points[best])), converged[best]

    def profile(self, problems: Array, points: Array) -> tuple[Array, Array]:
        """Return the points with their second coordinate moved close to its best value, and their losses."""
        if len(self._axes) == 1:
            return points, self.loss(problems, points[:, None])[:, 0]
        first = np.expm1(points[:, None, :1])

        def given_first(rows: Array, second: Array) -> Array:
            both = np.concatenate([np.broadcast_to(first[rows], second.shape), second], axis=2)
            return self._given_loss(problems[rows], both)

        inner = Search(given_first, self._axes[1:], len(points))
        second, losses, _ = inner._descend(inner._problems, points[:, 1:].copy(), slack=0.005)
        return np.column_stack([points[:, 0], second]), losses

    def loss(self, problems: Array, points: Array) -> Array:
        """Return losses at points [problem, point, coordinate]. A loss that is not finite becomes 1e100."""
        losses = self._given_loss(problems, np.expm1(points))
        return np.where(np.isfinite(losses), losses, 1e100)

    def coordinates(self, points: Array) -> Array:
        """Return the coordinates of points. A point within rounding of an end gives that end exactly."""
        at_ends = [points <= self.low + 1e-13, points >= self.high - 1e-13]
        return np.select(at_ends, list(self._ends), np.expm1(points))

    def _descend(self, problems: Array, points: Array, slack: float = 0) -> tuple[Array, Array, Array]:
        """Run Newton's method in a box-shaped trust region, and return points, losses and convergence.

        A problem stops once its next step is predicted to lower the loss by no more than `slack`.
        """
        value, slope, curvature = self.derivatives(problems, points)
        radius, converged = np.ones(len(points)), np.zeros(len(points), bool)
        rows = np.arange(len(points))
        for _ in range(_MOST_STEPS):
            here, room = points[rows], radius[rows, None]
            limits = np.maximum(self.low - here, -room), np.minimum(self.high - here, room)
            step, predicted_gain = _best_step(slope[rows], curvature[rows], *limits)
            trial = np.clip(here + step, self.low, self.high)
            done = predicted_gain <= slack + _tolerance(value[rows])
            converged[rows[done]] = True
            # A very short last step is taken unchecked. It adds precision that rounding hides in the loss.
            take_last_step = done & (np.abs(step).max(axis=1) < _SPACING)
            points[rows[take_last_step]] = trial[take_last_step]
            rows, trial, step, predicted_gain = rows[~done], trial[~done], step[~done], predicted_gain[~done]
            if not len(rows):
                break
            new_value, new_slope, new_curvature = self.derivatives(problems[rows], trial)
            gain_ratio, length = (value[rows] - new_value) / predicted_gain, np.abs(step).max(axis=1)
            widened = np.where(gain_ratio > 0.7, np.maximum(radius[rows], 2 * length), radius[rows])
            radius[rows] = np.where(gain_ratio < 0.2, length / 3, widened)
            better, taken = gain_ratio > 0, rows[gain_ratio > 0]
            points[taken], value[taken] = trial[better], new_value[better]
            slope[taken], curvature[taken] = new_slope[better], new_curvature[better]
        return points, value, converged

    def derivatives(self, problems: Array, points: Array) -> tuple[Array, Array, Array]:
        """Return the loss, gradient and Hessian, by finite differences that stay inside the ranges."""
        size = len(self._axes)
        centre = np.clip(points, self.low + _SPACING, self.high - _SPACING)
        around = np.maximum(centre[:, None] + _SPACING * _STENCILS[size], self.low)
        losses = self.loss(problems, np.concatenate([around, points[:, None]], axis=1))
        middle, up, down = losses[:, :1], losses[:, 1 : 1 + size], losses[:, 1 + size : 1 + 2 * size]
        bends = up + down - 2 * middle
        curvature = bends[:, :, None] * np.eye(size)
        if size == 2:
            twist = (losses[:, 5] + losses[:, 6] - 2 * middle[:, 0] - bends.sum(axis=1)) / 2
            curvature[:, 0, 1] = curvature[:, 1, 0] = twist
        curvature /= _SPACING**2
        slope = (up - down) / (2 * _SPACING) + _matrix_times_vector(curvature, points - centre)
        return losses[:, -1], slope, curvature

    def _moved_to_ends(self, points: Array) -> Array:
        """Move each coordinate to an end of its range if the loss there is no worse.

        Where the loss levels off toward an end, the descent stops before it gets there.
        """
        for axis in range(len(self._axes)):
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
    """Return a power of symmetric matrices, after making each eigenvalue positive and at least `floor`."""
    if matrices.shape[1] == 1:
        return np.maximum(np.abs(matrices), floor) ** power
    values, vectors = np.linalg.eigh(matrices)
    return (vectors * np.maximum(np.abs(values), floor)[:, None] ** power) @ vectors.swapaxes(1, 2)


def _best_step(slope: Array, curvature: Array, low: Array, high: Array) -> tuple[Array, Array]:
    """Return the step in [low, high] that minimises the loss's quadratic model, and the predicted gain."""
    size = slope.shape[1]
    held = ((low == 0) & (slope > 0)) | ((high == 0) & (slope < 0))
    curvature = np.where(held.any(axis=1)[:, None, None], curvature * np.eye(size), curvature)
    newton = np.clip(-_matrix_times_vector(matrix_power(curvature, -1, floor=1e-9), slope), low, high)
    curvature = matrix_power(curvature, 1, floor=1e-9)
    # If the Newton step leaves the box, the minimum has one coordinate clipped and the other solved for. Both
    # choices of the clipped coordinate are tried, and the better step is kept.
    solved = newton - (slope + _matrix_times_vector(curvature, newton)) / np.diagonal(
        curvature, axis1=1, axis2=2
    )
    steps = np.where(np.eye(size, dtype=bool)[:, None], np.clip(solved, low, high), newton)
    gains = np.array(
        [-(step * (slope + _matrix_times_vector(curvature, step) / 2)).sum(axis=1) for step in steps]
    )
    return steps[gains.argmax(axis=0), np.arange(len(slope))], gains.max(axis=0)
