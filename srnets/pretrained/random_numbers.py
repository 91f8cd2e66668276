"""The random numbers of futures.

NumPy promises a bit generator's raw stream, but not its distributions. So these use the stream alone.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from srnets.history import Array

PATHS = 1000
# Below this mean a count's chances are added up; above it, a corrected normal is as good.
_SMALL_MEAN = 12


@dataclass(frozen=True)
class RandomNumbers:
    """Numbers for `PATHS` futures. Each key has its own, so none depends on what else is drawn."""

    seed: tuple[int, ...]

    def levels(self, *key: int) -> Array:
        """One in each thousandth, shuffled: quantiles then carry little sampling noise."""
        return _levels(*self.seed, *key)

    def level_table(self, columns: int, *key: int) -> Array:
        return np.column_stack([self.levels(column, *key) for column in range(columns)])

    def score_table(self, columns: int, *key: int) -> Array:
        """Normal scores, as one origin's [1, path, column]."""
        return special.ndtri(self.level_table(columns, *key))[None]

    def gammas(self, shapes: Array, *key: int) -> Array:
        """For whole shapes: exact for 0 and 1, and by Wilson & Hilferty's cube for the rest."""
        exponentials, scores = _exponentials_and_scores(shapes.shape, *self.seed, *key)
        ninth = 1 / (9 * np.maximum(shapes, 1))
        roots = np.maximum(1 - ninth + scores * np.sqrt(ninth), 0.05)
        return shapes * np.where(shapes == 1, exponentials, roots * roots * roots)


def poisson_quantiles(levels: Array, means: Array) -> Array:
    return _count_quantiles(levels, means, np.zeros(means.shape))


def binomial_quantiles(levels: Array, trials: Array, chances: Array) -> Array:
    likely = chances > 0.5
    rare = np.where(likely, 1 - chances, chances)
    counts = np.minimum(_count_quantiles(np.where(likely, 1 - levels, levels), trials * rare, rare), trials)
    return np.where(likely, trials - counts, counts)


def _count_quantiles(levels: Array, means: Array, chances: Array) -> Array:
    """Of a binomial with these means and chances a trial; with a chance of 0 that is a Poisson."""
    scores = special.ndtri(levels)
    skew = (1 - 2 * chances) * (scores**2 - 1) / 6
    counts = np.maximum(np.round(means + np.sqrt(means * (1 - chances)) * scores + skew), 0)
    small = means < _SMALL_MEAN
    levels, means, chances = levels[small], means[small], np.maximum(chances[small], 1e-12)
    term = np.exp(means * np.log1p(-chances) / chances)
    found, rows, short = np.zeros(len(levels)), np.arange(len(levels)), levels - term
    for count in range(5 * _SMALL_MEAN):
        going = short > 0
        rows, term, short = rows[going], term[going], short[going]
        if not len(rows):
            break
        term = term * (means[rows] - count * chances[rows]) / ((1 - chances[rows]) * (count + 1))
        found[rows], short = count + 1, short - term
    counts[small] = found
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
