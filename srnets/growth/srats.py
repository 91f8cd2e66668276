"""This module defines the model `srats`, which uses the growth curves of the package pysrat.

A growth curve is a formula for the expected number of failures by each time. pysrat fits each of its curves
to a failure history, and the curve with the lowest AIC (Akaike's information criterion) makes the forecast.
The model `phase_type` also uses this module's functions for calling pysrat.
"""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from srnets.distributions import PoissonProcess
from srnets.distributions.base import finite_nonnegative
from srnets.errors import FitError, SrnetsError, require, require_choice, require_whole
from srnets.fitting.parallel import parallel_map, require_jobs
from srnets.forecaster import Fit, Forecaster, Progress
from srnets.growth.estimation.estimate import information_criteria
from srnets.growth.estimation.fitter import ScaledHistory
from srnets.growth.srats_optimizer import FAST_LBFGS
from srnets.history import Array, FailureHistory

_PYSRAT_CLASS_NAMES = {
    "exp": "ExponentialNHPP",
    "gamma": "GammaNHPP",
    "pareto": "Pareto2NHPP",
    "tnorm": "TruncatedNormalNHPP",
    "lnorm": "LogNormalNHPP",
    "tlogis": "TruncatedLogisticNHPP",
    "llogis": "LogLogisticNHPP",
    "txvmax": "TruncatedExtremeValueMaxNHPP",
    "lxvmax": "LogExtremeValueMaxNHPP",
    "txvmin": "TruncatedExtremeValueMinNHPP",
    "lxvmin": "LogExtremeValueMinNHPP",
}


@dataclass(frozen=True, eq=False)
class SratsFit(Fit):
    """A SratsFit is one of pysrat's curves, fitted to one failure history.

    As in pysrat, future counts are Poisson, and the uncertainty of the fitted parameters is ignored.

    Attributes:
        curve: pysrat's short name for the curve, such as "exp".
        parameters: The fitted parameters by pysrat's names. "omega" is the expected total number of faults.
        log_likelihood: The log-likelihood of the history under those parameters.
        converged: Whether pysrat's iterations converged.
        fitting_notes: Sentences for the user on how the history was changed for fitting, such as by binning.
    """

    curve: str
    parameters: dict[str, float]
    log_likelihood: float
    converged: bool
    fitting_notes: tuple[str, ...]

    def new_failures(self, times: Array) -> Array:
        totals = self._expected_total(np.append(self.history.end, times))
        return finite_nonnegative(totals[1:] - totals[0])

    @property
    def distribution(self) -> PoissonProcess:
        return PoissonProcess(self.history.end, self.new_failures)

    def summary(self) -> dict[str, Any]:
        remaining = self.parameters["omega"] - float(self._expected_total(np.array([self.history.end]))[0])
        return {
            "curve": self.curve,
            "parameters": dict(self.parameters),
            **information_criteria(self.log_likelihood, len(self.parameters), len(self.history)),
            "converged": self.converged,
            "remaining_faults": remaining if self.converged else None,
        }

    @property
    def notes(self) -> tuple[str, ...]:
        convergence_note = (
            f"pysrat's {self.curve} fit did not converge, so it gives no number of remaining faults."
        )
        return self.fitting_notes if self.converged else (*self.fitting_notes, convergence_note)

    def _expected_total(self, times: Array) -> Array:
        model = _new_model(self.curve)
        model.params_ = np.array([self.parameters[name] for name in model.param_names()])
        with np.errstate(all="ignore"):
            # `mvf` is pysrat's mean value function, the expected number of failures by each time.
            return np.asarray(model.mvf(times))


