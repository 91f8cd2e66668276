"""This module splits a series into oscillating components, called modes, and a trend.

The method is ensemble empirical mode decomposition (EEMD). In each of several trials it adds white noise to
the series and extracts the modes by an iteration called sifting. It then averages the trials.
"""

import logging
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from PyEMD import EEMD, EMD
from scipy.interpolate import splev, splrep

from srnets.history import Array
from srnets.series.parts.even_series import EvenSeries, is_constant, rebinned

# Sifting a noisy series rarely needs ten rounds, but now and then never settles, so the rounds are limited.
_MOST_SIFTINGS = 30


@dataclass(frozen=True)
class Decomposer:
    """A Decomposer runs EEMD with fixed settings.

    `noise_width` is the size of the added noise, as a share of the series' standard deviation.
    """

    trials: int
    noise_width: float
    seed: int

    def components(self, series: EvenSeries) -> Array:
        """Return the modes, fastest first, then the trend: [component, step]. They sum to the series."""
        return decomposed(self, series.values.tobytes())


@dataclass(frozen=True, eq=False)
class ForeseenComponents:
    """ForeseenComponents holds the components of a whole series, including the part to be forecast.

    It serves to reproduce the procedure of Sun et al. It leaks the future, because each value of a component
    depends on later values of the series. `rows` has the shape [component, step], and `edges` holds the
    boundaries of the steps.
    """

    edges: Array
    rows: Array

    def components(self, series: EvenSeries) -> Array:
        """Return the stored components, cut down to the steps of `series`, which is a part of the whole."""
        amounts = self.rows * np.diff(self.edges)
        return np.array([rebinned(row, self.edges, series.edges) for row in amounts]) / series.width


def with_modes(components: Array, modes: int) -> Array:
    """Return exactly `modes` modes and a trend. Extra modes are added to the trend; missing ones are zero."""
    kept = min(modes, len(components) - 1)
    missing = np.zeros((modes - kept, components.shape[1]))
    return np.vstack([components[:kept], missing, components[kept:].sum(axis=0)])


class _QuickEmd(EMD):
    # PyEMD logs every mode that reaches the limit on siftings. This separate logger keeps those lines out of
    # a run's output.
    logger = logging.Logger(__name__, logging.WARNING)

    def spline_points(self, T: Array, extrema: Array) -> tuple[Array, Array]:
        """Return the same not-a-knot cubic spline as PyEMD does, from FITPACK, which is far quicker."""
        if extrema.shape[1] <= 3:
            return super().spline_points(T, extrema)
        inside = T[(extrema[0, 0] <= T) & (extrema[0, -1] >= T)]
        return inside, splev(inside, splrep(extrema[0], extrema[1], s=0))


# The result is cached, because choosing, estimating and forecasting each decompose the same series.
@lru_cache(maxsize=64)
def decomposed(settings: Decomposer, content: bytes) -> Array:
    """Return the components of a series. Its floats come as bytes, since an array cannot be a cache key."""
    values = np.frombuffer(content)
    if is_constant(values):
        return values[None]
    # PyEMD's thresholds are absolute, so the series is standardised. PyEMD measures noise as a share of the
    # range, so `noise_width` is converted.
    standardised = (values - values.mean()) / values.std()
    ensemble = EEMD(
        trials=settings.trials,
        noise_width=settings.noise_width / np.ptp(standardised),
        ext_EMD=_QuickEmd(MAX_ITERATION=_MOST_SIFTINGS),
        parallel=False,  # Its worker processes repeat each other's noise.
        separate_trends=True,
    )
    ensemble.noise_seed(settings.seed % 2**32)
    with np.errstate(divide="ignore", invalid="ignore"):
        ensemble.eemd(standardised)
    # PyEMD averages a mode over only the trials that have it, which counts the slow modes too heavily. So the
    # average is taken here, over all trials.
    rows = np.array([by_trial.sum(axis=0) for by_trial in ensemble.all_imfs.values()]) / settings.trials
    # The components differ from the series by the mean of the added noise. That noise is white, so the
    # difference is put into the fastest mode.
    rows[0] += standardised - rows.sum(axis=0)
    rows *= values.std()
    rows[-1] += values.mean()
    rows.flags.writeable = False
    return rows
