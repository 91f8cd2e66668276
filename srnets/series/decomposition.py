"""Ensemble empirical mode decomposition (EEMD): split a series into oscillating modes and a trend."""

import logging
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from PyEMD import EEMD, EMD
from scipy.interpolate import splev, splrep

from srnets.history import Array
from srnets.series.parts.even_series import EvenSeries, is_constant, rebinned

# Sifting a noisy series rarely needs ten rounds, but now and then never settles.
_MOST_SIFTINGS = 30


@dataclass(frozen=True)
class Decomposer:
    """The settings of EEMD. `noise_width` is the noise, as a share of the series' standard deviation."""

    trials: int
    noise_width: float
    seed: int

    def components(self, series: EvenSeries) -> Array:
        """Return the modes, fastest first, then the trend: [component, step]. They sum to the series."""
        return decomposed(self, series.values.tobytes())


@dataclass(frozen=True, eq=False)
class ForeseenComponents:
    """The components of a whole series, for the paper's procedure. They leak: each depends on later steps."""

    edges: Array
    rows: Array

    def components(self, series: EvenSeries) -> Array:
        """Return the whole series' components over the steps of this part of it."""
        amounts = self.rows * np.diff(self.edges)
        return np.array([rebinned(row, self.edges, series.edges) for row in amounts]) / series.width


def with_modes(components: Array, modes: int) -> Array:
    """Return exactly that many modes and a trend. Slower modes join the trend, and missing ones are zero."""
    kept = min(modes, len(components) - 1)
    missing = np.zeros((modes - kept, components.shape[1]))
    return np.vstack([components[:kept], missing, components[kept:].sum(axis=0)])


class _QuickEmd(EMD):
    # PyEMD logs every mode that reaches the limit on siftings, and Hydra would print those lines.
    logger = logging.Logger(__name__, logging.WARNING)

    def spline_points(self, T: Array, extrema: Array) -> tuple[Array, Array]:
        """Return the same not-a-knot cubic spline as PyEMD does, from FITPACK, which is far quicker."""
        if extrema.shape[1] <= 3:
            return super().spline_points(T, extrema)
        inside = T[(extrema[0, 0] <= T) & (extrema[0, -1] >= T)]
        return inside, splev(inside, splrep(extrema[0], extrema[1], s=0))


# Choosing, estimating and forecasting each ask for the components of the same series.
@lru_cache(maxsize=64)
def decomposed(settings: Decomposer, content: bytes) -> Array:
    """Return the components of the series whose floats are `content`. Bytes can be a key of the cache."""
    values = np.frombuffer(content)
    if is_constant(values):
        return values[None]
    # PyEMD's thresholds are absolute, and its noise is a share of the range.
    standard = (values - values.mean()) / values.std()
    ensemble = EEMD(
        trials=settings.trials,
        noise_width=settings.noise_width / np.ptp(standard),
        ext_EMD=_QuickEmd(MAX_ITERATION=_MOST_SIFTINGS),
        parallel=False,  # Its worker processes repeat each other's noise.
        separate_trends=True,
    )
    ensemble.noise_seed(settings.seed % 2**32)
    with np.errstate(divide="ignore", invalid="ignore"):
        ensemble.eemd(standard)
    # PyEMD averages a mode over only the trials that have it, which counts the slow modes too heavily.
    rows = np.array([found.sum(axis=0) for found in ensemble.all_imfs.values()]) / settings.trials
    # What is left is the mean of the added noise. It is white, so it belongs to the fastest mode.
    rows[0] += standard - rows.sum(axis=0)
    rows *= values.std()
    rows[-1] += values.mean()
    rows.flags.writeable = False
    return rows
