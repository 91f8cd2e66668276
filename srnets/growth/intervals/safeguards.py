"""This module puts two safeguards between a fitted growth curve and its forecast.

The first is the ceiling. While the fitted failure rate still rises, the forecast is capped at what the recent
rate would bring if it began to fade now. The second is robust intervals, which allow for the curve being
wrong. They mix the curve with "rivals": simple scenarios in which the recent rate dies out, fades, holds or
surges (see `scenarios.py`).

The recent rate is the failure rate with older observations counting for less (see `fitting/recent_rate.py`).
Both safeguards are off by default in these classes, because older saved fits and configs lack the settings. A
curve's "rise" is the number of new failures that it expects after the end of the history.
"""

import math
from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from srnets.distributions import CountDistribution, PoissonProcess
from srnets.errors import require, require_choice
from srnets.fitting.recent_rate import recent_failures
from srnets.forecaster import Fit, Forecaster
from srnets.growth.intervals.dispersion import dispersion
from srnets.growth.intervals.scenarios import ScenarioMixture, fading_mean, rival_means
from srnets.history import Array

INTERVALS = ("robust", "poisson")
# To see whether the fitted rate still rises, it is measured between these multiples of the history's length.
# They were set by hand.
_CHECKPOINTS = np.array([1, 1.01, 1.02, 1.1, 1.25, 1.5, 2, 3, 5])
_TWICE_THE_LENGTH = _CHECKPOINTS.searchsorted(2)


@dataclass(frozen=True, eq=False, kw_only=True)
class GuardedFit(Fit):
    """A GuardedFit is a growth model's fit with the two safeguards.

    A subclass defines the model without the safeguards. It must define `_curve_rise`, and overrides
    `_model_distribution` unless its counts are plain Poisson.
    """

    intervals: str = "poisson"
    ceiling: bool = False

    @abstractmethod
    def _curve_rise(self, times: Array) -> Array:
        """Return the fitted curve's rise from the end of the history to each time."""

    @property
    def _model_distribution(self) -> CountDistribution:
        """This is the distribution of the new failures if the model is right."""
        return PoissonProcess(self.history.end, self._curve_rise)

    def new_failures(self, times: Array) -> Array:
        return self._under_ceiling(self._curve_rise(times), times)

    def mean_failures(self, times: Array) -> Array:
        # Return the curve, because the mean of the distribution is pulled up by unlikely scenarios.
        return self.new_failures(times)

    @property
    def distribution(self) -> CountDistribution:
        return self._scenario_mixture if self.intervals == "robust" else self._model_distribution

    @property
    def notes(self) -> tuple[str, ...]:
        if not self._ceiling_applies:
            return ()
        return (
            "The fitted rate is still rising, so this history cannot pin down where it will turn. The "
            "forecast is held to what the recent rate would bring if it began to fade now.",
        )

    @cached_property
    def _ceiling_applies(self) -> bool:
        """This is true if the ceiling is on, and the fitted rate later exceeds its present value."""
        if not self.ceiling:
            return False
        rates = np.diff(self._rise_at_checkpoints) / np.diff(_CHECKPOINTS)
        return bool(rates.max() > rates[0] * (1 + 1e-6) + 1e-6)

    @cached_property
    def _rise_at_checkpoints(self) -> Array:
        return self._rise_at_steady_effort(self.history.end * _CHECKPOINTS)

    def _rise_at_steady_effort(self, times: Array) -> Array:
        """Return `_curve_rise` without any plan of future test effort."""
        return self._curve_rise(times)

    def _under_ceiling(self, rises: Array, times: Array) -> Array:
        return np.minimum(rises, self._ceiling_at(times)) if self._ceiling_applies else rises

    def _ceiling_at(self, times: Array) -> Array:
        return fading_mean(self.history, self._recent_rate, times)

    @cached_property
    def _recent_failures_and_time(self) -> tuple[float, float]:
        return recent_failures(self.history)

    @property
    def _recent_rate(self) -> float:
        failures, time = self._recent_failures_and_time
        return failures / time

    @cached_property
    def _dispersion(self) -> float:
        return dispersion(self.history)

    @property
    def _scenario_mixture(self) -> ScenarioMixture:
        end, (failures, _) = self.history.end, self._recent_failures_and_time
        # This is the curve's mean rate over a further period as long as the history, over the recent rate.
        rate_ratio = self._rise_at_checkpoints[_TWICE_THE_LENGTH] / (self._recent_rate * end)
        # For the ceiling that ratio is ln 2, so a capped curve cannot have more.
        rate_ratio = min(rate_ratio, math.log(2)) if self._ceiling_applies else rate_ratio
        return ScenarioMixture.of(
            end, self._scenario_means, failures, self._dispersion, rate_ratio, *self._variant_counts
        )

    @property
    def _variant_counts(self) -> tuple[int, int]:
        """These are the number of rows in `_curve_variants`, and the rows for each rival in `_rivals`."""
        return 1, 1

    def _scenario_means(self, times: Array) -> Array:
        return np.concatenate([self._under_ceiling(self._curve_variants(times), times), self._rivals(times)])

    def _curve_variants(self, times: Array) -> Array:
        """Return equally likely versions of `_curve_rise`, [variant, time]."""
        return self._curve_rise(times)[None]

    def _rivals(self, times: Array) -> Array:
        """Return the expected new failures under each rival scenario, [scenario, time]."""
        return rival_means(self.history, self._recent_rate, times)


@dataclass(kw_only=True)
class GuardedForecaster(Forecaster):
    """A GuardedForecaster takes the settings `intervals` and `ceiling`, and passes them to its fits."""

    intervals: str = "poisson"
    ceiling: bool = False

    def __post_init__(self) -> None:
        require_choice("intervals", self.intervals, INTERVALS)
        require(isinstance(self.ceiling, bool), f"ceiling is {self.ceiling!r}; give true or false.")

    @property
    def _safeguards(self) -> dict[str, Any]:
        return {"intervals": self.intervals, "ceiling": self.ceiling}
