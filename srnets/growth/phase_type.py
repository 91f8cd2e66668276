"""This module defines the model `phase_type`, which the package pysrat fits.

Each fault passes through a chain of phases, stays in each for an exponentially distributed time, and is found
when it leaves the last. The growth curve is the expected number of faults found by each time. pysrat
fits that curve to a failure history by the EM algorithm.
"""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import linalg

from srnets.distributions.base import finite_nonnegative
from srnets.errors import FitError, require, require_whole
from srnets.fitting.parallel import require_jobs
from srnets.forecaster import Fit, Progress
from srnets.growth.estimation.estimate import information_criteria
from srnets.growth.estimation.fitter import BINS, ScaledHistory
from srnets.growth.intervals.dispersion import equal_bins
from srnets.growth.intervals.safeguards import GuardedFit, GuardedForecaster
from srnets.growth.srats import fit_each_with_pysrat, pysrat_data, pysrat_models
from srnets.history import Array, FailureHistory

# The time over which faults are followed through the phases is capped at this multiple of their mean stay in
# the slowest phase. The value was set by hand: by then practically every fault has been found, so a longer
# time gives the same result.
_LONGEST_DURATION_IN_STAYS = 1000
# If the first observation comes before this share of the history's length, the history is fitted as counts in
# bins, because pysrat would otherwise take too long. The value was set by hand.
_EARLIEST_SHARE = 1e-5


@dataclass(frozen=True, eq=False)
class PhaseTypeFit(GuardedFit):
    """A PhaseTypeFit is a phase-type curve that was fitted to one failure history.

    The base class builds the forecast distribution around the curve.

    Attributes:
        omega: The expected total number of faults.
        entries: The share of the faults that starts in each phase.
        rates: The rate at which a fault leaves each phase.
        log_likelihood: The log-likelihood of the history under these parameters.
        converged: Whether pysrat's iterations converged.
        fitting_notes: Sentences for the user on how the history was changed for fitting, such as by binning.
    """

    omega: float
    entries: Array
    rates: Array
    log_likelihood: float
    converged: bool
    fitting_notes: tuple[str, ...]

    def fitted_counts(self, times: Array) -> Array:
        """Return the expected number of faults found by each time."""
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
        convergence_note = (
            "pysrat's phase-type fit did not converge, so it gives no number of remaining faults."
        )
        return (*self.fitting_notes, *(() if self.converged else (convergence_note,)), *super().notes)

    def _curve_rise(self, times: Array) -> Array:
        """Return the expected number of faults found between the end of the history and each time."""
        return finite_nonnegative(
            self._transitions(times - self.history.end)[:, :-1, -1] @ self._faults_by_phase
        )

    @cached_property
    def _faults_by_phase(self) -> Array:
        """Return the expected number of unfound faults in each phase at the end of the history."""
        return self.omega * self.entries @ self._transitions(np.array([self.history.end]))[0, :-1, :-1]

    def _transitions(self, durations: Array) -> Array:
        """Return the chances of going from phase to phase in each duration, [duration, from, to].

        The matrices have one extra phase at the end, which means "found". pysrat's own formula is not used,
        because its cost grows with the duration, and forecasts need very long durations.
        """
        # This is the generator matrix of the Markov chain: phase i leads only to phase i + 1, at rates[i].
        generator = np.diag(self.rates, 1) - np.diag(np.append(self.rates, 0))
        return linalg.expm(
            np.minimum(durations, _LONGEST_DURATION_IN_STAYS / self.rates.min())[:, None, None] * generator
        )


@dataclass
class PhaseType(GuardedForecaster):
    """PhaseType is the model that fits phase-type curves, and chooses the number of phases by AIC.

    Attributes:
        phases: The number of phases, or a list of numbers to choose among.
        max_iterations: The most iterations of the EM algorithm for each number of phases.
        jobs: The number of processes that fit histories in parallel; -1 is one for each core.
    """

    phases: int | Sequence[int]
    max_iterations: int
    jobs: int

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self._phase_counts, "phases is empty; give a number, or a list such as [2, 3].")
        for phase_count in self._phase_counts:
            require_whole("phases", phase_count, 2)
        require_whole("max_iterations", self.max_iterations)
        require_jobs(self.jobs)

    @property
    def _phase_counts(self) -> list[Any]:
        return list(self.phases) if isinstance(self.phases, list | tuple) else [self.phases]

    def _fit_many(self, histories: Sequence[FailureHistory], progress: Progress) -> list[Fit | FitError]:
        return fit_each_with_pysrat(self._fit_best_phase_count, histories, self.jobs, progress)

    def _fit_best_phase_count(self, history: FailureHistory) -> Fit | FitError:
        scaled = _binned_if_slow_to_fit(history)
        data, model_class = pysrat_data(scaled, history.end), pysrat_models().CanonicalPhaseTypeNHPP
        with warnings.catch_warnings(action="ignore"):
            models = [
                model_class(phase_count).fit(data, maxiter=self.max_iterations)
                for phase_count in self._phase_counts
            ]
        valid_models = [model for model in models if np.isfinite(model.aic_) and (model.rate_() > 0).all()]
        if not valid_models:
            return FitError(
                "pysrat finds no phase-type curve with a finite likelihood; try the model best_aic."
            )
        best = min(valid_models, key=lambda model: model.aic_)
        estimates = best.omega_(), best.alpha_(), best.rate_(), float(best.llf_), bool(best.converged_)
        # `_safeguards` holds the base class's settings for the forecast distribution.
        return PhaseTypeFit(history, *estimates, scaled.notes, **self._safeguards)


def _binned_if_slow_to_fit(history: FailureHistory) -> ScaledHistory:
    """Return the history in a form that pysrat can fit in reasonable time.

    The cost of pysrat's EM algorithm grows with the rate of the fastest phase, and a very early failure makes
    that rate high. A history with such a failure is therefore turned into counts in bins of equal length.
    The result's times, `u`, are shares of the history's length.
    """
    # `shortened` bins a history that has very many observations, and leaves any other as it is.
    scaled = ScaledHistory.of(history).shortened()
    if scaled.u[0] >= _EARLIEST_SHARE:
        return scaled
    bin_ends, bin_indices = equal_bins(history, BINS)
    note = (
        f"The first observation comes very early, so the history is fitted as counts in {BINS} equal "
        "intervals."
    )
    # False says that the counts belong to intervals, and not to exact times.
    return ScaledHistory(
        False, bin_ends / history.end, np.bincount(bin_indices, history.counts, BINS), (note,)
    )
