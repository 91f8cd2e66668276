"""This module makes the random numbers from which futures are sampled.

A future, or path, is one simulated course of the failures after a history ends. A level is a uniform random
number between 0 and 1, which a quantile function turns into a random value. A score is a standard normal
random number.

NumPy keeps a bit generator's raw stream the same across its versions, but not its distributions. Only the raw
stream is used here, so that a saved fit forecasts the same after an upgrade.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from srnets.history import Array

# This is the number of futures that a fit holds. Saved forecasts depend on it.
PATHS = 1000
# Below this mean, a count's quantile is found by summing probabilities. From this mean on, a normal
# approximation with a correction for skew is used. The value was set by hand.
_SMALL_MEAN = 12


@dataclass(frozen=True)
class RandomNumbers:
    """RandomNumbers supplies the random numbers for `PATHS` futures.

    Every method takes a key of integers. Each key has its own stream, so its numbers do not depend on what
    else has been drawn.
    """

    seed: tuple[int, ...]

    def levels(self, *key: int) -> Array:
        """Return a uniform quantile level for each path.

        The sample is stratified: each of `PATHS` equal parts of (0, 1) gets one level, in random order. That
        takes most of the sampling noise out of the forecast's quantiles.
        """
        return _levels(*self.seed, *key)

    def level_table(self, columns: int, *key: int) -> Array:
        """Return independent columns of `levels`, as [path, column]."""
        return np.column_stack([self.levels(column, *key) for column in range(columns)])

    def score_table(self, columns: int, *key: int) -> Array:
        """Return standard normal draws as [1, path, column]. The first axis stands for one forecast."""
        return special.ndtri(self.level_table(columns, *key))[None]

    def gammas(self, shapes: Array, *key: int) -> Array:
        """Return a gamma draw of scale 1 for each whole-numbered shape.

        Shapes 0 and 1 are exact. Larger ones use Wilson & Hilferty's cube-root approximation.
        """
        exponentials, scores = _exponentials_and_scores(shapes.shape, *self.seed, *key)
        ninth = 1 / (9 * np.maximum(shapes, 1))
        roots = np.maximum(1 - ninth + scores * np.sqrt(ninth), 0.05)
        return shapes * np.where(shapes == 1, exponentials, roots * roots * roots)


def poisson_quantiles(levels: Array, means: Array) -> Array:
    """Return the quantile at each level of the Poisson distribution with the matching mean."""
    return _count_quantiles(levels, means, np.zeros(means.shape))


def binomial_quantiles(levels: Array, trials: Array, chances: Array) -> Array:
    """Return the quantile at each level of the binomial distribution with the matching parameters."""
    likely = chances > 0.5
    rare = np.where(likely, 1 - chances, chances)
    counts = np.minimum(_count_quantiles(np.where(likely, 1 - levels, levels), trials * rare, rare), trials)
    return np.where(likely, trials - counts, counts)


def _count_quantiles(levels: Array, means: Array, chances: Array) -> Array:
    """Return binomial quantiles, given the means and the chances per trial. A chance of 0 gives a Poisson."""
    scores = special.ndtri(levels)
    skew = (1 - 2 * chances) * (scores**2 - 1) / 6
    counts = np.maximum(np.round(means + np.sqrt(means * (1 - chances)) * scores + skew), 0)
    small = means < _SMALL_MEAN
    levels, means, chances = levels[small], means[small], np.maximum(chances[small], 1e-12)
    term = np.exp(means * np.log1p(-chances) / chances)
    small_counts, rows, level_left = np.zeros(len(levels)), np.arange(len(levels)), levels - term
    for count in range(5 * _SMALL_MEAN):
        unfinished = level_left > 0
        rows, term, level_left = rows[unfinished], term[unfinished], level_left[unfinished]
        if not len(rows):
            break
        term = term * (means[rows] - count * chances[rows]) / ((1 - chances[rows]) * (count + 1))
        small_counts[rows], level_left = count + 1, level_left - term
    counts[small] = small_counts
    return counts


def _uniforms(size: int, *seed: int) -> Array:
    return ((np.random.PCG64(list(seed)).random_raw(size) >> np.uint64(12)) + 0.5) / 2.0**52


@lru_cache(maxsize=512)
def _levels(*seed: int) -> Array:
    order, within = _uniforms(2 * PATHS, *seed).reshape(2, PATHS)
    return (np.argsort(order, kind="stable") + 0.05 + 0.9 * within) / PATHS


@lru_cache(maxsize=64)
def _exponentials_and_scores(shape: tuple[int, int], *seed: int) -> tuple[Array, Array]:
    uniforms = _uniforms(shape[0] * shape[1], *seed).reshape(shape)
    return -np.log(uniforms), special.ndtri(uniforms)
