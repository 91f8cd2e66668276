"""This module makes the training batches of the stepping network.

The stepping network is the part of the pretrained model `auto` that forecasts failures in any unit of time.
Its encoder reads a history of failures up to a forecast origin, the time from which it must forecast. The
time after the origin is divided into consecutive windows, and its decoder predicts the count of each window
in turn. In training the decoder is fed the true counts of the earlier windows (teacher forcing).

A batch is made from samples. A `Sample` holds one history, in its field `log`, and several origins in that
history. The constants in this module were set by hand.
"""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from srnets.datamodules.pooled.series_origins import Sample
from srnets.history import Array
from srnets.pretrained.stepping.calendar_features import encoder_features
from srnets.pretrained.stepping.windows import MOST_WINDOWS, DecoderState, window_ends

# A window enters the loss only if the history lasts through at least this share of the window.
_LEAST_SHARE_OBSERVED = 0.2
# A window that ends over 80 weeks ahead is called far. Far windows enter the loss at only 30% of the origins,
# because most releases get no more bugs by then, and a few examples are enough to learn that.
_FAR_WEEKS, _SHARE_WITH_FAR_WINDOWS = 80, 0.3
# Origins have different numbers of windows, so some are padded with dummy windows. A dummy is recognised by
# its end, which lies after the origin by at least this multiple of the time up to the origin.
_PADDING_END = 1000.0


def make_batch(samples: Sequence[Sample], rng: Generator) -> tuple[Array, ...]:
    """Return the arrays that `SteppingNetwork.loss` takes.

    The first array holds the encoder's features, as [origin, feature]. The other five have a row for each
    window that enters the loss. They hold the index of the window's origin, the decoder's inputs, the log of
    the count that the recent failure rate predicts, the true count, and the window's weight in the loss.
    """
    features = np.concatenate([encoder_features(sample.log, sample.origins) for sample in samples])
    # A DecoderState is a running summary of the failures so far, from which the decoder's inputs are made.
    # Its `age_in_weeks` is the time up to each origin, or NaN if the history has no dates.
    states = [DecoderState.at(sample.log, sample.origins) for sample in samples]
    outcomes = [_outcomes(sample, state, rng) for sample, state in zip(samples, states, strict=True)]
    # Each of these three is [window, origin], with the origins of all the samples side by side.
    ends, counts, weights = (np.concatenate(column).T for column in zip(*outcomes, strict=True))
    # Join the samples' states field by field, so that all origins step through their windows together.
    state_fields = zip(*(vars(state).values() for state in states), strict=True)
    state = DecoderState(*(np.concatenate(field, axis=-1) for field in state_fields))
    window_inputs = []
    for window_end, count in zip(ends, counts, strict=True):
        window_inputs.append(state.inputs(window_end))
        state.advance(window_end, count)
    inputs, log_expected_counts = map(np.array, zip(*window_inputs, strict=True))
    is_in_loss = weights > 0
    window_columns = (
        column[is_in_loss].astype(np.float32) for column in (inputs, log_expected_counts, counts, weights)
    )
    return features, np.nonzero(is_in_loss)[1], *window_columns


def _outcomes(sample: Sample, state: DecoderState, rng: Generator) -> tuple[Array, Array, Array]:
    """Return the windows' ends, true counts and weights, each as [origin, window].

    An end is a time after the origin, as a multiple of the time up to the origin. For example, at an origin
    on day 100, an end of 0.5 is day 150. A weight is the share of the window that the history covers, or 0 if
    the window does not enter the loss.
    """
    origins = sample.origins[:, None]
    ends = np.tile(_PADDING_END + np.arange(MOST_WINDOWS), (len(origins), 1))
    for row, age in zip(ends, state.age_in_weeks, strict=True):
        real_ends = window_ends(age)
        row[: len(real_ends)] = real_ends
    edges = origins * np.hstack([np.ones_like(origins), 1 + ends])
    observed_edges = np.minimum(edges, sample.log.end)
    counts = np.diff(np.searchsorted(sample.failure_times, observed_edges, side="right"))
    observed_shares = np.diff(observed_edges) / np.diff(edges)
    is_far = ends * state.age_in_weeks[:, None] > _FAR_WEEKS
    is_skipped = is_far & (rng.random(origins.shape) > _SHARE_WITH_FAR_WINDOWS)
    is_in_loss = (observed_shares >= _LEAST_SHARE_OBSERVED) & (ends < _PADDING_END) & ~is_skipped
    weights = np.where(is_in_loss, observed_shares, 0)
    # If the history ends inside a window, simulate the rest of the window at the rate of its observed part.
    # The window cannot be shortened instead, because its length is an input and would reveal when the history
    # ends.
    unobserved_means = np.where(
        weights > 0, counts * (1 / np.maximum(observed_shares, _LEAST_SHARE_OBSERVED) - 1), 0
    )
    return ends, counts + rng.poisson(unobserved_means), weights
