"""This module splits a series into oscillating components, called modes, and a trend.

The model in `eemd_svr_arima.py` uses it to forecast each component separately. The series holds either the
times between failures or the failure rates of equally long intervals, and a step is one element of it.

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

# Sifting a noisy series rarely needs ten iterations, but now and then it never converges. This limit on the
# iterations for one mode was set by hand, and leaves a wide margin.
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

    It replaces a `Decomposer` to reproduce Sun et al. (2019), who decompose a series before they split it
    into training and test data. That leaks the test data, because each value of a component depends on later
    values of the series.

    Attributes:
        edges: The boundaries of the whole series' steps. Each step covers the range between two edges.
        rows: The components, as [component, step].
    """

    edges: Array
    rows: Array

    def components(self, series: EvenSeries) -> Array:
        """Return the stored components on the steps of `series`, which covers a part of the whole series."""
        # The steps of `series` may have other boundaries. So each value is multiplied by its step's width,
        # these amounts are redistributed over the new steps, and the sums are divided by the new width.
        amounts = self.rows * np.diff(self.edges)
        return np.array([rebinned(row, self.edges, series.edges) for row in amounts]) / series.width


def with_mode_count(components: Array, modes: int) -> Array:
    """Return exactly `modes` modes and a trend. Extra modes are added to the trend; missing ones are zero."""
    kept_modes = min(modes, len(components) - 1)
    zero_modes = np.zeros((modes - kept_modes, components.shape[1]))
    return np.vstack([components[:kept_modes], zero_modes, components[kept_modes:].sum(axis=0)])


class _QuickEmd(EMD):
    """A _QuickEmd is PyEMD's decomposition of a single trial, with faster spline interpolation."""

    # PyEMD logs every mode that reaches the limit on siftings. This separate logger keeps those lines out of
    # a run's output.
    logger = logging.Logger(__name__, logging.WARNING)

    def spline_points(self, T: Array, extrema: Array) -> tuple[Array, Array]:
        """Return the times in `T` that the extrema span, and the cubic spline through the extrema there.

        `extrema` has a row of times and a row of values. The spline is the same as PyEMD's own, but SciPy's
        `splrep` computes it far faster.
        """
        if extrema.shape[1] <= 3:
            return super().spline_points(T, extrema)
        covered_times = T[(extrema[0, 0] <= T) & (extrema[0, -1] >= T)]
        return covered_times, splev(covered_times, splrep(extrema[0], extrema[1], s=0))


# The result is cached, because a model decomposes the same series three times: to choose its settings, to
# estimate its parameters and to forecast.
@lru_cache(maxsize=64)
def decomposed(settings: Decomposer, value_bytes: bytes) -> Array:
    """Return the components of a series. Its floats come as bytes, since an array cannot be a cache key."""
    values = np.frombuffer(value_bytes)
    if is_constant(values):
        return values[None]
    # PyEMD's stopping thresholds do not scale with the data, so the series is standardised. PyEMD takes the
    # noise as a share of the series' range, so `noise_width` is divided by that range.
    standardised = (values - values.mean()) / values.std()
    ensemble = EEMD(
        trials=settings.trials,
        noise_width=settings.noise_width / np.ptp(standardised),
        ext_EMD=_QuickEmd(MAX_ITERATION=_MOST_SIFTINGS),
        parallel=False,  # PyEMD's worker processes would all draw the same noise.
        separate_trends=True,
    )
    ensemble.noise_seed(settings.seed % 2**32)
    with np.errstate(divide="ignore", invalid="ignore"):
        ensemble.eemd(standardised)
    # Some trials yield fewer modes than others, and lack the slowest ones. PyEMD averages a mode over only
    # the trials that have it, which overstates the slow modes. So the average is taken here, over all trials.
    components = np.array([by_trial.sum(axis=0) for by_trial in ensemble.all_imfs.values()]) / settings.trials
    # The sum of the components differs from the series by the trials' mean noise. That noise is white, so the
    # difference is put into the fastest mode.
    components[0] += standardised - components.sum(axis=0)
    components *= values.std()
    components[-1] += values.mean()
    components.flags.writeable = False
    return components
