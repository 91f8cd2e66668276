"""This module samples futures from the stepping network, one window after another.

The stepping network is the pretrained network that forecasts a failure history in any unit of time. A future,
or path, is one simulation of the failures after the history ends. The time after that end is divided into
consecutive windows. The network's encoder reads the history once. Its decoder then gives the distribution of
one window's failure count, a count is drawn for each path, and that count is fed back for the next window.
"""

from collections.abc import Mapping
from itertools import accumulate

import numpy as np
from scipy import special

from srnets.history import Array, FailureHistory
from srnets.pretrained.futures import COUNTS, Futures
from srnets.pretrained.layers import ENCODING_PARTS, decode, encode, one_thread
from srnets.pretrained.random_numbers import PATHS, RandomNumbers
from srnets.pretrained.stepping.calendar_features import encoder_features
from srnets.pretrained.stepping.windows import DecoderState, window_ends

# The log of a sampled count is capped at this value, only to prevent overflow. No real count is near it.
_LARGEST_LOG_COUNT = 30


class SteppingFutures(Futures):
    """SteppingFutures holds the stepping network's futures. A window is sampled when it is first needed."""

    def __init__(self, weights: Mapping[str, Array], history: FailureHistory, random: RandomNumbers) -> None:
        origin = np.array([history.end])
        self._weights, self._state = weights, DecoderState.at(history, origin)
        # The encoder's output is split into the vectors that scale and shift the decoder's layers. `np` tells
        # `encode` and `decode` to compute with NumPy rather than PyTorch.
        self._encoding = np.split(
            encode(weights, encoder_features(history, origin), np), ENCODING_PARTS, axis=1
        )
        # Entry k holds each path's number of new failures in the first k windows.
        self._totals = [np.zeros(PATHS)]
        # The base class keeps these bounds of the windows as `_edges`. They are times after the history's
        # end, as multiples of the history's length. `age_in_weeks` is that length in weeks.
        super().__init__(np.append(0, window_ends(self._state.age_in_weeks[0])), random)

    def _total(self, windows: int) -> Array:
        """Return each path's number of new failures in the first `windows` windows."""
        if len(self._totals) <= windows:
            with one_thread():
                for window in range(len(self._totals) - 1, windows):
                    self._decode(window)
        return self._totals[windows]

    def _decode(self, window: int) -> None:
        """Sample each path's count in this window, which must be the first window not yet sampled."""
        window_end = self._edges[window + 1, None]
        logits, means, deviations = decode(self._weights, self._encoding, *self._state.inputs(window_end), np)
        # `levels` gives a uniform random number for each path. `COUNTS` picks the random stream for counts.
        counts = _mixture_quantiles(logits, means, deviations, self._random.levels(window, COUNTS))
        self._state.advance(window_end, counts)
        self._totals.append(self._totals[-1] + counts)


def _mixture_quantiles(logits: Array, means: Array, deviations: Array, levels: Array) -> Array:
    """Return a count for each path, as floor(exp(z)), where z is drawn from a mixture of normals.

    Args:
        logits: The components' unnormalised log weights, as [path, component]. If there is only one row,
            every path uses it.
        means: The components' means, in the same shape.
        deviations: The components' standard deviations, in the same shape.
        levels: A uniform random number for each path. The weights divide [0, 1] into one part for each
            component. The part in which the number lies picks the component, and the number's position
            within that part picks the quantile of the component.
    """
    weights = special.softmax(logits.T.astype(float), axis=0)
    # Adding whole rows is several times quicker than `np.cumsum` along so short an axis.
    cumulative_weights = np.array(list(accumulate(weights)))
    # This pair indexes an array of [component, path] at each path's own component.
    index = (levels > cumulative_weights[:-1]).sum(axis=0), np.arange(len(logits))
    # The clipping keeps the normal quantile finite.
    component_levels = np.clip(1 - (cumulative_weights[index] - levels) / weights[index], 1e-5, 1 - 1e-5)
    log_counts = means.T[index] + deviations.T[index] * special.ndtri(component_levels)
    return np.floor(np.exp(np.minimum(log_counts, _LARGEST_LOG_COUNT)))
