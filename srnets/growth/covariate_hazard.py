"""This module defines the model `covariate_hazard`, in which test effort speeds up the finding of faults.

A covariate is a measure of each interval, such as the hours of testing in it. A hazard is a formula for the
chance that an interval finds a fault that has not been found before. The model fits each hazard with each
subset of the covariates, and keeps the fit with the lowest AIC (Akaike's information criterion).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from srnets.errors import FitError, require, require_choice
from srnets.forecaster import Fit, Progress
from srnets.growth.covariates.discovery_chances import HAZARDS
from srnets.growth.covariates.effort_by_interval import IntervalTable
from srnets.growth.covariates.fit import CovariateFit
from srnets.growth.covariates.likelihood import maximise
from srnets.growth.estimation.batched_histories import OBSERVATIONS_AT_ONCE, batches
from srnets.growth.intervals.safeguards import GuardedForecaster
from srnets.history import FailureHistory

BEST = "best"
# These two bound the time of a fit, and were set by hand.
_MOST_SUBSETS = 64
_MOST_BINS = 50
# A subset is tried only if the history has at least this many more intervals than the model has parameters.
# With fewer, a covariate would only fit the noise.
_SPARE_INTERVALS = 2


@dataclass
class CovariateHazard(GuardedForecaster):
    """CovariateHazard is the forecaster of conf/model/covariate_hazard.yaml.

    If `hazard` or `covariates` is "best", that setting is chosen by AIC.
    """

    hazard: str | Sequence[str] | None = BEST
    covariates: str | Sequence[str] | None = BEST

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self._hazards, f"hazard is empty; give {BEST}, a hazard or a list of them.")
        for name in self._hazards:
            require_choice("hazard", name, [*HAZARDS, BEST] if isinstance(self.hazard, str) else HAZARDS)
        names = self._named_covariates or ()
        require(
            all(isinstance(name, str) for name in names) and len(set(names)) == len(names),
            f"covariates is {self.covariates!r}; give {BEST}, a list of distinct names, or [] for none.",
        )

    @property
    def _hazards(self) -> tuple[str, ...]:
        return tuple(HAZARDS) if self.hazard in (BEST, None) else _listed(self.hazard)

    @property
    def _named_covariates(self) -> tuple[str, ...] | None:
        """These are the covariates that the user named, or None if they are to be chosen by AIC."""
        return None if self.covariates in (BEST, None) else _listed(self.covariates)

    def _refusal(self, history: FailureHistory) -> str | None:
        if self._named_covariates and history.kind == "events":
            return "covariates need counts per interval, and these are failure times; set covariates=[]."
        if missing := [name for name in self._named_covariates or () if name not in history.covariates]:
            known = ", ".join(history.covariates) or "none"
            return f"it has no covariate {missing[0]!r}; its covariates are: {known}."
        return super()._refusal(history)

    def _fit_many(self, histories: Sequence[FailureHistory], progress: Progress) -> list[Fit | FitError]:
        fits: list[Fit | FitError] = []
        for part in batches(np.array([len(history) for history in histories]), OBSERVATIONS_AT_ONCE):
            fits += self._fit_batch(histories[part])
            progress(len(fits) / len(histories))
        return fits

    def _fit_batch(self, histories: Sequence[FailureHistory]) -> list[Fit | FitError]:
        choices = [self._subsets(history) for history in histories]
        candidates = [(index, names) for index, (subsets, _) in enumerate(choices) for names in subsets]
        bin_widths = [_bin_width(history) for history in histories]
        tables = [IntervalTable.of(histories[index], names, bin_widths[index]) for index, names in candidates]
        problems = [(table.counts, table.covariates) for table in tables]
        maxima = {hazard: maximise(HAZARDS[hazard], problems) for hazard in self._hazards}
        fits: list[Fit | FitError] = []
        rows = range(0)
        for index, history in enumerate(histories):
            rows = range(rows.stop, rows.stop + len(choices[index][0]))
            contenders = [(hazard, row, maxima[hazard][row]) for row in rows for hazard in self._hazards]
            half_aic = np.array(
                [best.loss + len(best.coordinates) + len(best.effects) for *_, best in contenders]
            )
            # The AIC is rounded, so that the simpler of two models that coincide wins.
            hazard, row, best = contenders[int((half_aic - half_aic.min()).round(4).argmin())]
            fit = CovariateFit.at(
                history,
                hazard,
                candidates[row][1],
                best,
                bin_widths[index],
                choices[index][1],
                self._safeguards,
            )
            failure_reason = (
                f"the {hazard} hazard gives no chance to some of its failures; choose another hazard."
            )
            fits.append(fit if math.isfinite(fit.log_likelihood) else FitError(failure_reason))
        return fits

    def _subsets(self, history: FailureHistory) -> tuple[list[tuple[str, ...]], tuple[str, ...]]:
        """Return the sets of covariates to try, smallest first, and a note if some were left out."""
        if self._named_covariates is not None or history.kind == "events":
            return [self._named_covariates or ()], ()
        varying = [name for name, values in history.covariates.items() if np.ptp(values) > 0]
        most_covariates = (
            len(history) - _SPARE_INTERVALS - 1 - max(len(HAZARDS[name].ranges) for name in self._hazards)
        )
        subsets: list[tuple[str, ...]] = [()]
        for size in range(1, min(len(varying), most_covariates) + 1):
            if size > 1 and len(subsets) + math.comb(len(varying), size) > _MOST_SUBSETS:
                note = f"Of the {len(varying)} covariates, sets of up to {size - 1} were tried."
                return subsets, (note,)
            subsets += combinations(varying, size)
        return subsets, ()


def _listed(value: Any) -> tuple[str, ...]:
    return tuple(value) if isinstance(value, list | tuple) else (value,)


def _bin_width(history: FailureHistory) -> float | None:
    """Return the width of the bins in which failure times are counted; None for a history of counts."""
    return history.end / min(len(history), _MOST_BINS) if history.kind == "events" else None
