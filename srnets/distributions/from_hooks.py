"""This module adapts a fitted model's own methods, such as `cdf`, to the interface `CountDistribution`.

A fitted model is a `Fit`. A subclass of `Fit` can describe the uncertainty of its forecasts in two ways. It
can return a `CountDistribution` from its property `distribution`. Or it can override the methods in `HOOKS`,
which are called hooks. In the second case, `Fit` wraps itself in a `HookDistribution`, so that other code can
treat both cases alike.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from srnets.distributions.base import CountDistribution
from srnets.history import Array

if TYPE_CHECKING:
    from srnets.fit import Fit

HOOKS = ("has_distribution", "cdf", "count_quantiles", "mean_paths", "new_failure_paths")
"""A subclass of `Fit` may override these members instead of the property `distribution`."""


@dataclass(frozen=True, eq=False)
class HookDistribution(CountDistribution):
    """A HookDistribution is a distribution that delegates to the methods of `fit`.

    A fit need not override the hooks for quantiles and for samples. `Fit`'s own versions of them call back to
    `default_quantile` and `default_sample`, which run the general algorithms of `CountDistribution`.
    """

    fit: Fit

    def _cdf(self, new: Array, times: Array) -> Array:
        """Return the probability of at most `new` further failures by each time."""
        return self.fit.cdf(new, times)

    def _mean(self, times: Array) -> Array:
        return self.fit.mean_failures(times)

    def _mean_paths(self, times: Array) -> Array | None:
        """Return equally likely curves of the expected new failures, as [curve, time].

        There are several curves because the fit's parameters are uncertain. A fit without them returns None.
        """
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
