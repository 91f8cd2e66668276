"""This module samples futures from the stepping network, one window after another.

A future, or path, is one simulated course of the failures after the history ends. A window is an interval of
that time. The network's decoder gives the distribution of one window's count, a count is drawn for each path,
and that count is fed back for the next window.
"""

from collections.abc import Mapping

import numpy as np
from scipy import special

from srnets.history import Array, FailureHistory
from srnets.pretrained.futures import COUNTS, Futures
from srnets.pretrained.layers import DECODER_INPUTS, decode, encode, one_thread
from srnets.pretrained.random_numbers import PATHS, RandomNumbers
from srnets.pretrained.stepping.calendar_features import encoder_features
from srnets.pretrained.stepping.windows import DecoderState, window_ends

# This cap only prevents overflow.
_LARGEST_LOG_COUNT = 30


class SteppingFutures(Futures):
    """SteppingFutures holds the stepping network's futures. A window is sampled when it is first needed."""

    def __init__(self, weights: Mapping[str, Array], history: FailureHistory, random: RandomNumbers) -> None:
        origin = np.array([history.end])
        self._weights, self._state = weights, DecoderState.at(history, origin)
        self._encoding = np.split(
            encode(weights, encoder_features(history, origin), np), DECODER_INPUTS, axis=1
        )
        self._totals = [np.zeros(PATHS)]
        super().__init__(np.append(0, window_ends(self._state.age_in_weeks[0])), random)

    def _total(self, windows: int) -> Array:
        if len(self._totals) <= windows:
            with one_thread():
                for window in range(len(self._totals) - 1, windows):
                    self._decode(window)
        return self._totals[windows]

    def _decode(self, window: int) -> None:
        window_end = self._edges[window + 1, None]
        logits, means, deviations = decode(self._weights, self._encoding, *self._state.inputs(window_end), np)
        counts = _mixture_quantiles(logits, means, deviations, self._random.levels(window, COUNTS))
        self._state.advance(window_end, counts)
        self._totals.append(self._totals[-1] + counts)


def _mixture_quantiles(logits: Array, means: Array, deviations: Array, levels: Array) -> Array:
    """Return a count for each path. The path's uniform level picks a component, and a quantile within it."""
    shares, means, deviations = (
        np.broadcast_to(each.T, (len(each.T), PATHS)) for each in (logits.astype(float), means, deviations)
    )
    shares = special.softmax(shares, axis=0)
    reached = np.cumsum(shares, axis=0)
    chosen = (levels > reached[:-1]).sum(axis=0), np.arange(PATHS)
    within = np.clip(1 - (reached[chosen] - levels) / shares[chosen], 1e-5, 1 - 1e-5)
    return np.floor(
        np.exp(np.minimum(means[chosen] + deviations[chosen] * special.ndtri(within), _LARGEST_LOG_COUNT))
    )
