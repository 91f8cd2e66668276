"""This module holds the fit of format 2, which has the stepping network alone."""

from dataclasses import dataclass

import numpy as np

from srnets.history import Array
from srnets.pretrained.futures import Futures
from srnets.pretrained.futures_fit import FuturesFit
from srnets.pretrained.random_numbers import PATHS, RandomNumbers
from srnets.pretrained.stepping.futures import SteppingFutures


@dataclass(frozen=True)
class Format2Numbers(RandomNumbers):
    """Format 2 draws from NumPy's distributions, where format 3 uses only its raw stream."""

    def levels(self, *key: int) -> Array:
        """Return a stratified uniform quantile level for each path."""
        rng = np.random.default_rng([*self.seed, *key])
        return (rng.permutation(PATHS) + rng.uniform(0.05, 0.95, PATHS)) / PATHS

    def gammas(self, shapes: Array, *key: int) -> Array:
        """Return a gamma draw of scale 1 for each shape."""
        return np.random.default_rng([*self.seed, *key]).standard_gamma(shapes)


@dataclass(frozen=True, eq=False)
class Format2Fit(FuturesFit):
    """This fit draws every future from the stepping network, with or without a calendar."""

    def _drawn(self, seed: tuple[int, int]) -> Futures:
        return SteppingFutures(self.weights, self.history, Format2Numbers(seed))
