"""This module fits the model `covariate_hazard` by maximum likelihood, to many failure histories at once.

In that model, a fault that has not been found before interval i is found in it with the probability
1 - exp(-intensity). The intensity is a function of i, which a `Hazard` defines, multiplied by
exp(sum of effect * covariate). The covariates are measures of the interval, such as the hours of testing, and
the "effects" are their coefficients. The hazard's own parameters are searched in a transformed form, called
"coordinates", and `hazard.ranges` holds the lower and upper bound of each coordinate.

A "problem" is one history's failure counts with one subset of its covariates. The total number of faults is
not searched, because its best value follows from the other parameters by a formula. What remains is the
multinomial likelihood of how the failures are divided among the intervals. The "loss" is its negative
logarithm, and is minimised by Fisher scoring: Newton's method with the Fisher information in place of the
Hessian. The steps are damped as in the Levenberg-Marquardt method.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from srnets.growth.covariates.discovery_chances import Hazard
from srnets.growth.estimation.batched_histories import batches
from srnets.history import Array

# The following values were all set by hand.
# A batch holds at most this many intervals, which bounds its memory.
_INTERVALS_PER_BATCH = 2**15
# A search that has not converged after this many steps is stopped.
_MOST_STEPS = 200
# A coordinate is shifted by this much to estimate a derivative.
_FINITE_DIFFERENCE = 1e-6
# A search has converged when a step's actual and predicted changes of the loss are both below this value.
_TOLERANCE = 1e-7
# One step changes no parameter by more than this.
_LONGEST_STEP = 3.0
# One covariate, at its largest value, may multiply or divide the intensity by at most exp(_STRONGEST_EFFECT).
_STRONGEST_EFFECT = 40.0


@dataclass(frozen=True)
class Maximum:
    """A Maximum is the best fit of one problem.

    Attributes:
        coordinates: The hazard's transformed parameters.
        effects: The coefficient of each covariate, in the covariate's original unit.
        covariance: The estimated covariance matrix of the effects.
        loss: The negative log-likelihood, apart from a constant.
        converged: Whether the search converged.
    """

    coordinates: Array
    effects: Array
    covariance: Array
    loss: float
    converged: bool


def maximise(hazard: Hazard, problems: Sequence[tuple[Array, Array]]) -> list[Maximum]:
    """Return the best fit for each pair of counts [interval] and covariates [interval, covariate]."""
    maxima: dict[int, Maximum] = {}
    lengths, covariate_counts = np.array([covariates.shape for _, covariates in problems]).T
    # Each problem is padded to the next multiple of 16 intervals, and is batched only with problems of the
    # same padded length. Padding to the longest problem would make its rounding errors depend on the others.
    padded_lengths = -(-lengths // 16) * 16
    for length, covariate_count in set(zip(padded_lengths.tolist(), covariate_counts.tolist(), strict=True)):
        same_shape_indices = np.flatnonzero(
            (padded_lengths == length) & (covariate_counts == covariate_count)
        )
        for batch_slice in batches(padded_lengths[same_shape_indices], _INTERVALS_PER_BATCH):
            with np.errstate(all="ignore"):
                batch = _Batch(hazard, [problems[index] for index in same_shape_indices[batch_slice]], length)
                maxima.update(zip(same_shape_indices[batch_slice].tolist(), batch.maxima(), strict=True))
    return [maxima[index] for index in range(len(problems))]


class _Batch:
    """A _Batch holds problems with the same number of covariates, padded to one length.

    A "point" of the search is a vector of the hazard's coordinates followed by the effects. During the search
    each covariate is scaled so that its largest absolute value is 1.
    """

    def __init__(self, hazard: Hazard, problems: Sequence[tuple[Array, Array]], length: int) -> None:
        self._hazard, self._coordinate_count = hazard, len(hazard.ranges)
        covariate_count = problems[0][1].shape[1]
        self._interval_numbers = np.arange(1.0, length + 1)
        self._lengths = np.array([len(counts) for counts, _ in problems])
        self._counts, self._covariates = (
            np.zeros((len(problems), length)),
            np.zeros((len(problems), covariate_count, length)),
        )
        for row, (counts, covariates) in enumerate(problems):
            self._counts[row, : len(counts)], self._covariates[row, :, : len(counts)] = counts, covariates.T
        self._scales = np.maximum(np.abs(self._covariates).max(axis=2), 1e-100)
        self._covariates /= self._scales[:, :, None]
        self._low, self._high = np.array(
            [*hazard.ranges, *[(-_STRONGEST_EFFECT, _STRONGEST_EFFECT)] * covariate_count]
        ).T

    def maxima(self) -> list[Maximum]:
        """Search from each of the hazard's starting points, and return the best result of each problem."""
        starts = np.array([self._hazard.starts(np.log(length)) for length in self._lengths], dtype=float)
        problem_count, start_count, coordinate_count = starts.shape
        # Every effect starts at 0.
        points = np.pad(
            starts.reshape(-1, coordinate_count), ((0, 0), (0, len(self._low) - coordinate_count))
        )
        points, losses, information, converged = self._descend(
            np.arange(problem_count).repeat(start_count), points
        )
        best_starts = losses.reshape(problem_count, start_count).round(6).argmin(axis=1)
        best_rows = np.arange(problem_count) * start_count + best_starts
        # If the data do not determine a parameter, the information matrix is singular. A small diagonal is
        # added, so that the matrix can be inverted and every variance is finite.
        inverse_information = np.linalg.inv(information[best_rows] + 0.01 * np.eye(len(self._low)))
        covariances = inverse_information[:, coordinate_count:, coordinate_count:]
        return [
            Maximum(
                points[row, :coordinate_count],
                points[row, coordinate_count:] / scales,
                covariance / np.outer(scales, scales),
                float(losses[row]),
                bool(converged[row]),
            )
            for row, scales, covariance in zip(best_rows, self._scales, covariances, strict=True)
        ]

    def _descend(self, problem_indices: Array, points: Array) -> tuple[Array, Array, Array, Array]:
        """Minimise the loss from each starting point. `problem_indices` says which problem each is for.

        Return the final points, their losses, their Fisher information, and whether each search converged.
        """
        points = np.clip(points, self._low, self._high)
        losses, gradients, information = self._evaluate(problem_indices, points)
        damping, converged = np.full(len(points), 1e-3), np.zeros(len(points), bool)
        rows = np.arange(len(points))
        for _ in range(_MOST_STEPS):
            trial = self._trial(points[rows], gradients[rows], information[rows], damping[rows])
            new_losses, new_gradients, new_information = self._evaluate(problem_indices[rows], trial)
            loss_decrease, step = losses[rows] - new_losses, trial - points[rows]
            gradient_change = (information[rows] @ step[:, :, None])[:, :, 0]
            predicted_decrease = -(step * (gradients[rows] + gradient_change / 2)).sum(axis=1)
            is_better, improved_rows = loss_decrease > 0, rows[loss_decrease > 0]
            points[improved_rows], losses[improved_rows] = trial[is_better], new_losses[is_better]
            gradients[improved_rows] = new_gradients[is_better]
            information[improved_rows] = new_information[is_better]
            # The damping rises if the step failed or achieved far less than predicted, and falls if the
            # prediction was good.
            damping[rows] *= np.select(
                [~is_better, loss_decrease < predicted_decrease / 4, loss_decrease > predicted_decrease / 2],
                [8, 3, 0.2],
                1,
            )
            is_done = (np.abs(loss_decrease) < _TOLERANCE) & (np.abs(predicted_decrease) < _TOLERANCE)
            converged[rows[is_done]] = True
            if not len(rows := rows[~is_done]):
                break
        return points, losses, information, converged

    def _trial(self, points: Array, gradients: Array, information: Array, damping: Array) -> Array:
        """Return the points after one damped Newton step, clipped to the parameters' ranges."""
        # A parameter is held fixed if it is at a bound and the descent would take it across that bound.
        is_free = ~(((points <= self._low) & (gradients > 0)) | ((points >= self._high) & (gradients < 0)))
        identity = np.eye(points.shape[1])
        # Damping in proportion to the gradient keeps steps short far from the maximum, and allows long steps
        # where the loss is nearly flat.
        ridge = np.abs(gradients) / _LONGEST_STEP + damping[:, None] * np.diagonal(information, 0, 1, 2)
        matrices = (
            information * (is_free[:, None] & is_free[:, :, None])
            + (ridge + 1e-12 + ~is_free)[:, None] * identity
        )
        matrices *= 1 + 1e-12 * identity
        steps = -np.linalg.solve(matrices, (gradients * is_free)[:, :, None])[:, :, 0]
        steps /= np.maximum(np.abs(steps).max(axis=1, keepdims=True) / _LONGEST_STEP, 1)
        return np.clip(points + steps, self._low, self._high)

    def _evaluate(self, problem_indices: Array, points: Array) -> tuple[Array, Array, Array]:
        """Return the loss, its gradient and the Fisher information at each point."""
        counts, covariates = self._counts[problem_indices], self._covariates[problem_indices]
        coordinate_count = self._coordinate_count
        # The hazard is evaluated at the point and with each coordinate shifted in turn, which gives the shape
        # [point, 1 + coordinate, interval].
        shifts = _FINITE_DIFFERENCE * np.eye(coordinate_count + 1, coordinate_count, -1)
        shifted_coordinates = (points[:, None, :coordinate_count] + shifts).transpose(2, 0, 1)[..., None]
        hazard_intensities = np.maximum(
            self._hazard.intensity(self._interval_numbers, *shifted_coordinates), 1e-200
        )
        # These are the derivatives of the log intensity, [point, parameter, interval]. The derivative with
        # respect to an effect is its covariate.
        log_intensity_slopes = np.concatenate(
            [(hazard_intensities[:, 1:] / hazard_intensities[:, :1] - 1) / _FINITE_DIFFERENCE, covariates],
            axis=1,
        )
        intensity = np.clip(
            hazard_intensities[:, 0] * np.exp((points[:, None, coordinate_count:] @ covariates)[:, 0]),
            1e-200,
            1e100,
        )
        log_chances = interval_log_chances(intensity)
        # The intervals that are only padding get a chance of 0.
        chances = np.exp(np.maximum(log_chances, -600)) * (
            self._interval_numbers <= self._lengths[problem_indices, None]
        )
        share_found, failures = chances.sum(axis=1), counts.sum(axis=1)
        # The chances are made conditional on the fault being found within the history.
        chances /= share_found[:, None]
        # The scores are the derivatives of those log chances. Their three terms come from finding the fault
        # in the interval, from missing it in all earlier intervals, and from the division by `share_found`.
        scores = log_intensity_slopes * (intensity / np.expm1(np.minimum(intensity, 600)))[:, None]
        scores[:, :, 1:] -= np.cumsum(log_intensity_slopes * intensity[:, None], axis=2)[:, :, :-1]
        scores -= scores @ chances[:, :, None]
        losses = failures * np.log(share_found) - (counts * log_chances).sum(axis=1)
        information = (scores * (failures[:, None] * chances)[:, None]) @ scores.transpose(0, 2, 1)
        gradients = -(scores @ counts[:, :, None])[:, :, 0]
        return (
            np.where(np.isfinite(losses), losses, np.inf),
            np.nan_to_num(gradients),
            np.nan_to_num(information),
        )


def interval_log_chances(intensity: Array) -> Array:
    """Return, for each interval, the log probability that a given fault is first found in that interval."""
    log_chances = np.log(-np.expm1(-intensity))
    log_chances[..., 1:] -= np.cumsum(intensity, axis=-1)[..., :-1]
    return log_chances
