"""Training batches: what the encoder and the decoder see at each origin, and each window's true count."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from srnets.datamodules.pooled.series_origins import Sample
from srnets.history import Array
from srnets.pretrained.stepping.calendar_features import encoder_features
from srnets.pretrained.stepping.windows import MOST_WINDOWS, DecoderState, window_ends

_LEAST_SHARE_OBSERVED = 0.2
# Past a year most releases are silent, and a few such windows teach that.
_FAR_WEEKS, _SHARE_FOLLOWED_FAR = 80, 0.3


def make_batch(samples: Sequence[Sample], rng: Generator) -> tuple[Array, ...]:
    """Features of each origin; then, for each observed window, its origin, inputs, anchor, count, weight."""
    features = np.concatenate([encoder_features(sample.log, sample.origins) for sample in samples])
    states = [DecoderState.at(sample.log, sample.origins) for sample in samples]
    outcomes = [_outcomes(sample, state, rng) for sample, state in zip(samples, states, strict=True)]
    ends, counts, weights = (np.concatenate(column).T for column in zip(*outcomes, strict=True))
    columns = zip(*(vars(state).values() for state in states), strict=True)
    state = DecoderState(*(np.concatenate(column, axis=-1) for column in columns))
    steps = []
    for until, count in zip(ends, counts, strict=True):
        steps.append(state.inputs(until))
        state.advance(until, count)
    inputs, baselines = map(np.array, zip(*steps, strict=True))
    observed = weights > 0
    scored = (column[observed].astype(np.float32) for column in (inputs, baselines, counts, weights))
    return features, np.nonzero(observed)[1], *scored


def _outcomes(sample: Sample, state: DecoderState, rng: Generator) -> tuple[Array, Array, Array]:
    """Each origin's windows, their counts and their weights, which are 0 past the end of observation."""
    origins = sample.origins[:, None]
    ends = np.tile(1000.0 + np.arange(MOST_WINDOWS), (len(origins), 1))
    for row, age in zip(ends, state.age_in_weeks, strict=True):
        own = window_ends(age)
        row[: len(own)] = own
    edges = origins * np.hstack([np.ones_like(origins), 1 + ends])
    cut = np.minimum(edges, sample.log.end)
    counts = np.diff(np.searchsorted(sample.failure_times, cut, side="right"))
    observed = np.diff(cut) / np.diff(edges)
    far = (ends * state.age_in_weeks[:, None] > _FAR_WEEKS) & (
        rng.random(origins.shape) > _SHARE_FOLLOWED_FAR
    )
    weights = np.where((observed >= _LEAST_SHARE_OBSERVED) & (ends < 1000) & ~far, observed, 0)
    # The window that observation ends in is completed at its own rate. Shortening it would show the end.
    missing = np.where(weights > 0, counts * (1 / np.maximum(observed, _LEAST_SHARE_OBSERVED) - 1), 0)
    return ends, counts + rng.poisson(missing), weights
