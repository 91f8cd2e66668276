"""This module forecasts with pretrained weights that were saved in format 2, an older file format.

The weights are those of the model `auto`. In the current format, 3, that model has three networks. A file of
format 2 holds only the stepping network, which forecasts failures step by step in any unit of time, without
using dates. Forecasts are computed from `PATHS` simulated futures, or paths, each of which is one possible
course of the failures to come.
"""

from dataclasses import dataclass

import numpy as np

from srnets.history import Array
from srnets.pretrained.futures import Futures
from srnets.pretrained.futures_fit import FuturesFit
from srnets.pretrained.random_numbers import PATHS, RandomNumbers
from srnets.pretrained.stepping.futures import SteppingFutures


@dataclass(frozen=True)
class Format2Numbers(RandomNumbers):
    """Format2Numbers supplies random numbers as format 2 did, so that its saved forecasts do not change.

    It draws from NumPy's distributions, whereas the base class uses only NumPy's raw random bits. Each `key`
    selects a separate stream of random numbers.
    """

    def levels(self, *key: int) -> Array:
        """Return a quantile level for each path: one from each of `PATHS` equal parts of (0, 1), shuffled."""
        rng = np.random.default_rng([*self.seed, *key])
        return (rng.permutation(PATHS) + rng.uniform(0.05, 0.95, PATHS)) / PATHS

    def gammas(self, shapes: Array, *key: int, rows: Array | slice = slice(None)) -> Array:
        """Return a draw from the gamma distribution of scale 1 for each shape parameter in `shapes`."""
        return np.random.default_rng([*self.seed, *key]).standard_gamma(shapes)[rows]


@dataclass(frozen=True, eq=False)
class Format2Fit(FuturesFit):
    """A Format2Fit simulates every future with the stepping network, even if the failures have dates."""

    def _draw_futures(self, seed: tuple[int, int]) -> Futures:
        return SteppingFutures(self.weights, self.history, Format2Numbers(seed))
