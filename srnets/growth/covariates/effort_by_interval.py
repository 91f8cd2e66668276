"""A history as the covariate hazard models see it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from srnets.growth.covariates.discovery_chances import Hazard
from srnets.growth.intervals.dispersion import bin_places
from srnets.history import Array, FailureHistory


def multiplier(exponent: Array) -> Array:
    """exp(beta . x), kept finite."""
    return np.exp(np.clip(exponent, -200, 200))


@dataclass(frozen=True)
class Intervals:
    """Each row is one step, and failure times are counted in bins."""

    counts: Array
    covariates: Array
    steps: float
    """The length of the history; the last bin of failure times may be incomplete."""

    @classmethod
    def of(cls, history: FailureHistory, names: Sequence[str], bin_width: float | None) -> Intervals:
        if bin_width is None:
            columns = np.array([history.covariates[name] for name in names]).reshape(len(names), len(history))
            return cls(history.counts, columns.T, len(history))
        bins = bin_places(np.append(history.times, history.end), bin_width)
        counts = np.bincount(bins[:-1], history.counts, bins[-1] + 1)
        return cls(counts, np.zeros((len(counts), 0)), history.end / bin_width)

    def intensity(self, hazard: Hazard, coordinates: Array, effects: Array) -> Array:
        """-ln of the chance that a waiting fault outlasts each interval."""
        steps = np.arange(1.0, len(self.counts) + 1)
        whole = hazard.intensity(steps, *coordinates) * multiplier(self.covariates @ effects)
        return np.maximum(whole * np.minimum(self.steps - steps + 1, 1), 1e-200)
