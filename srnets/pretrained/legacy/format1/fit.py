"""This module forecasts with weights files of format 1, the oldest of the pretrained model `auto`.

Such a file holds a single network. One forward pass of it over a failure history gives, for every future
time, the distribution of the number of new failures up to that time.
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
# This many curves of expected failures describe the uncertainty about the failure rate. The number was set by
# hand.
_MEAN_PATHS = 199


@dataclass(frozen=True, eq=False)
class _NetworkMixture(CountDistribution):
    """This is the distribution of the new failures by each time, a mixture of negative binomials.

    Attributes:
        components: A function from times to the mixture's parameters. It is always `PretrainedFit._mixture`.
    """

    components: Callable[[Array], tuple[Array, Array, Array]]

    def _cdf(self, new: Array, times: Array) -> Array:
        shares, shapes, scales = self.components(times)
        return np.minimum(special.betainc(shapes, new[:, None] + 1, 1 / (1 + scales)) @ shares, 1)

    def _mean(self, times: Array) -> Array:
        shares, shapes, scales = self.components(times)
        return (shapes * scales) @ shares

    def _mean_paths(self, times: Array) -> Array:
        """Return equally likely curves of the expected new failures, as [curve, time]."""
        # A negative binomial is a Poisson count whose mean is gamma distributed. Each curve has a fixed
        # level between 0 and 1. The level selects a component, in proportion to the components' shares, and
        # a quantile of that component's gamma distribution, which the curve follows through time.
        shares, shapes, scales = self.components(times)
        levels = (np.arange(_MEAN_PATHS) + 0.5) / _MEAN_PATHS
        cumulative_shares = np.append(0, np.cumsum(shares))
        component_indices = np.searchsorted(cumulative_shares, levels) - 1
        levels_in_component = np.clip(
            (levels - cumulative_shares[component_indices]) / shares[component_indices], 1e-6, 1 - 1e-6
        )
        return (
            special.gammaincinv(shapes[:, component_indices], levels_in_component)
            * scales[:, component_indices]
        ).T


@dataclass(frozen=True, eq=False)
class PretrainedFit(Fit):
    """A PretrainedFit pairs a history with weights of format 1. The network runs at the first forecast."""

    weights: Weights

    @property
    def distribution(self) -> CountDistribution:
        """Return the network's mixture of negative binomials."""
        return _NetworkMixture(self.history.end, self._mixture)

    def new_failures(self, times: Array) -> Array:
        """Return the point forecast of the new failures by each time, rounded to a whole number.

        The network has a separate output for the point forecast, which aims at the least expected relative
        error. That forecast is therefore near the median of the distribution, or somewhat below.
        """
        return np.round(np.exp(log_point(*self._outputs, self._basis(times), np)[0]))

    @property
    def notes(self) -> tuple[str, ...]:
        """Return a note for the user if the history is so long that it was binned."""
        return binning_note(self.history, _MOST_OBSERVATIONS)

    def _mixture(self, times: Array) -> tuple[Array, Array, Array]:
        """Return each component's share, [component], and its gamma shape and scale, [time, component]."""
        log_weights, log_shapes, log_scales = components(*self._outputs, self._basis(times), np)
        shapes = np.exp(np.maximum(log_shapes[0], -600))
        return special.softmax(log_weights[0, 0]), shapes, np.exp(log_scales[0])

    def _basis(self, times: Array) -> Array:
        """Return the values of the basis functions at each time.

        The mixture's parameters and the point forecast vary over time through weighted sums of these,
        whose weights come from the network's outputs.
        """
        return horizon_basis(times / self.history.end - 1)[None]

    @cached_property
    def _outputs(self) -> tuple[Array, Array]:
        """Return the network's raw outputs, and the log of a rough forecast that those outputs correct.

        The rough forecast is a single count, extrapolated from the failure rate in the last quarter of the
        history.
        """
        history = self.history
        if len(history) > _MOST_OBSERVATIONS:
            history = binned(history, _MOST_OBSERVATIONS)
        features, log_rough_forecast = unit_free_features(
            history, np.array([len(history)]), np.array([history.end])
        )
        # `encode` is the network's forward pass, which runs here in NumPy instead of torch.
        return encode(self.weights, features, np), log_rough_forecast
