"""This module arranges a failure history as a table of time intervals, for the model `covariate_hazard`.

A row holds an interval's number of failures and its covariates, which are measures such as the hours of
testing. If h is the chance that an interval finds a fault that has not been found before, the interval's
"intensity" is -ln(1 - h). The covariates multiply the intensity by exp(effects @ covariates), where `effects`
holds one fitted coefficient for each covariate.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from srnets.growth.covariates.discovery_chances import Hazard
from srnets.growth.intervals.dispersion import bin_indices
from srnets.history import Array, FailureHistory


def covariate_factor(exponent: Array) -> Array:
    """Return the covariates' factor on the intensity, exp(exponent), clipped so that it stays finite."""
    return np.exp(np.clip(exponent, -200, 200))


@dataclass(frozen=True)
class IntervalTable:
    """An IntervalTable holds a history with one row for each interval.

    Attributes:
        counts: The number of failures in each interval.
        covariates: The covariates, as [interval, covariate].
        length: The history's length in intervals. For example, 7.5 means that the history ends halfway
            through its eighth interval.
    """

    counts: Array
    covariates: Array
    length: float

    @classmethod
    def of(cls, history: FailureHistory, names: Sequence[str], bin_width: float | None) -> IntervalTable:
        """Return the table of a history, with the covariates that `names` lists.

        `bin_width` is None for a history that already consists of intervals. A history of exact failure
        times is counted in intervals of length `bin_width`, and its table has no covariates.
        """
        if bin_width is None:
            columns = np.array([history.covariates[name] for name in names]).reshape(len(names), len(history))
            return cls(history.counts, columns.T, len(history))
        bins = bin_indices(np.append(history.times, history.end), bin_width)
        counts = np.bincount(bins[:-1], history.counts, bins[-1] + 1)
        return cls(counts, np.zeros((len(counts), 0)), history.end / bin_width)

    def intensity(self, hazard: Hazard, coordinates: Array, effects: Array) -> Array:
        """Return each interval's intensity.

        `hazard` gives the intensity without covariates as a formula of the interval's number, and
        `coordinates` are that formula's parameters. If only part of the last interval was observed, its
        intensity is reduced in proportion.
        """
        interval_numbers = np.arange(1.0, len(self.counts) + 1)
        base_intensity = hazard.intensity(interval_numbers, *coordinates)
        observed_share = np.minimum(self.length - interval_numbers + 1, 1)
        return np.maximum(
            base_intensity * covariate_factor(self.covariates @ effects) * observed_share, 1e-200
        )
