"""A fit of format 1: one forward pass gives every horizon's distribution."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from srnets.fitting.binning import binned, binning_note
from srnets.forecaster import Fit
from srnets.history import Array
from srnets.pretrained.layers import encode
from srnets.pretrained.legacy.format1.mixture import components, log_point, reach_basis
from srnets.pretrained.stepping.features import describe
from srnets.pretrained.weights import Weights

# Origins in training had seen up to 1,000 observations, but few of them more than this.
_MOST_OBSERVATIONS = 800
_PATHS = 199


@dataclass(frozen=True, eq=False)
class PretrainedFit(Fit):
    weights: Weights

    @property
    def has_distribution(self) -> bool:
        return True

    @property
    def notes(self) -> tuple[str, ...]:
        return binning_note(self.history, _MOST_OBSERVATIONS)

    def new_failures(self, times: Array) -> Array:
        """The whole number with the least expected relative error: at or somewhat below the median."""
        return np.round(np.exp(log_point(*self._outputs, self._basis(times), np)[0]))

    def mean_failures(self, times: Array) -> Array:
        shares, shapes, scales = self._mixture(times)
        return (shapes * scales) @ shares

    def mean_paths(self, times: Array) -> Array:
        """A negative binomial is a Poisson count with a gamma mean; each path holds one quantile of that."""
        shares, shapes, scales = self._mixture(times)
        levels, edges = (np.arange(_PATHS) + 0.5) / _PATHS, np.append(0, np.cumsum(shares))
        chosen = np.searchsorted(edges, levels) - 1
        within = np.clip((levels - edges[chosen]) / shares[chosen], 1e-6, 1 - 1e-6)
        return (special.gammaincinv(shapes[:, chosen], within) * scales[:, chosen]).T

    def cdf(self, new: Array, times: Array) -> Array:
        shares, shapes, scales = self._mixture(times)
        return np.minimum(special.betainc(shapes, new[:, None] + 1, 1 / (1 + scales)) @ shares, 1)

    def _mixture(self, times: Array) -> tuple[Array, Array, Array]:
        log_weights, log_shapes, log_scales = components(*self._outputs, self._basis(times), np)
        return (
            special.softmax(log_weights[0, 0]),
            np.exp(np.maximum(log_shapes[0], -600)),
            np.exp(log_scales[0]),
        )

    def _basis(self, times: Array) -> Array:
        return reach_basis(times / self.history.end - 1)[None]

    @cached_property
    def _outputs(self) -> tuple[Array, Array]:
        history = self.history
        if len(history) > _MOST_OBSERVATIONS:
            history = binned(history, _MOST_OBSERVATIONS)
        features, log_size = describe(history, np.array([len(history)]), np.array([history.end]))
        return encode(self.weights, features, np), log_size
