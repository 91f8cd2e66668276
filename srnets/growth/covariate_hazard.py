"""This module defines the model `covariate_hazard`, in which test effort speeds up the finding of faults.

The model reads a failure history as counts in consecutive intervals of time. A covariate is a further measure
of each interval, such as the hours of testing in it. A hazard is a formula for the chance that a fault which
has not been found so far is found in a given interval. By default the model fits each hazard with each subset
of the covariates, and keeps the fit with the lowest AIC (Akaike's information criterion).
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

# As the value of the setting `hazard` or `covariates`, this word leaves the choice to AIC.
BEST = "best"
# The next two limits were set by hand, and bound the time that a fit takes. Subsets of two or more covariates
# are tried only while the number of subsets stays within this limit.
_MOST_SUBSETS = 64
# A history of failure times is converted to counts in at most this many equal bins.
_MOST_BINS = 50
# A subset is tried only if the history has at least this many more intervals than the model has parameters.
# With fewer, a covariate would only fit the noise. The number was set by hand.
_SPARE_INTERVALS = 2


@dataclass
class CovariateHazard(GuardedForecaster):
    """CovariateHazard is the forecaster of conf/model/covariate_hazard.yaml.

    Attributes:
        hazard: A name in `HAZARDS`, or a list of names among which AIC chooses. "best" or None means all.
        covariates: The name or names of the covariates to use. With "best" or None, AIC chooses a subset.

    The base class adds the settings for widening the forecast intervals and for capping the forecast, which
    `_safeguards` passes on to each fit.
    """

    hazard: str | Sequence[str] | None = BEST
    covariates: str | Sequence[str] | None = BEST

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self._hazards, f"hazard is empty; give {BEST}, the name of a hazard, or a list of names.")
        for name in self._hazards:
            require_choice("hazard", name, [*HAZARDS, BEST] if isinstance(self.hazard, str) else HAZARDS)
        names = self._named_covariates or ()
        require(
            all(isinstance(name, str) for name in names) and len(set(names)) == len(names),
            f"covariates is {self.covariates!r}; give {BEST}, a list of distinct names, or [] for none.",
        )

    @property
    def _hazards(self) -> tuple[str, ...]:
        return tuple(HAZARDS) if self.hazard in (BEST, None) else _as_tuple(self.hazard)

    @property
    def _named_covariates(self) -> tuple[str, ...] | None:
        """These are the covariates that the user named, or None if they are to be chosen by AIC."""
        return None if self.covariates in (BEST, None) else _as_tuple(self.covariates)

    def _refusal(self, history: FailureHistory) -> str | None:
        """Return the reason why this model cannot be fitted to the history, or None if it can."""
        if self._named_covariates and history.kind == "events":
            return "covariates need counts per interval, and these are failure times; set covariates=[]."
        if missing_names := [name for name in self._named_covariates or () if name not in history.covariates]:
            available_names = ", ".join(history.covariates) or "none"
            return f"it has no covariate {missing_names[0]!r}; its covariates are: {available_names}."
        return super()._refusal(history)

    def _fit_many(self, histories: Sequence[FailureHistory], progress: Progress) -> list[Fit | FitError]:
        fits: list[Fit | FitError] = []
        for batch_slice in batches(np.array([len(history) for history in histories]), OBSERVATIONS_AT_ONCE):
            fits += self._fit_batch(histories[batch_slice])
            progress(len(fits) / len(histories))
        return fits

    def _fit_batch(self, histories: Sequence[FailureHistory]) -> list[Fit | FitError]:
        subsets_and_notes = [self._subsets(history) for history in histories]
        # A candidate is a history's index with one subset of its covariates. All are fitted in one call for
        # each hazard, and `rows` below is the range of the candidates that belong to one history.
        candidates = [
            (index, names) for index, (subsets, _) in enumerate(subsets_and_notes) for names in subsets
        ]
        bin_widths = [_bin_width(history) for history in histories]
        tables = [IntervalTable.of(histories[index], names, bin_widths[index]) for index, names in candidates]
        problems = [(table.counts, table.covariates) for table in tables]
        maxima = {hazard: maximise(HAZARDS[hazard], problems) for hazard in self._hazards}
        fits: list[Fit | FitError] = []
        rows = range(0)
        for index, history in enumerate(histories):
            rows = range(rows.stop, rows.stop + len(subsets_and_notes[index][0]))
            candidate_fits = [(hazard, row, maxima[hazard][row]) for row in rows for hazard in self._hazards]
            # The loss is a negative log-likelihood, so adding the number of parameters gives half the AIC,
            # apart from a constant.
            half_aic = np.array(
                [
                    maximum.loss + len(maximum.coordinates) + len(maximum.effects)
                    for *_, maximum in candidate_fits
                ]
            )
            # The differences are rounded so that fits with practically the same AIC tie. The first then wins,
            # and smaller subsets come first.
            hazard, row, maximum = candidate_fits[int((half_aic - half_aic.min()).round(4).argmin())]
            fit = CovariateFit.at(
                history,
                hazard,
                candidates[row][1],
                maximum,
                bin_widths[index],
                subsets_and_notes[index][1],
                self._safeguards,
            )
            failure_reason = (
                f"under the {hazard} hazard, some of the observed failures have a probability of zero; "
                "choose another hazard."
            )
            fits.append(fit if math.isfinite(fit.log_likelihood) else FitError(failure_reason))
        return fits

    def _subsets(self, history: FailureHistory) -> tuple[list[tuple[str, ...]], tuple[str, ...]]:
        """Return the subsets of covariates to try, smallest first, and a tuple of notes for the user.

        There is a note only if `_MOST_SUBSETS` ruled out the larger subsets.
        """
        if self._named_covariates is not None or history.kind == "events":
            return [self._named_covariates or ()], ()
        varying_names = [name for name, values in history.covariates.items() if np.ptp(values) > 0]
        # Besides the covariates' coefficients, the parameters are the total number of faults (the 1 below)
        # and the hazard's own parameters, each of which has an entry in `ranges`.
        most_covariates = (
            len(history) - _SPARE_INTERVALS - 1 - max(len(HAZARDS[name].ranges) for name in self._hazards)
        )
        subsets: list[tuple[str, ...]] = [()]
        for size in range(1, min(len(varying_names), most_covariates) + 1):
            if size > 1 and len(subsets) + math.comb(len(varying_names), size) > _MOST_SUBSETS:
                note = (
                    f"The {len(varying_names)} covariates have too many combinations, so only sets of up to "
                    f"{size - 1} covariates were tried."
                )
                return subsets, (note,)
            subsets += combinations(varying_names, size)
        return subsets, ()


def _as_tuple(value: Any) -> tuple[str, ...]:
    return tuple(value) if isinstance(value, list | tuple) else (value,)


def _bin_width(history: FailureHistory) -> float | None:
    """Return the width of the bins in which failure times are counted; None for a history of counts."""
    return history.end / min(len(history), _MOST_BINS) if history.kind == "events" else None
