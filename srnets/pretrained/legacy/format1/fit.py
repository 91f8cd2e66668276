"""This module holds the fit for `auto`'s weights files of format 1.

One forward pass of that network gives the distribution of the new failures by every future time.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from srnets.distributions import CountDistribution
from srnets.fitting.binning import binned, binning_note
from srnets.forecaster import Fit
from srnets.history import Array
from srnets.pretrained.layers import encode
from srnets.pretrained.legacy.format1.mixture import components, horizon_basis, log_point
from srnets.pretrained.stepping.features import unit_free_features
from srnets.pretrained.weights import Weights

# Histories in training had up to 1,000 observations, but few had more than this many. A longer history is
# merged into this many intervals before the network reads it.
_MOST_OBSERVATIONS = 800
_MEAN_PATHS = 199


@dataclass(frozen=True, eq=False)
class _NetworkMixture(CountDistribution):
    """This distribution is a mixture of negative binomials. `components` is `PretrainedFit._mixture`."""

    components: Callable[[Array], tuple[Array, Array, Array]]

    def _cdf(self, new: Array, times: Array) -> Array:
        shares, shapes, scales = self.components(times)
        return np.minimum(special.betainc(shapes, new[:, None] + 1, 1 / (1 + scales)) @ shares, 1)

    def _mean(self, times: Array) -> Array:
        shares, shapes, scales = self.components(times)
        return (shapes * scales) @ shares

    def _mean_paths(self, times: Array) -> Array:
        # A negative binomial is a Poisson count with a gamma mean. Each returned curve follows one fixed
        # quantile of that gamma mean through time.
        shares, shapes, scales = self.components(times)
        levels, edges = (np.arange(_MEAN_PATHS) + 0.5) / _MEAN_PATHS, np.append(0, np.cumsum(shares))
        chosen = np.searchsorted(edges, levels) - 1
        within = np.clip((levels - edges[chosen]) / shares[chosen], 1e-6, 1 - 1e-6)
        return (special.gammaincinv(shapes[:, chosen], within) * scales[:, chosen]).T


@dataclass(frozen=True, eq=False)
class PretrainedFit(Fit):
    """A PretrainedFit is a history with weights of format 1. The network runs at the first forecast."""

    weights: Weights

    @property
    def distribution(self) -> CountDistribution:
        """Return the network's mixture of negative binomials."""
        return _NetworkMixture(self.history.end, self._mixture)

    def new_failures(self, times: Array) -> Array:
        """Return the whole number with the least expected relative error: the median, or somewhat less."""
        return np.round(np.exp(log_point(*self._outputs, self._basis(times), np)[0]))

    @property
    def notes(self) -> tuple[str, ...]:
        """Return a note for the user if the history is so long that it was binned."""
        return binning_note(self.history, _MOST_OBSERVATIONS)

    def _mixture(self, times: Array) -> tuple[Array, Array, Array]:
        """Return each component's share, and its gamma shape and scale, both [time, component]."""
        log_weights, log_shapes, log_scales = components(*self._outputs, self._basis(times), np)
        shapes = np.exp(np.maximum(log_shapes[0], -600))
        return special.softmax(log_weights[0, 0]), shapes, np.exp(log_scales[0])

    def _basis(self, times: Array) -> Array:
        return horizon_basis(times / self.history.end - 1)[None]

    @cached_property
    def _outputs(self) -> tuple[Array, Array]:
        history = self.history
        if len(history) > _MOST_OBSERVATIONS:
            history = binned(history, _MOST_OBSERVATIONS)
        features, log_size = unit_free_features(history, np.array([len(history)]), np.array([history.end]))
        return encode(self.weights, features, np), log_size
