"""A history as the covariate hazard models read it: a count and the covariates for each interval."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from srnets.growth.covariates.discovery_chances import Hazard
from srnets.growth.intervals.dispersion import bin_indices
from srnets.history import Array, FailureHistory


def multiplier(exponent: Array) -> Array:
    """Return the covariates' factor on the intensity, exp(beta . x), from its exponent. It stays finite."""
    return np.exp(np.clip(exponent, -200, 200))


@dataclass(frozen=True)
class IntervalTable:
    """The `counts` [interval] and `covariates` [interval, covariate] of a history."""

    counts: Array
    covariates: Array
    steps: float
    """The length of the history in intervals; the last bin of failure times may be incomplete."""

    @classmethod
    def of(cls, history: FailureHistory, names: Sequence[str], bin_width: float | None) -> IntervalTable:
        """Return the table with the named covariates. Failure times are counted in bins of `bin_width`."""
        if bin_width is None:
            columns = np.array([history.covariates[name] for name in names]).reshape(len(names), len(history))
            return cls(history.counts, columns.T, len(history))
        bins = bin_indices(np.append(history.times, history.end), bin_width)
        counts = np.bincount(bins[:-1], history.counts, bins[-1] + 1)
        return cls(counts, np.zeros((len(counts), 0)), history.end / bin_width)

    def intensity(self, hazard: Hazard, coordinates: Array, effects: Array) -> Array:
        """Return, for each interval, -ln of the chance that a fault not yet found outlasts it."""
        steps = np.arange(1.0, len(self.counts) + 1)
        whole = hazard.intensity(steps, *coordinates) * multiplier(self.covariates @ effects)
        return np.maximum(whole * np.minimum(self.steps - steps + 1, 1), 1e-200)
