"""This module makes the random numbers with which the pretrained networks simulate future failures.

A path is one simulated sequence of the failures after a history ends. Random values are made by inversion: a
uniform random number between 0 and 1, called a level, is passed through a quantile function. A score is a
standard normal random number.

NumPy promises that a bit generator's raw stream stays the same across its versions, but makes no such promise
for its samplers of distributions. So only the raw stream is used here, and a saved model gives the same
forecast after NumPy is upgraded.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from srnets.history import Array

# This is the number of paths from which a forecast is computed. It was set by hand, and trades sampling noise
# against speed. Changing it would change the forecasts of saved models.
PATHS = 1000
# Below this mean, a count's quantile is found by summing probabilities. From this mean on, a normal
# approximation with a correction for skew is used. The value was set by hand.
_SMALL_MEAN = 12


@dataclass(frozen=True)
class RandomNumbers:
    """RandomNumbers supplies the random numbers for `PATHS` paths.

    Every method takes a key of integers, which is appended to `seed`. Each key therefore has its own stream:
    the same key always gives the same numbers, whatever else has been drawn before.
    """

    seed: tuple[int, ...]

    def levels(self, *key: int) -> Array:
        """Return a uniform quantile level for each path.

        The sample is stratified: each of `PATHS` equal parts of (0, 1) gets one level, in random order. That
        takes most of the sampling noise out of the forecast's quantiles.
        """
        return _levels(*self.seed, *key)

    def uniform_table(self, columns: int, *key: int) -> Array:
        """Return levels as [path, column]. Each column is a separate stratified sample, as from `levels`."""
        return np.column_stack([self.levels(column, *key) for column in range(columns)])

    def normal_table(self, columns: int, *key: int) -> Array:
        """Return standard normal draws as [1, path, column].

        The first axis is there because the networks work on batches of forecasts, and this is a batch of one.
        """
        return special.ndtri(self.uniform_table(columns, *key))[None]

    def gammas(self, shapes: Array, *key: int, rows: Array | slice = slice(None)) -> Array:
        """Return a draw from the gamma distribution of scale 1 for each shape parameter in `shapes`.

        `shapes` is a two-dimensional array of whole numbers. The draws for the shapes 0 and 1 are exact.
        Larger shapes use Wilson & Hilferty's approximation, in which the cube root of a gamma is normal.
        `rows` selects the rows to return, and does not change their draws.
        """
        exponentials, scores = _exponentials_and_scores(shapes.shape, *self.seed, *key)
        shapes, exponentials = shapes[rows], exponentials[rows]
        if (shapes <= 1).all():
            return shapes * exponentials
        root_variance = 1 / (9 * np.maximum(shapes, 1))
        cube_roots = np.maximum(1 - root_variance + scores[rows] * np.sqrt(root_variance), 0.05)
        return shapes * np.where(shapes == 1, exponentials, cube_roots * cube_roots * cube_roots)


def poisson_quantiles(levels: Array, means: Array) -> Array:
    """Return the quantile at each level of the Poisson distribution with the matching mean."""
    return _count_quantiles(levels, means, np.zeros(means.shape))


def binomial_quantiles(levels: Array, trials: Array, chances: Array) -> Array:
    """Return the quantile at each level of the binomial distribution with the matching parameters."""
    # `_count_quantiles` is exact only for small means. So where a trial is more likely to succeed than not,
    # the unsuccessful trials are counted instead, and are subtracted from the number of trials.
    is_flipped = chances > 0.5
    smaller_chances = np.where(is_flipped, 1 - chances, chances)
    flipped_levels = np.where(is_flipped, 1 - levels, levels)
    counts = np.minimum(_count_quantiles(flipped_levels, trials * smaller_chances, smaller_chances), trials)
    return np.where(is_flipped, trials - counts, counts)


def _count_quantiles(levels: Array, means: Array, chances: Array) -> Array:
    """Return binomial quantiles, given the means and the chances per trial. A chance of 0 gives a Poisson."""
    # Start with the normal approximation, with the Cornish-Fisher correction for skew.
    scores = special.ndtri(levels)
    skew = (1 - 2 * chances) * (scores**2 - 1) / 6
    counts = np.maximum(np.round(means + np.sqrt(means * (1 - chances)) * scores + skew), 0)
    # For small means, compute the exact quantile instead: add up the probabilities of the counts 0, 1, 2, ...
    # until their sum reaches the level. Each probability is computed from the one before.
    has_small_mean = means < _SMALL_MEAN
    levels, means, chances = (
        levels[has_small_mean],
        means[has_small_mean],
        np.maximum(chances[has_small_mean], 1e-12),
    )
    probability = np.exp(means * np.log1p(-chances) / chances)
    small_counts, rows, uncovered_level = np.zeros(len(levels)), np.arange(len(levels)), levels - probability
    for count in range(5 * _SMALL_MEAN):
        is_unfinished = uncovered_level > 0
        rows, probability, uncovered_level = (
            rows[is_unfinished],
            probability[is_unfinished],
            uncovered_level[is_unfinished],
        )
        if not len(rows):
            break
        probability = (
            probability * (means[rows] - count * chances[rows]) / ((1 - chances[rows]) * (count + 1))
        )
        small_counts[rows], uncovered_level = count + 1, uncovered_level - probability
    counts[has_small_mean] = small_counts
    return counts


def _uniforms(size: int, *seed: int) -> Array:
    """Return uniform numbers strictly between 0 and 1, each from the top 52 bits of a raw 64-bit draw."""
    return ((np.random.PCG64(list(seed)).random_raw(size) >> np.uint64(12)) + 0.5) / 2.0**52


@lru_cache(maxsize=512)
def _levels(*seed: int) -> Array:
    shuffle_keys, offsets = _uniforms(2 * PATHS, *seed).reshape(2, PATHS)
    # Each path gets a different one of `PATHS` equal parts of (0, 1). Its level lies in the middle 90% of
    # that part, so that no level is extremely close to 0 or 1.
    return (np.argsort(shuffle_keys, kind="stable") + 0.05 + 0.9 * offsets) / PATHS


@lru_cache(maxsize=64)
def _exponentials_and_scores(shape: tuple[int, int], *seed: int) -> tuple[Array, Array]:
    uniforms = _uniforms(shape[0] * shape[1], *seed).reshape(shape)
    return -np.log(uniforms), special.ndtri(uniforms)
