"""This module puts two safeguards between a fitted growth curve and its forecast.

A growth curve is a formula for the expected number of failures by time t. It is fitted to a history, the
failures observed so far. A curve's "rise" is the number of new failures that it expects between the end of
the history and a later time. Growth models get the safeguards by subclassing `GuardedForecaster`, and their
fits by subclassing `GuardedFit`.

The first safeguard is the ceiling. If the curve's failure rate is still rising at the end of the history, the
forecast is capped at the failures that would come if the rate started at the recent rate and fell as 1 / t.
The recent rate is the observed failure rate, with older observations counting for less (see
`fitting/recent_rate.py`).

The second safeguard is robust intervals, which allow for the curve being wrong. They mix the curve with
"rivals": simple scenarios in which the failure rate falls quickly, falls slowly, stays constant or surges
(see `scenarios.py`).

Both safeguards are off by default in these classes, so that fits and configs that were saved before the
settings existed behave as they did.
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
# To see whether the fitted rate still rises, the curve's mean rate is computed between each of these times
# and the next. The times are multiples of the history's length, and were set by hand.
_CHECKPOINTS = np.array([1, 1.01, 1.02, 1.1, 1.25, 1.5, 2, 3, 5])
_CHECKPOINT_AT_TWICE_THE_LENGTH = _CHECKPOINTS.searchsorted(2)


@dataclass(frozen=True, eq=False, kw_only=True)
class GuardedFit(Fit):
    """A GuardedFit is a growth model's fit with the two safeguards.

    A subclass defines the model without the safeguards. It must define `_curve_rise`, and overrides
    `_model_distribution` unless its counts are plain Poisson.

    Attributes:
        intervals: "robust" to mix the curve with the rivals, or "poisson" for the model's own distribution.
        ceiling: Whether the forecast is capped if the fitted rate is still rising.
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
        # Return the point forecast and not the mean of the distribution, which the unlikely scenario of a
        # surge would pull up.
        return self.new_failures(times)

    @property
    def distribution(self) -> CountDistribution:
        return self._scenario_mixture if self.intervals == "robust" else self._model_distribution

    @property
    def notes(self) -> tuple[str, ...]:
        if not self._ceiling_applies:
            return ()
        return (
            "The fitted failure rate is still rising, so the data cannot show when it will start to fall. "
            "The forecast is capped at the failures expected if the recent rate began to fall slowly now.",
        )

    @cached_property
    def _ceiling_applies(self) -> bool:
        """This is true if the ceiling is on, and the fitted rate later exceeds its present value."""
        if not self.ceiling:
            return False
        rates = np.diff(self._rise_at_checkpoints) / np.diff(_CHECKPOINTS)
        # The first rate is the present one. The tolerances keep rounding errors from counting as an increase.
        return bool(rates.max() > rates[0] * (1 + 1e-6) + 1e-6)

    @cached_property
    def _rise_at_checkpoints(self) -> Array:
        return self._rise_at_steady_effort(self.history.end * _CHECKPOINTS)

    def _rise_at_steady_effort(self, times: Array) -> Array:
        """Return `_curve_rise` as it would be if the user had given no plan of future test effort.

        A model that accepts such a plan overrides this, so that more planned testing is not mistaken for a
        curve whose rate is still rising.
        """
        return self._curve_rise(times)

    def _under_ceiling(self, rises: Array, times: Array) -> Array:
        return np.minimum(rises, self._ceiling_at(times)) if self._ceiling_applies else rises

    def _ceiling_at(self, times: Array) -> Array:
        """Return the new failures expected by each time if the recent rate falls as 1 / t from now on."""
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
        """This is the variance of the history's counts divided by their mean, and is 1 for Poisson counts."""
        return dispersion(self.history)

    @property
    def _scenario_mixture(self) -> ScenarioMixture:
        end, (failures, _) = self.history.end, self._recent_failures_and_time
        # Take the curve's mean rate from `end` to 2 * `end`, and divide it by the recent rate.
        rate_ratio = self._rise_at_checkpoints[_CHECKPOINT_AT_TWICE_THE_LENGTH] / (self._recent_rate * end)
        # The ceiling's rate falls as 1 / t, which gives a ratio of ln 2. A capped curve cannot exceed that.
        rate_ratio = min(rate_ratio, math.log(2)) if self._ceiling_applies else rate_ratio
        return ScenarioMixture.of(
            end, self._scenario_means, failures, self._dispersion, rate_ratio, *self._variant_counts
        )

    @property
    def _variant_counts(self) -> tuple[int, int]:
        """These are the number of variants of the curve, and the number of variants of each rival.

        A subclass can express uncertainty by several variants, such as one for each draw of its parameters.
        """
        return 1, 1

    def _scenario_means(self, times: Array) -> Array:
        return np.concatenate([self._under_ceiling(self._curve_variants(times), times), self._rivals(times)])

    def _curve_variants(self, times: Array) -> Array:
        """Return equally likely variants of `_curve_rise`, as [variant, time]. By default there is one."""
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
