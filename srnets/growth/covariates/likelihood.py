"""Maximise the likelihood of many covariate hazard models at once, by damped Fisher scoring.

The total number of faults, omega, has a closed form. What is left to maximise is the multinomial likelihood
of the intervals in which the failures fell.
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
    """The best fit. `loss` is its negative log-likelihood, and `covariance` is that of the `effects`."""

    coordinates: Array
    effects: Array
    covariance: Array
    loss: float
    converged: bool


def maximise(hazard: Hazard, problems: Sequence[tuple[Array, Array]]) -> list[Maximum]:
    """Return the best fit for each pair of counts [interval] and covariates [interval, covariate]."""
    found: dict[int, Maximum] = {}
    lengths, widths = np.array([covariates.shape for _, covariates in problems]).T
    # Each is padded to a multiple of 16, so that its rounding does not depend on the others in its batch.
    padded = -(-lengths // 16) * 16
    for length, width in set(zip(padded.tolist(), widths.tolist(), strict=True)):
        alike = np.flatnonzero((padded == length) & (widths == width))
        for part in batches(padded[alike], _VALUES_AT_ONCE):
            with np.errstate(all="ignore"):
                batch = _Batch(hazard, [problems[index] for index in alike[part]], length)
                found.update(zip(alike[part].tolist(), batch.maxima(), strict=True))
    return [found[index] for index in range(len(problems))]


class _Batch:
    """Problems with the same number of covariates, padded to one length.

    A point holds the hazard's coordinates, and then the effects of the covariates, each scaled to at most 1.
    """

    def __init__(self, hazard: Hazard, problems: Sequence[tuple[Array, Array]], length: int) -> None:
        self._hazard, self._size, width = hazard, len(hazard.ranges), problems[0][1].shape[1]
        self._steps = np.arange(1.0, length + 1)
        self._lengths = np.array([len(counts) for counts, _ in problems])
        self._counts, self._x = np.zeros((len(problems), length)), np.zeros((len(problems), width, length))
        for row, (counts, covariates) in enumerate(problems):
            self._counts[row, : len(counts)], self._x[row, :, : len(counts)] = counts, covariates.T
        self._scales = np.maximum(np.abs(self._x).max(axis=2), 1e-100)
        self._x /= self._scales[:, :, None]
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
        # The added diagonal keeps a variance finite where only its range bounds a coordinate.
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
        """Return points, losses, information and convergence. `owners` gives each point's problem."""
        points = np.clip(points, self._low, self._high)
        losses, slopes, information = self._evaluate(owners, points)
        damping, converged = np.full(len(points), 1e-3), np.zeros(len(points), bool)
        rows = np.arange(len(points))
        for _ in range(_MOST_STEPS):
            trial = self._trial(points[rows], slopes[rows], information[rows], damping[rows])
            new_losses, new_slopes, new_information = self._evaluate(owners[rows], trial)
            gain, step = losses[rows] - new_losses, trial - points[rows]
            bend = (information[rows] @ step[:, :, None])[:, :, 0]
            promised = -(step * (slopes[rows] + bend / 2)).sum(axis=1)
            better, taken = gain > 0, rows[gain > 0]
            points[taken], losses[taken] = trial[better], new_losses[better]
            slopes[taken], information[taken] = new_slopes[better], new_information[better]
            damping[rows] *= np.select([~better, gain < promised / 4, gain > promised / 2], [8, 3, 0.2], 1)
            done = (np.abs(gain) < _TOLERANCE) & (np.abs(promised) < _TOLERANCE)
            converged[rows[done]] = True
            if not len(rows := rows[~done]):
                break
        return points, losses, information, converged

    def _trial(self, points: Array, slopes: Array, information: Array, damping: Array) -> Array:
        """Return the points after one damped Newton step that stays inside the ranges."""
        free = ~(((points <= self._low) & (slopes > 0)) | ((points >= self._high) & (slopes < 0)))
        unit = np.eye(points.shape[1])
        # Damping in proportion to the slope keeps steps short far from the maximum, and long on a level tail.
        ridge = np.abs(slopes) / _LONGEST_STEP + damping[:, None] * np.diagonal(information, 0, 1, 2)
        matrices = information * (free[:, None] & free[:, :, None]) + (ridge + 1e-12 + ~free)[:, None] * unit
        matrices *= 1 + 1e-12 * unit
        steps = -np.linalg.solve(matrices, (slopes * free)[:, :, None])[:, :, 0]
        steps /= np.maximum(np.abs(steps).max(axis=1, keepdims=True) / _LONGEST_STEP, 1)
        return np.clip(points + steps, self._low, self._high)

    def _evaluate(self, owners: Array, points: Array) -> tuple[Array, Array, Array]:
        """Return the loss, its gradient and the Fisher information at each point."""
        counts, x, size = self._counts[owners], self._x[owners], self._size
        shifts = _SPACING * np.eye(size + 1, size, -1)
        shifted = (points[:, None, :size] + shifts).transpose(2, 0, 1)[..., None]
        base = np.maximum(self._hazard.intensity(self._steps, *shifted), 1e-200)
        log_slopes = np.concatenate([(base[:, 1:] / base[:, :1] - 1) / _SPACING, x], axis=1)
        intensity = np.clip(base[:, 0] * np.exp((points[:, None, size:] @ x)[:, 0]), 1e-200, 1e100)
        log_chances = interval_log_chances(intensity)
        chances = np.exp(np.maximum(log_chances, -600)) * (self._steps <= self._lengths[owners, None])
        found, failures = chances.sum(axis=1), counts.sum(axis=1)
        chances /= found[:, None]
        scores = log_slopes * (intensity / np.expm1(np.minimum(intensity, 600)))[:, None]
        scores[:, :, 1:] -= np.cumsum(log_slopes * intensity[:, None], axis=2)[:, :, :-1]
        scores -= scores @ chances[:, :, None]
        losses = failures * np.log(found) - (counts * log_chances).sum(axis=1)
        information = (scores * (failures[:, None] * chances)[:, None]) @ scores.transpose(0, 2, 1)
        slopes = -(scores @ counts[:, :, None])[:, :, 0]
        return (
            np.where(np.isfinite(losses), losses, np.inf),
            np.nan_to_num(slopes),
            np.nan_to_num(information),
        )


def interval_log_chances(intensity: Array) -> Array:
    """Return ln p_i: the log chance that a fault outlasts the intervals before i, and is found in i."""
    log_chances = np.log(-np.expm1(-intensity))
    log_chances[..., 1:] -= np.cumsum(intensity, axis=-1)[..., :-1]
    return log_chances
