"""This module makes the stepping network's training batches.

A sample is one log of failures with some origins, the times from which the network must forecast. The time
after an origin is divided into consecutive windows, and the network's decoder predicts the count of each in
turn. In training it is fed the true counts of the earlier windows (teacher forcing). The constants were set
by hand.
"""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from srnets.datamodules.pooled.series_origins import Sample
from srnets.history import Array
from srnets.pretrained.stepping.calendar_features import encoder_features
from srnets.pretrained.stepping.windows import MOST_WINDOWS, DecoderState, window_ends

# A window is scored only if the log covers at least this share of it.
_LEAST_SHARE_OBSERVED = 0.2
# Windows that end over 80 weeks ahead are scored at only 30% of the origins. Most releases get no bugs by
# then, and a few such windows are enough to learn that.
_FAR_WEEKS, _SHARE_FOLLOWED_FAR = 80, 0.3


def make_batch(samples: Sequence[Sample], rng: Generator) -> tuple[Array, ...]:
    """Return the arrays that `SteppingNetwork.loss` takes.

    The first array holds the encoder's features, as [origin, feature]. The other five have a row for each
    scored window: the index of its origin, the decoder's inputs, the log of the count at the recent rate, the
    true count, and the window's weight in the loss.
    """
    features = np.concatenate([encoder_features(sample.log, sample.origins) for sample in samples])
    states = [DecoderState.at(sample.log, sample.origins) for sample in samples]
    outcomes = [_outcomes(sample, state, rng) for sample, state in zip(samples, states, strict=True)]
    ends, counts, weights = (np.concatenate(column).T for column in zip(*outcomes, strict=True))
    columns = zip(*(vars(state).values() for state in states), strict=True)
    state = DecoderState(*(np.concatenate(column, axis=-1) for column in columns))
    window_inputs = []
    for window_end, count in zip(ends, counts, strict=True):
        window_inputs.append(state.inputs(window_end))
        state.advance(window_end, count)
    inputs, baselines = map(np.array, zip(*window_inputs, strict=True))
    observed = weights > 0
    scored = (column[observed].astype(np.float32) for column in (inputs, baselines, counts, weights))
    return features, np.nonzero(observed)[1], *scored


def _outcomes(sample: Sample, state: DecoderState, rng: Generator) -> tuple[Array, Array, Array]:
    """Return the windows' ends, true counts and weights, each as [origin, window].

    The ends are times after the origin, as multiples of the time up to it. A weight is the share of the
    window that the log covers, or 0 if the window is not scored. Ends of 1000 or more only pad a row to
    `MOST_WINDOWS`.
    """
    origins = sample.origins[:, None]
    ends = np.tile(1000.0 + np.arange(MOST_WINDOWS), (len(origins), 1))
    for row, age in zip(ends, state.age_in_weeks, strict=True):
        real_ends = window_ends(age)
        row[: len(real_ends)] = real_ends
    edges = origins * np.hstack([np.ones_like(origins), 1 + ends])
    cut = np.minimum(edges, sample.log.end)
    counts = np.diff(np.searchsorted(sample.failure_times, cut, side="right"))
    observed = np.diff(cut) / np.diff(edges)
    far = (ends * state.age_in_weeks[:, None] > _FAR_WEEKS) & (
        rng.random(origins.shape) > _SHARE_FOLLOWED_FAR
    )
    weights = np.where((observed >= _LEAST_SHARE_OBSERVED) & (ends < 1000) & ~far, observed, 0)
    # If the log ends inside a window, fill the rest of it at the same rate. A shortened window would tell the
    # network when the log ends.
    missing = np.where(weights > 0, counts * (1 / np.maximum(observed, _LEAST_SHARE_OBSERVED) - 1), 0)
    return ends, counts + rng.poisson(missing), weights
