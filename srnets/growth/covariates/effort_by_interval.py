"""This module arranges a history as the model `covariate_hazard` reads it: one row for each interval.

A row holds the interval's failures and its covariates, which are measures such as the hours of testing. An
interval's "intensity" is -ln of the chance that a fault not yet found is missed in it too. The covariates
multiply the intensity by exp(effects @ covariates).
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from srnets.growth.covariates.discovery_chances import Hazard
from srnets.growth.intervals.dispersion import bin_indices
from srnets.history import Array, FailureHistory


def multiplier(exponent: Array) -> Array:
    """Return the covariates' factor on the intensity, exp(exponent), clipped so that it stays finite."""
    return np.exp(np.clip(exponent, -200, 200))


@dataclass(frozen=True)
class IntervalTable:
    """An IntervalTable holds a history's `counts` [interval] and `covariates` [interval, covariate]."""

    counts: Array
    covariates: Array
    length: float
    """This is the history's length in intervals. It has a fraction if the last bin is incomplete."""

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
        """Return each interval's intensity. An incomplete last interval gets its share of a whole one's."""
        interval_numbers = np.arange(1.0, len(self.counts) + 1)
        if_complete = hazard.intensity(interval_numbers, *coordinates) * multiplier(self.covariates @ effects)
        return np.maximum(if_complete * np.minimum(self.length - interval_numbers + 1, 1), 1e-200)
