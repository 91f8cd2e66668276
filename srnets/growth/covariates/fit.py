"""This module defines the result of fitting the model `covariate_hazard`, and computes its forecasts.

`growth/covariate_hazard.py` builds the fit from a history, which is the record of one project's failures. The
model divides time into intervals. Covariates are measures of each interval's test effort, such as hours of
testing, and a plan gives their values in the coming intervals. Without a plan, the forecast assumes "recent
effort": each covariate stays at its past mean, weighted toward the latest intervals.

The hazard is the chance that a fault that is still unfound is found in a given interval. The interval's
"intensity" is -ln(1 - hazard), and the covariates multiply the intensity by exp(effects @ covariates). A
"rise" is the expected number of new failures from the end of the history to a later time.

The base class `GuardedFit` adds two safeguards. The ceiling is a cap on the forecast, which applies while the
fitted failure rate is still rising. The rivals are simple alternative scenarios, such as the recent rate
continuing, which are mixed with the fitted curve to widen the forecast interval. This module scales both by
the planned effort.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from srnets.errors import FitError, require
from srnets.fitting.recent_rate import recency_weights
from srnets.forecaster import Fit
from srnets.growth.covariates.discovery_chances import HAZARDS, Hazard
from srnets.growth.covariates.effort_by_interval import IntervalTable, covariate_factor
from srnets.growth.covariates.likelihood import Maximum, interval_log_chances
from srnets.growth.estimation.batched_histories import diff_from_zero
from srnets.growth.estimation.estimate import information_criteria
from srnets.growth.estimation.search import matrix_power
from srnets.growth.intervals.safeguards import GuardedFit
from srnets.history import Array, FailureHistory, finite_vector

# The sizes of these constants were set by hand.
# A plan may cover at most this many intervals.
LONGEST_PLAN = 1000
# The intensity is computed separately for each of this many coming intervals, or for the whole plan if the
# plan is longer. To save work, later intervals are grouped into ever longer blocks. `_BLOCK_ENDS` holds the
# blocks' ends, as multiples of the number of separately computed intervals.
_SINGLE_INTERVALS = 256
_BLOCK_ENDS = np.geomspace(1, 1e12, 280)[1:]
# This many random draws of the effects represent their uncertainty in a forecast with a plan.
_EFFECT_DRAWS = 32
# If the failures so far are a smaller share of the estimated total number of faults than this, the total is
# treated as infinite.
_LEAST_SHARE_FOUND = 1e-4


@dataclass(frozen=True, eq=False)
class CovariateFit(GuardedFit):
    """A CovariateFit is the model `covariate_hazard` fitted to one history.

    Attributes:
        hazard: The name of the hazard's formula, a key of `HAZARDS`.
        names: The names of the covariates that the fit uses.
        coordinates: The hazard's parameters, on the scale on which the optimiser searches for them.
        effects: The regression coefficient of each covariate.
        covariance: The covariance matrix of the estimated effects.
        omega: The estimated total number of faults, found or not.
        log_likelihood: The log-likelihood at the estimates.
        observations: The number of intervals that were fitted.
        converged: Whether the optimiser converged.
        bin_width: The width of the intervals in which failure times were counted, or None if the history
            already consisted of counts.
        fitting_notes: Remarks for the user on how the fit was made.
        plan: The covariates of the coming intervals, as [interval, covariate], or None for recent effort.
    """

    hazard: str
    names: tuple[str, ...]
    coordinates: Array
    effects: Array
    covariance: Array
    omega: float
    log_likelihood: float
    observations: int
    converged: bool
    bin_width: float | None
    fitting_notes: tuple[str, ...]
    plan: Array | None = None

    @classmethod
    def at(
        cls,
        history: FailureHistory,
        hazard: str,
        names: tuple[str, ...],
        maximum: Maximum,
        bin_width: float | None,
        notes: tuple[str, ...],
        safeguards: dict[str, Any],
    ) -> CovariateFit:
        """Return the fit whose parameters are those at `maximum`, a maximum of the likelihood.

        `safeguards` holds two settings: `intervals`, which says whether to mix in the rivals, and `ceiling`,
        which says whether to cap the forecast. `notes` becomes `fitting_notes`, and the class docstring
        describes the other arguments.
        """
        table = IntervalTable.of(history, names, bin_width)
        counts, failures = table.counts, history.failures
        share_found = -np.expm1(-table.intensity(HAZARDS[hazard], maximum.coordinates, maximum.effects).sum())
        # `maximum.loss` is the negative log-likelihood without these terms, which depend only on the data.
        log_likelihood_constant = failures * (np.log(failures) - 1) - special.gammaln(counts + 1).sum()
        estimates = (maximum.coordinates, maximum.effects, maximum.covariance, float(failures / share_found))
        fit_statistics = (float(log_likelihood_constant - maximum.loss), len(counts), maximum.converged)
        return cls(history, hazard, names, *estimates, *fit_statistics, bin_width, notes, **safeguards)

    def with_plan(self, plan: Mapping[str, ArrayLike]) -> CovariateFit:
        """Return the fit that forecasts as if each named covariate took these values in the coming intervals.

        Covariates that the plan does not name stay at recent effort. After the plan's last interval, all
        covariates return to recent effort.
        """
        history_covariates, columns = self.history.covariates, {}
        for name, values in plan.items():
            available_names = ", ".join(history_covariates) or "none"
            require(
                name in history_covariates,
                f"The plan names {name!r}, but the history's covariates are: {available_names}.",
            )
            columns[name] = finite_vector(values, f"planned {name}")
        lengths = {len(values) for values in columns.values()}
        require(len(lengths) == 1, "A plan needs covariates, each with one value for every coming interval.")
        (length,) = lengths
        require(0 < length <= LONGEST_PLAN, f"The plan has {length} intervals; give 1 to {LONGEST_PLAN}.")
        rows = np.tile(self._recent_level, (length, 1))
        for index, name in enumerate(self.names):
            rows[:, index] = columns.get(name, rows[:, index])
        return replace(self, plan=rows)

    def updated(self, history: FailureHistory) -> Fit:
        """Return a fit that forecasts from the end of `history`, with the same parameters and no plan."""
        if any(name not in history.covariates for name in self.names):
            raise FitError(
                f"This fit needs the covariates {', '.join(self.names)}, which {history.name} lacks."
            )
        if self.bin_width is None and history.kind == "events":
            raise FitError(f"This fit is for counts per interval, and {history.name} holds failure times.")
        return replace(self, history=history, plan=None)

    @cached_property
    def step(self) -> float:
        """This is the length of a coming interval: the bin width, or the recent intervals' mean length."""
        widths = diff_from_zero(self.history.times)
        return self.bin_width or float(
            widths[0] if self._has_equal_intervals else np.average(widths, weights=self._recency_weights)
        )

    @cached_property
    def recent_effort(self) -> dict[str, float]:
        """This maps each of the history's covariates to its mean, weighted toward the latest intervals."""
        covariates = self.history.covariates
        return {
            name: float(np.average(values, weights=self._recency_weights))
            for name, values in covariates.items()
        }

    def summary(self) -> dict[str, Any]:
        """Return the hazard, its parameters and the measures of fit. An infinite number of faults is None."""
        has_finite_total = self._has_finite_total
        parameters = {
            name: float(value) for name, value in self._hazard.parameters(*self.coordinates).items()
        }
        return {
            "curve": "covariate_hazard",
            "hazard": self.hazard,
            "covariates": list(self.names),
            "parameters": {"omega": self.omega if has_finite_total else None, **parameters},
            "effects": dict(zip(self.names, self.effects.tolist(), strict=True)),
            **information_criteria(self.log_likelihood, self._parameter_count, self.observations),
            "converged": self.converged,
            "finite_maximum": has_finite_total,
            "remaining_faults": self._faults_left if has_finite_total else None,
        }

    @property
    def notes(self) -> tuple[str, ...]:
        notes = list(self.fitting_notes)
        if self.bin_width:
            notes.append(f"The failure times are fitted as counts in {self.observations} equal intervals.")
        elif not self._has_equal_intervals:
            notes.append("The intervals differ in length, but the hazard model treats them as equally long.")
        if self.names and self.plan is None:
            notes.append(f"The forecast keeps {', '.join(self.names)} at the recent level.")
        if not self._has_finite_total:
            notes.append(
                "The hazard fit has no finite maximum: its estimate of the total number of faults is "
                "unbounded, so it gives no estimate of the remaining faults."
            )
        if self._limits_extra_effort and self.names:
            notes.append(
                "The number of faults left is uncertain, so planned effort above the highest past level "
                "raises the failure rate only in proportion, not exponentially."
            )
        if not self.converged:
            notes.append("The hazard fit did not converge; it is the best that was found.")
        return (*notes, *super().notes)

    @property
    def _hazard(self) -> Hazard:
        return HAZARDS[self.hazard]

    @property
    def _parameter_count(self) -> int:
        return 1 + len(self.coordinates) + len(self.effects)

    @property
    def _has_finite_total(self) -> bool:
        return self.history.failures > _LEAST_SHARE_FOUND * self.omega

    @property
    def _has_equal_intervals(self) -> bool:
        widths = diff_from_zero(self.history.times)
        return bool(np.ptp(widths) <= 1e-6 * widths[0])

    @cached_property
    def _recency_weights(self) -> Array:
        return recency_weights(self.history)

    @cached_property
    def _table(self) -> IntervalTable:
        return IntervalTable.of(self.history, self.names, self.bin_width)

    @cached_property
    def _recent_level(self) -> Array:
        return np.array([self.recent_effort[name] for name in self.names])

    @cached_property
    def _past_intensities(self) -> Array:
        """This is the fitted intensity of each past interval."""
        return self._table.intensity(self._hazard, self.coordinates, self.effects)

    @property
    def _faults_left(self) -> float:
        return float(self.omega * np.exp(-self._past_intensities.sum()))

    @cached_property
    def _coming_intervals(self) -> tuple[Array, Array]:
        """These are the coming intervals' edges in time, and each interval's intensity at recent effort.

        In the far future, one entry covers a whole block of intervals (see `_BLOCK_ENDS`).
        """
        single_intervals = max(_SINGLE_INTERVALS, 0 if self.plan is None else len(self.plan))
        edges = np.append(np.arange(single_intervals + 1.0), single_intervals * _BLOCK_ENDS)
        middles = self._table.length + (edges[:-1] + edges[1:] + 1) / 2
        with np.errstate(all="ignore"):
            intensity = np.fmin(self._hazard.intensity(middles, *self.coordinates), 1e100)
        recent_intensities = intensity * np.diff(edges) * covariate_factor(self._recent_level @ self.effects)
        return self.history.end + self.step * edges, recent_intensities

    def _new_failures_with_factors(self, factors: Array, times: Array) -> Array:
        """Return the expected new failures by each time, if the effort differs in the first coming intervals.

        The intensity of the k-th coming interval is `factors[k]` times its intensity at recent effort.
        Intervals beyond the last factor have recent effort.
        """
        edges, recent_intensities = self._coming_intervals
        intensity = np.concatenate(
            [[0], recent_intensities[: len(factors)] * factors, recent_intensities[len(factors) :]]
        )
        return self._faults_left * -np.expm1(-np.interp(times, edges, np.cumsum(intensity)))

    def _plan_factors(self, effects: Array) -> Array:
        """Return each planned interval's intensity as a multiple of its intensity at recent effort."""
        if self.plan is None:
            return np.zeros(0)
        exponents = (self.plan - self._recent_level) @ effects
        if not self._limits_extra_effort:
            return covariate_factor(exponents)
        highest_past_exponent = ((self._table.covariates - self._recent_level) @ effects).max(axis=0)
        return covariate_factor(np.minimum(exponents, highest_past_exponent)) * (
            1 + np.maximum(exponents - highest_past_exponent, 0)
        )

    @property
    def _limits_extra_effort(self) -> bool:
        """This is true if effort above the highest past effort raises the intensity only linearly.

        Normally effort raises the intensity exponentially, and the forecast stays bounded because the faults
        run out. If more faults are left than were found, that bound is too loose to help. So the growth is
        then made linear, provided that there is a plan and the setting `ceiling` is on.
        """
        return self.ceiling and self.plan is not None and self._faults_left > self.history.failures

    def _curve_rise(self, times: Array) -> Array:
        return self._new_failures_with_factors(self._plan_factors(self.effects), times)

    def _rise_at_steady_effort(self, times: Array) -> Array:
        return self._new_failures_with_factors(np.zeros(0), times)

    @cached_property
    def _effect_draws(self) -> Array:
        """These are random draws from the effects' approximate sampling distribution, as [draw, covariate].

        Without a plan the forecast ignores the uncertainty of the effects, and the only row is the estimate.
        """
        if self.plan is None or not self.names:
            return self.effects[None]
        normal_draws = np.random.default_rng(0).standard_normal((_EFFECT_DRAWS // 2, len(self.names)))
        # So that few draws are enough, they are whitened here and paired with their negatives below. Their
        # mean and covariance are then exactly the intended ones.
        normal_draws = (
            normal_draws
            @ matrix_power((normal_draws.T @ normal_draws / len(normal_draws))[None], -0.5, floor=1e-9)[0]
        )
        shifts = normal_draws @ np.linalg.cholesky(self.covariance * self._dispersion).T
        return self.effects + np.concatenate([shifts, -shifts])

    @cached_property
    def _dispersion(self) -> float:
        """This is the overdispersion: the variance of an interval's count divided by its expected value."""
        degrees_of_freedom = len(self._past_intensities) - self._parameter_count
        if self.plan is None or degrees_of_freedom < 1:
            return super()._dispersion
        # With a plan the coming effort is known, so the forecast should allow only for the variation that
        # effort does not explain. The Pearson residuals of the fit measure that variation.
        expected = self.omega * np.exp(interval_log_chances(self._past_intensities))
        # The floor of 0.5 keeps an interval with almost no expected failures from dominating the sum.
        squared_residuals = (self._table.counts - expected) ** 2 / np.maximum(expected, 0.5)
        return max(1.0, float(squared_residuals.sum() / degrees_of_freedom))

    @property
    def _variant_counts(self) -> tuple[int, int]:
        """These are the numbers of versions of the fitted curve and of each rival: one for each draw."""
        return len(self._effect_draws), len(self._effect_draws)

    def _curve_variants(self, times: Array) -> Array:
        """Return the fitted curve's rise under each draw of the effects, as [draw, time]."""
        return np.array(
            [
                self._new_failures_with_factors(self._plan_factors(effects), times)
                for effects in self._effect_draws
            ]
        )

    def _rivals(self, times: Array) -> Array:
        return self._under_plan(super()._rivals, self._effect_draws, times)

    def _ceiling_at(self, times: Array) -> Array:
        ceiling = super()._ceiling_at
        return self._under_plan(lambda at: ceiling(at)[None], self.effects[None], times)[0]

    def _under_plan(self, scenarios: Callable[[Array], Array], effects: Array, times: Array) -> Array:
        """Return the expected new failures of some scenarios, adjusted from recent to planned effort.

        In each planned interval, a scenario's failures are multiplied by the chance that the planned effort
        finds a fault, divided by the chance that recent effort would.

        Args:
            scenarios: A function of times that gives the expected new failures at recent effort, as
                [scenario, time].
            effects: The values of the effects to adjust with, as [draw, covariate].
            times: The times up to which the new failures are counted.

        Returns:
            An array with a row for each combination of a scenario and a draw, and a column for each time.
        """
        if self.plan is None or not self.names:
            return scenarios(times)
        edges, recent_intensities = (values[: len(self.plan) + 1] for values in self._coming_intervals)
        # The scenarios start from the recently observed failure rate, which arose under varying effort. So
        # recent effort is represented here by the past intervals' factors, averaged with the recency weights.
        weighted_past_factors = self._recency_weights @ covariate_factor(
            (self._table.covariates - self._recent_level) @ effects.T
        )
        planned_chances = -np.expm1(-recent_intensities[:-1, None] * self._plan_factors(effects.T))
        recent_chances = -np.expm1(
            -recent_intensities[:-1, None] * weighted_past_factors / self._recency_weights.sum()
        )
        # The scales are [draw, interval]. A last column of ones covers all the time after the plan.
        scales = np.vstack([planned_chances / np.maximum(recent_chances, 1e-300), np.ones(len(effects))]).T
        # Each time's total is the sum over the completed intervals, plus a part of the current interval.
        at_edges, interval_of_time = scenarios(edges), np.clip(np.searchsorted(edges, times) - 1, 0, None)
        interval_rises = np.diff(at_edges, prepend=0)[:, None] * np.roll(scales, 1, axis=1)
        in_completed_intervals = np.cumsum(interval_rises, axis=2)[:, :, interval_of_time]
        since_last_edge = scenarios(times) - at_edges[:, interval_of_time]
        in_current_interval = since_last_edge[:, None] * scales[:, interval_of_time]
        return (in_completed_intervals + in_current_interval).reshape(-1, len(times))
