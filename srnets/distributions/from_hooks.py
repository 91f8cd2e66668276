"""This module builds a distribution for a fit that defines `cdf` and similar methods, but no `distribution`.

Those methods of `Fit` are called hooks, and `HOOKS` lists them.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from srnets.distributions.base import CountDistribution
from srnets.history import Array

if TYPE_CHECKING:
    from srnets.fit import Fit

HOOKS = ("has_distribution", "cdf", "count_quantiles", "mean_paths", "new_failure_paths")
"""The methods of `Fit` through which a subclass may give its distribution, in place of `distribution`."""


@dataclass(frozen=True, eq=False)
class HookDistribution(CountDistribution):
    """A HookDistribution implements each of its methods by calling the matching hook of `fit`."""

    fit: Fit

    def _cdf(self, new: Array, times: Array) -> Array:
        return self.fit.cdf(new, times)

    def _mean(self, times: Array) -> Array:
        return self.fit.mean_failures(times)

    def _mean_paths(self, times: Array) -> Array | None:
        return self.fit.mean_paths(times)

    def _quantile(self, levels: Array, times: Array) -> Array:
        return self.fit.count_quantiles(levels, times)

    def _sample(self, times: Array, paths: int, seed: int) -> Array:
        return self.fit.new_failure_paths(times, paths, seed)

    def default_quantile(self, levels: Array, times: Array) -> Array:
        """Return the quantiles for a fit that does not define `count_quantiles`."""
        return super()._quantile(levels, times)

    def default_sample(self, times: Array, paths: int, seed: int) -> Array:
        """Return the sample paths for a fit that does not define `new_failure_paths`."""
        return super()._sample(times, paths, seed)
