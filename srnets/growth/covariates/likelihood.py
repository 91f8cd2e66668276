"""This module maximises the likelihood of many covariate hazard models at once, by damped Fisher scoring.

A "problem" is one history's counts with one subset of its covariates. The search is over the hazard's
"coordinates" (its transformed parameters) and the covariates' "effects" (their coefficients). The total
number of faults, omega, has a closed form. What is left to maximise is the multinomial likelihood of the
intervals in which the failures fell. The "loss" is the negative logarithm of that likelihood.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from srnets.growth.covariates.discovery_chances import Hazard
from srnets.growth.estimation.batched_histories import batches
from srnets.history import Array

_VALUES_AT_ONCE = 2**15
_MOST_STEPS = 200
_SPACING = 1e-6
_TOLERANCE = 1e-7
_LONGEST_STEP = 3.0
# This is the logarithm of the most that one covariate, at its largest value, can multiply the intensity by.
_STRONGEST_EFFECT = 40.0


@dataclass(frozen=True)
class Maximum:
    """A Maximum is the best fit of one problem. `covariance` is the covariance matrix of the `effects`."""

    coordinates: Array
    effects: Array
    covariance: Array
    loss: float
    converged: bool


def maximise(hazard: Hazard, problems: Sequence[tuple[Array, Array]]) -> list[Maximum]:
    """Return the best fit for each pair of counts [interval] and covariates [interval, covariate]."""
    maxima: dict[int, Maximum] = {}
    lengths, covariate_counts = np.array([covariates.shape for _, covariates in problems]).T
    # Each problem is padded to a multiple of 16 intervals, so that its rounding errors do not depend on the
    # other problems in its batch.
    padded = -(-lengths // 16) * 16
    for length, covariate_count in set(zip(padded.tolist(), covariate_counts.tolist(), strict=True)):
        alike = np.flatnonzero((padded == length) & (covariate_counts == covariate_count))
        for part in batches(padded[alike], _VALUES_AT_ONCE):
            with np.errstate(all="ignore"):
                batch = _Batch(hazard, [problems[index] for index in alike[part]], length)
                maxima.update(zip(alike[part].tolist(), batch.maxima(), strict=True))
    return [maxima[index] for index in range(len(problems))]


class _Batch:
    """A _Batch holds problems with the same number of covariates, padded to one length.

    A "point" of the search holds the hazard's coordinates, and then the effects. During the search each
    covariate is scaled so that its largest absolute value is 1.
    """

    def __init__(self, hazard: Hazard, problems: Sequence[tuple[Array, Array]], length: int) -> None:
        self._hazard, self._coordinate_count, width = hazard, len(hazard.ranges), problems[0][1].shape[1]
        self._interval_numbers = np.arange(1.0, length + 1)
        self._lengths = np.array([len(counts) for counts, _ in problems])
        self._counts, self._covariates = (
            np.zeros((len(problems), length)),
            np.zeros((len(problems), width, length)),
        )
        for row, (counts, covariates) in enumerate(problems):
            self._counts[row, : len(counts)], self._covariates[row, :, : len(counts)] = counts, covariates.T
        self._scales = np.maximum(np.abs(self._covariates).max(axis=2), 1e-100)
        self._covariates /= self._scales[:, :, None]
        self._low, self._high = np.array(
            [*hazard.ranges, *[(-_STRONGEST_EFFECT, _STRONGEST_EFFECT)] * width]
        ).T

    def maxima(self) -> list[Maximum]:
        """Return the best result of each problem, over the hazard's starting points."""
        starts = np.array([self._hazard.starts(np.log(length)) for length in self._lengths], dtype=float)
        count, tries, size = starts.shape
        points = np.pad(starts.reshape(-1, size), ((0, 0), (0, len(self._low) - size)))
        points, losses, information, converged = self._descend(np.arange(count).repeat(tries), points)
        best = np.arange(count) * tries + losses.reshape(count, tries).round(6).argmin(axis=1)
        # A coordinate that the data do not determine has no information, so a small diagonal is added to keep
        # its variance finite.
        covariances = np.linalg.inv(information[best] + 0.01 * np.eye(len(self._low)))[:, size:, size:]
        return [
            Maximum(
                points[row, :size],
                points[row, size:] / scales,
                covariance / np.outer(scales, scales),
                float(losses[row]),
                bool(converged[row]),
            )
            for row, scales, covariance in zip(best, self._scales, covariances, strict=True)
        ]

    def _descend(self, owners: Array, points: Array) -> tuple[Array, Array, Array, Array]:
        """Minimise the loss from each point, for the problem whose index is in `owners`.

        Return the final points, their losses, their Fisher information, and whether each search converged.
        """
        points = np.clip(points, self._low, self._high)
        losses, gradients, information = self._evaluate(owners, points)
        damping, converged = np.full(len(points), 1e-3), np.zeros(len(points), bool)
        rows = np.arange(len(points))
        for _ in range(_MOST_STEPS):
            trial = self._trial(points[rows], gradients[rows], information[rows], damping[rows])
            new_losses, new_gradients, new_information = self._evaluate(owners[rows], trial)
            gain, step = losses[rows] - new_losses, trial - points[rows]
            gradient_change = (information[rows] @ step[:, :, None])[:, :, 0]
            predicted_gain = -(step * (gradients[rows] + gradient_change / 2)).sum(axis=1)
            better, taken = gain > 0, rows[gain > 0]
            points[taken], losses[taken] = trial[better], new_losses[better]
            gradients[taken], information[taken] = new_gradients[better], new_information[better]
            damping[rows] *= np.select(
                [~better, gain < predicted_gain / 4, gain > predicted_gain / 2], [8, 3, 0.2], 1
            )
            done = (np.abs(gain) < _TOLERANCE) & (np.abs(predicted_gain) < _TOLERANCE)
            converged[rows[done]] = True
            if not len(rows := rows[~done]):
                break
        return points, losses, information, converged

    def _trial(self, points: Array, gradients: Array, information: Array, damping: Array) -> Array:
        """Return the points after one damped Newton step that stays inside the ranges."""
        free = ~(((points <= self._low) & (gradients > 0)) | ((points >= self._high) & (gradients < 0)))
        unit = np.eye(points.shape[1])
        # Damping in proportion to the gradient keeps steps short far from the maximum, and allows long steps
        # where the loss is nearly flat.
        ridge = np.abs(gradients) / _LONGEST_STEP + damping[:, None] * np.diagonal(information, 0, 1, 2)
        matrices = information * (free[:, None] & free[:, :, None]) + (ridge + 1e-12 + ~free)[:, None] * unit
        matrices *= 1 + 1e-12 * unit
        steps = -np.linalg.solve(matrices, (gradients * free)[:, :, None])[:, :, 0]
        steps /= np.maximum(np.abs(steps).max(axis=1, keepdims=True) / _LONGEST_STEP, 1)
        return np.clip(points + steps, self._low, self._high)

    def _evaluate(self, owners: Array, points: Array) -> tuple[Array, Array, Array]:
        """Return the loss, its gradient and the Fisher information at each point."""
        counts, covariates, size = self._counts[owners], self._covariates[owners], self._coordinate_count
        shifts = _SPACING * np.eye(size + 1, size, -1)
        shifted = (points[:, None, :size] + shifts).transpose(2, 0, 1)[..., None]
        base = np.maximum(self._hazard.intensity(self._interval_numbers, *shifted), 1e-200)
        log_slopes = np.concatenate([(base[:, 1:] / base[:, :1] - 1) / _SPACING, covariates], axis=1)
        intensity = np.clip(base[:, 0] * np.exp((points[:, None, size:] @ covariates)[:, 0]), 1e-200, 1e100)
        log_chances = interval_log_chances(intensity)
        chances = np.exp(np.maximum(log_chances, -600)) * (
            self._interval_numbers <= self._lengths[owners, None]
        )
        share_found, failures = chances.sum(axis=1), counts.sum(axis=1)
        chances /= share_found[:, None]
        scores = log_slopes * (intensity / np.expm1(np.minimum(intensity, 600)))[:, None]
        scores[:, :, 1:] -= np.cumsum(log_slopes * intensity[:, None], axis=2)[:, :, :-1]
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
    """Return, for each interval, the log chance that a fault is missed before it and found in it."""
    log_chances = np.log(-np.expm1(-intensity))
    log_chances[..., 1:] -= np.cumsum(intensity, axis=-1)[..., :-1]
    return log_chances
