"""This module holds the fit for `auto`'s weights files of format 2.

Such a file holds only the stepping network, which forecasts failures in any unit of time. The fit reads its
forecasts from futures, or paths: simulated courses of the failures after the history ends.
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
    """Format2Numbers draws from NumPy's distributions. Format 3 uses only NumPy's raw random bits."""

    def levels(self, *key: int) -> Array:
        """Return a stratified uniform quantile level for each path."""
        rng = np.random.default_rng([*self.seed, *key])
        return (rng.permutation(PATHS) + rng.uniform(0.05, 0.95, PATHS)) / PATHS

    def gammas(self, shapes: Array, *key: int) -> Array:
        """Return a gamma draw of scale 1 for each shape."""
        return np.random.default_rng([*self.seed, *key]).standard_gamma(shapes)


@dataclass(frozen=True, eq=False)
class Format2Fit(FuturesFit):
    """This fit draws every future from the stepping network, whether or not the history has dates."""

    def _drawn(self, seed: tuple[int, int]) -> Futures:
        return SteppingFutures(self.weights, self.history, Format2Numbers(seed))