@dataclass
class Srats(Forecaster):
    """Srats is the model that fits several of pysrat's curves and keeps the one with the lowest AIC.

    Attributes:
        curves: pysrat's short names of the curves to try, such as "exp".
        max_iterations: The most iterations that pysrat may spend on fitting one curve.
        jobs: The number of processes that fit histories in parallel, or -1 for one for each core.
    """

    curves: Sequence[str]
    max_iterations: int
    jobs: int

    def __post_init__(self) -> None:
        is_nonempty_list = isinstance(self.curves, list | tuple) and len(self.curves) > 0
        require(is_nonempty_list, f"curves is {self.curves!r}; give a list such as [exp, gamma].")
        for curve in self.curves:
            require_choice("curve", curve, _PYSRAT_CLASS_NAMES)
        require_whole("max_iterations", self.max_iterations)
        require_jobs(self.jobs)

    def _fit_many(self, histories: Sequence[FailureHistory], progress: Progress) -> list[Fit | FitError]:
        return fit_each_with_pysrat(self._fit_best_curve, histories, self.jobs, progress)

    def _fit_best_curve(self, history: FailureHistory) -> Fit | FitError:
        # `shortened` merges a very long history into bins, so that it can be fitted quickly.
        scaled = ScaledHistory.of(history).shortened()
        data = pysrat_data(scaled, history.end)
        # pysrat warns of every fit that stops before it converges. The warnings are hidden, because only the
        # chosen curve matters, and `SratsFit.converged` records whether that curve converged.
        with warnings.catch_warnings(action="ignore"):
            models = [
                _new_model(curve).fit(data, maxiter=self.max_iterations, method=FAST_LBFGS)
                for curve in self.curves
            ]
        # When a fit breaks down, pysrat reports its starting parameters with the likelihood of a later
        # iteration. That likelihood is misleading, so fits whose parameters never moved are dropped.
        valid_models = [
            model
            for model in models
            if np.isfinite(model.aic_) and not np.array_equal(model.params_, model.initial_params_)
        ]
        if not valid_models:
            return FitError("none of pysrat's curves gives a finite likelihood; try the model best_aic.")
        best = min(valid_models, key=lambda model: model.aic_)
        return SratsFit(history, best.name, best.params_dict_, best.llf_, best.converged_, scaled.notes)


def fit_each_with_pysrat(
    fit_one: Callable[[FailureHistory], Fit | FitError],
    histories: Sequence[FailureHistory],
    jobs: int,
    progress: Progress,
) -> list[Fit | FitError]:
    """Return the result of `fit_one` for each history, using up to `jobs` processes."""
    # If pysrat is not installed, this call raises an error before any work starts.
    pysrat_models()
    fits = []
    for fit in parallel_map(fit_one, [(history,) for history in histories], jobs):
        fits.append(fit)
        progress(len(fits) / len(histories))
    return fits


def pysrat_models() -> Any:
    """Return pysrat's module of models, or raise a `SrnetsError` that says how to install it."""
    # pysrat is imported only when needed, because it loads matplotlib and scipy.stats.
    try:
        from pysrat.nhpp import models
    except ImportError as error:
        advice = "run `pip install pysrat`, which may need a C++20 compiler, or use model=best_aic"
        raise SrnetsError(f"This model needs the pysrat package ({error}); {advice}.") from None
    return models


def _new_model(curve: str) -> Any:
    require_choice("curve", curve, _PYSRAT_CLASS_NAMES)
    return getattr(pysrat_models(), _PYSRAT_CLASS_NAMES[curve])()


def pysrat_data(scaled: ScaledHistory, end: float) -> Any:
    """Return a failure history as pysrat's data object, in the history's original unit of time.

    `scaled.u` holds the times divided by `end`, the history's length. `scaled.exact` is true if they are the
    times of failures, and false if they are the ends of intervals in which failures were counted.
    """
    from pysrat.data import NHPPData

    if not scaled.exact:
        return NHPPData.from_intervals(intervals=np.diff(scaled.u * end, prepend=0), counts=scaled.counts)
    times = np.repeat(scaled.u * end, scaled.counts.astype(int))
    # pysrat's `te` is the time from the last failure to the end of observation.
    return NHPPData.from_intervals(intervals=np.diff(times, prepend=0), te=end - times[-1])
