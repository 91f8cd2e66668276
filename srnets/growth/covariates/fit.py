"""This module defines the fit of the model `covariate_hazard`, and its forecast under a plan of effort.

Covariates are measures of each interval's test effort, and a plan gives their values in the coming intervals.
The hazard is the chance that an interval finds a fault not found before. Its "intensity" is -ln(1 - hazard),
which the covariates multiply by exp(effects @ covariates).

The ceiling and the rivals come from `GuardedFit`. The ceiling caps a forecast whose fitted rate still rises.
The rivals are simple alternatives to the fitted curve, which widen the forecast interval. This module scales
both by the planned effort.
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
from srnets.growth.covariates.effort_by_interval import IntervalTable, multiplier
from srnets.growth.covariates.likelihood import Maximum, interval_log_chances
from srnets.growth.estimation.batched_histories import rises_from_zero
from srnets.growth.estimation.estimate import information_criteria
from srnets.growth.estimation.search import matrix_power
from srnets.growth.intervals.safeguards import GuardedFit
from srnets.history import Array, FailureHistory, finite_vector

LONGEST_PLAN = 1000
# The intensity of this many coming intervals is computed one by one. Later intervals are grouped into ever
# longer blocks, which end at these multiples of that number.
_SINGLE_INTERVALS = 256
_BLOCK_ENDS = np.geomspace(1, 1e12, 280)[1:]
_EFFECT_DRAWS = 32
# A fit that has found a smaller share of its faults than this has, in effect, no finite total.
_LEAST_FOUND = 1e-4


@dataclass(frozen=True, eq=False)
class CovariateFit(GuardedFit):
    """A CovariateFit is a fitted hazard, with the `effects` (the paper's betas) of the covariates `names`.

    `coordinates` are the hazard's parameters as the optimiser searches them, and `covariance` is that of the
    effects. `omega` is the total number of faults. `bin_width` is the width of the bins in which failure
    times were counted, or None for a history of counts. `plan` holds the covariates of the coming intervals,
    [interval, covariate]; without a plan they stay at their recent level.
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
        best: Maximum,
        bin_width: float | None,
        notes: tuple[str, ...],
        safeguards: dict[str, Any],
    ) -> CovariateFit:
        """Return the fit at a maximum of the likelihood."""
        table = IntervalTable.of(history, names, bin_width)
        counts, failures = table.counts, history.failures
        share_found = -np.expm1(-table.intensity(HAZARDS[hazard], best.coordinates, best.effects).sum())
        constant = failures * (np.log(failures) - 1) - special.gammaln(counts + 1).sum()
        fitted = (best.coordinates, best.effects, best.covariance, float(failures / share_found))
        quality = (float(constant - best.loss), len(counts), best.converged)
        return cls(history, hazard, names, *fitted, *quality, bin_width, notes, **safeguards)

    def with_plan(self, plan: Mapping[str, ArrayLike]) -> CovariateFit:
        """Return the fit that forecasts as if each named covariate took these values in the coming intervals.

        The other covariates, and all of them after the plan, stay at their recent level.
        """
        known, columns = self.history.covariates, {}
        for name, values in plan.items():
            listing = ", ".join(known) or "none"
            require(name in known, f"The plan names {name!r}, but the history's covariates are: {listing}.")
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
        widths = rises_from_zero(self.history.times)
        return self.bin_width or float(
            widths[0] if self._has_equal_intervals else np.average(widths, weights=self._weights)
        )

    @cached_property
    def recent_effort(self) -> dict[str, float]:
        """This is each covariate's mean, weighted toward the end. Without a plan it stays at that level."""
        covariates = self.history.covariates
        return {name: float(np.average(values, weights=self._weights)) for name, values in covariates.items()}

    def summary(self) -> dict[str, Any]:
        """Return the hazard, its parameters and the fit's quality. A value without bound is None."""
        finite = self._has_finite_total
        parameters = {
            name: float(value) for name, value in self._hazard.parameters(*self.coordinates).items()
        }
        return {
            "curve": "covariate_hazard",
            "hazard": self.hazard,
            "covariates": list(self.names),
            "parameters": {"omega": self.omega if finite else None, **parameters},
            "effects": dict(zip(self.names, self.effects.tolist(), strict=True)),
            **information_criteria(self.log_likelihood, self._parameter_count, self.observations),
            "converged": self.converged,
            "finite_maximum": finite,
            "remaining_faults": self._faults_left if finite else None,
        }

    @property
    def notes(self) -> tuple[str, ...]:
        notes = list(self.fitting_notes)
        if self.bin_width:
            notes.append(f"The failure times are fitted as counts in {self.observations} equal intervals.")
        elif not self._has_equal_intervals:
            notes.append("The intervals differ in length, and the hazard takes each as one step.")
        if self.names and self.plan is None:
            notes.append(f"The forecast keeps {', '.join(self.names)} at the recent level.")
        if not self._has_finite_total:
            notes.append(
                "The hazard fit has no finite maximum, so it gives no estimate of the remaining faults."
            )
        if self._limits_extra_effort and self.names:
            notes.append(
                "The faults left are not pinned down, so effort beyond any seen counts only in proportion."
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
        return self.history.failures > _LEAST_FOUND * self.omega

    @property
    def _has_equal_intervals(self) -> bool:
        widths = rises_from_zero(self.history.times)
        return bool(np.ptp(widths) <= 1e-6 * widths[0])

    @cached_property
    def _weights(self) -> Array:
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
        """These are the edges, in time, of the coming intervals, and their intensities at recent effort."""
        singles = max(_SINGLE_INTERVALS, 0 if self.plan is None else len(self.plan))
        edges = np.append(np.arange(singles + 1.0), singles * _BLOCK_ENDS)
        middles = self._table.length + (edges[:-1] + edges[1:] + 1) / 2
        with np.errstate(all="ignore"):
            intensity = np.fmin(self._hazard.intensity(middles, *self.coordinates), 1e100)
        steady = intensity * np.diff(edges) * multiplier(self._recent_level @ self.effects)
        return self.history.end + self.step * edges, steady

    def _rise(self, factors: Array, times: Array) -> Array:
        """Return the expected new failures with the first intervals' intensities multiplied by `factors`."""
        edges, steady = self._coming_intervals
        intensity = np.concatenate([[0], steady[: len(factors)] * factors, steady[len(factors) :]])
        return self._faults_left * -np.expm1(-np.interp(times, edges, np.cumsum(intensity)))

    def _plan_factors(self, effects: Array) -> Array:
        """Return each planned interval's intensity as a multiple of its intensity at recent effort."""
        if self.plan is None:
            return np.zeros(0)
        exponents = (self.plan - self._recent_level) @ effects
        if not self._limits_extra_effort:
            return multiplier(exponents)
        most_seen = ((self._table.covariates - self._recent_level) @ effects).max(axis=0)
        return multiplier(np.minimum(exponents, most_seen)) * (1 + np.maximum(exponents - most_seen, 0))

    @property
    def _limits_extra_effort(self) -> bool:
        """This is true if effort beyond any seen so far raises the intensity linearly, not exponentially.

        The limit applies to a plan if the setting `ceiling` is on and more faults are left than were found.
        Running out of faults then does not bound the forecast.
        """
        return self.ceiling and self.plan is not None and self._faults_left > self.history.failures

    def _curve_rise(self, times: Array) -> Array:
        return self._rise(self._plan_factors(self.effects), times)

    def _rise_at_steady_effort(self, times: Array) -> Array:
        return self._rise(np.zeros(0), times)

    @cached_property
    def _effect_draws(self) -> Array:
        """These are equally likely values of the effects, [draw, covariate], which show their uncertainty.

        Without a plan that uncertainty is not used, and the only row is the estimate.
        """
        if self.plan is None or not self.names:
            return self.effects[None]
        scores = np.random.default_rng(0).standard_normal((_EFFECT_DRAWS // 2, len(self.names)))
        scores = scores @ matrix_power((scores.T @ scores / len(scores))[None], -0.5, floor=1e-9)[0]
        shifts = scores @ np.linalg.cholesky(self.covariance * self._dispersion).T
        return self.effects + np.concatenate([shifts, -shifts])

    @cached_property
    def _dispersion(self) -> float:
        degrees_of_freedom = len(self._past_intensities) - self._parameter_count
        if self.plan is None or degrees_of_freedom < 1:
            return super()._dispersion
        # A plan fixes the effort, so only the scatter that effort does not explain counts: the Pearson
        # residuals of the fit.
        expected = self.omega * np.exp(interval_log_chances(self._past_intensities))
        return max(
            1.0,
            float(
                ((self._table.counts - expected) ** 2 / np.maximum(expected, 0.5)).sum() / degrees_of_freedom
            ),
        )

    @property
    def _variant_counts(self) -> tuple[int, int]:
        return len(self._effect_draws), len(self._effect_draws)

    def _curve_variants(self, times: Array) -> Array:
        return np.array([self._rise(self._plan_factors(effects), times) for effects in self._effect_draws])

    def _rivals(self, times: Array) -> Array:
        return self._under_plan(super()._rivals, self._effect_draws, times)

    def _ceiling_at(self, times: Array) -> Array:
        ceiling = super()._ceiling_at
        return self._under_plan(lambda at: ceiling(at)[None], self.effects[None], times)[0]

    def _under_plan(self, scenarios: Callable[[Array], Array], effects: Array, times: Array) -> Array:
        """Return each scenario's expected new failures under each row of effects, given the plan.

        `scenarios(times)` gives the expected new failures at recent effort, [scenario, time]. In each planned
        interval those failures are multiplied by the chance that the planned effort finds a fault, divided by
        the chance that recent effort would.
        """
        if self.plan is None or not self.names:
            return scenarios(times)
        edges, steady = (values[: len(self.plan) + 1] for values in self._coming_intervals)
        recent = self._weights @ multiplier((self._table.covariates - self._recent_level) @ effects.T)
        planned = np.expm1(-steady[:-1, None] * self._plan_factors(effects.T))
        usual = np.expm1(-steady[:-1, None] * recent / self._weights.sum())
        scales = np.vstack([planned / np.minimum(usual, -1e-300), np.ones(len(effects))]).T
        at_edges, begun = scenarios(edges), np.clip(np.searchsorted(edges, times) - 1, 0, None)
        rises = np.diff(at_edges, prepend=0)[:, None] * np.roll(scales, 1, axis=1)
        since = (scenarios(times) - at_edges[:, begun])[:, None] * scales[:, begun]
        return (np.cumsum(rises, axis=2)[:, :, begun] + since).reshape(-1, len(times))
