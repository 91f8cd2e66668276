"""This module defines the model `phase_type`, which the package pysrat fits.

Each fault passes through a chain of phases, stays in each for an exponentially distributed time, and is found
when it leaves the last. The growth curve is the expected number of faults found by each time.
"""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import linalg

from srnets.distributions.base import capped
from srnets.errors import FitError, require, require_whole
from srnets.fitting.parallel import require_jobs
from srnets.forecaster import Fit, Progress
from srnets.growth.estimation.estimate import information_criteria
from srnets.growth.estimation.fitter import BINS, ScaledHistory
from srnets.growth.intervals.dispersion import equal_bins
from srnets.growth.intervals.safeguards import GuardedFit, GuardedForecaster
from srnets.growth.srats import fit_each_with_pysrat, pysrat_data, pysrat_models
from srnets.history import Array, FailureHistory

# Durations are capped at this many mean stays in the slowest phase. By then every fault has been found.
_STAYS_TO_THE_END = 1000
# A history whose first observation comes before this share of its length is binned; see `_tractable`.
_EARLIEST_SHARE = 1e-5


@dataclass(frozen=True, eq=False)
class PhaseTypeFit(GuardedFit):
    """A PhaseTypeFit has `omega` faults, of which the share `entries[i]` starts in phase i.

    A fault leaves phase i at the rate `rates[i]`.
    """

    omega: float
    entries: Array
    rates: Array
    log_likelihood: float
    converged: bool
    fitting_notes: tuple[str, ...]

    def fitted_counts(self, times: Array) -> Array:
        """Return the fitted curve m(t) at each time."""
        return self.omega * self._transitions(times)[:, :-1, -1] @ self.entries

    def summary(self) -> dict[str, Any]:
        parameters = {"omega": self.omega, "alpha": self.entries.tolist(), "rate": self.rates.tolist()}
        return {
            "curve": "phase_type",
            "phases": len(self.rates),
            "parameters": parameters,
            **information_criteria(self.log_likelihood, 2 * len(self.rates), len(self.history)),
            "converged": self.converged,
            "remaining_faults": float(self._faults_by_phase.sum()) if self.converged else None,
        }

    @property
    def notes(self) -> tuple[str, ...]:
        stopped = "pysrat's phase-type fit did not converge, so it gives no number of remaining faults."
        return (*self.fitting_notes, *(() if self.converged else (stopped,)), *super().notes)

    def _curve_rise(self, times: Array) -> Array:
        return capped(self._transitions(times - self.history.end)[:, :-1, -1] @ self._faults_by_phase)

    @cached_property
    def _faults_by_phase(self) -> Array:
        """These are the expected faults in each phase at the end of the history."""
        return self.omega * self.entries @ self._transitions(np.array([self.history.end]))[0, :-1, :-1]

    def _transitions(self, durations: Array) -> Array:
        """Return the chances of going from phase to phase in each duration, [duration, from, to].

        The last phase means "found". pysrat's own formula is not used, because its cost grows with the
        duration, and forecasts ask about very long ones.
        """
        generator = np.diag(self.rates, 1) - np.diag(np.append(self.rates, 0))
        return linalg.expm(
            np.minimum(durations, _STAYS_TO_THE_END / self.rates.min())[:, None, None] * generator
        )


@dataclass
class PhaseType(GuardedForecaster):
    """PhaseType is the forecaster of conf/model/phase_type.yaml. It chooses the number of phases by AIC."""

    phases: int | Sequence[int]
    max_iterations: int
    jobs: int

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self._sizes, "phases is empty; give a number, or a list such as [2, 3].")
        for size in self._sizes:
            require_whole("phases", size, 2)
        require_whole("max_iterations", self.max_iterations)
        require_jobs(self.jobs)

    @property
    def _sizes(self) -> list[Any]:
        return list(self.phases) if isinstance(self.phases, list | tuple) else [self.phases]

    def _fit_many(self, histories: Sequence[FailureHistory], progress: Progress) -> list[Fit | FitError]:
        return fit_each_with_pysrat(self._best, histories, self.jobs, progress)

    def _best(self, history: FailureHistory) -> Fit | FitError:
        scaled = _tractable(history)
        data, new_model = pysrat_data(scaled, history.end), pysrat_models().CanonicalPhaseTypeNHPP
        with warnings.catch_warnings(action="ignore"):
            models = [new_model(size).fit(data, maxiter=self.max_iterations) for size in self._sizes]
        valid_models = [model for model in models if np.isfinite(model.aic_) and (model.rate_() > 0).all()]
        if not valid_models:
            return FitError("pysrat finds no phase-type curve with a finite likelihood; try best_aic.")
        best = min(valid_models, key=lambda model: model.aic_)
        fitted = best.omega_(), best.alpha_(), best.rate_(), float(best.llf_), bool(best.converged_)
        return PhaseTypeFit(history, *fitted, scaled.notes, **self._safeguards)


def _tractable(history: FailureHistory) -> ScaledHistory:
    """Return the history in a form that pysrat can fit in reasonable time.

    The cost of its EM algorithm grows with the fastest phase's rate, which a very early failure drives up.
    Such a history is fitted as counts in equal bins.
    """
    scaled = ScaledHistory.of(history).shortened()
    if scaled.u[0] >= _EARLIEST_SHARE:
        return scaled
    ends, indices = equal_bins(history, BINS)
    note = f"The history begins with very short times, so it is fitted as counts in {BINS} equal intervals."
    return ScaledHistory(False, ends / history.end, np.bincount(indices, history.counts, BINS), (note,))
