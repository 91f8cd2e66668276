"""This module defines the result of fitting a growth model, and the summary that such a fit gives.

"Coordinates" are a model's parameters, apart from its scale, in the form that the optimiser searches (see
`curves.py`). A "draw" is one of many equally likely sets of coordinates, which together describe the
uncertainty of the fit. When a coordinate reaches an end of its range, the model may tend to a simpler
"limiting curve", such as a constant failure rate.
"""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from srnets.growth.estimation.parameter_draws import draw_levels
from srnets.growth.estimation.search import Axis
from srnets.growth.intervals.safeguards import GuardedFit
from srnets.history import Array

METHODS = ("mle", "least_squares")
PARAMETER_LEVEL = 0.9


@dataclass(frozen=True, eq=False)
class CurveEstimate:
    """A CurveEstimate holds a model's fitted coordinates on a history that ran from time 0 to `span`.

    `total` is the model's scale: for a curve, the fitted number of failures up to `span`. `draws` has the
    shape [draw, coordinate]; a single row means that the draws have not been made yet. Where the likelihood
    has no finite maximum, `limit` names the limiting curve.
    """

    method: str
    span: float
    failures: int
    observations: int
    coordinates: Array
    total: float
    draws: Array
    log_likelihood: float
    converged: bool
    limit: str | None
    notes: tuple[str, ...]

    @property
    def aic(self) -> float:
        return 2 * (len(self.coordinates) + 1) - 2 * self.log_likelihood

    @property
    def bic(self) -> float:
        return float(np.log(self.observations)) * (len(self.coordinates) + 1) - 2 * self.log_likelihood


def information_criteria(log_likelihood: float, parameters: int, observations: int) -> dict[str, float]:
    """Return the entries `log_likelihood`, `aic` and `bic` of a fit's summary."""
    return {
        "log_likelihood": log_likelihood,
        "aic": 2 * parameters - 2 * log_likelihood,
        "bic": float(np.log(observations)) * parameters - 2 * log_likelihood,
    }


def limit_at(axes: Sequence[Axis], coordinates: Array) -> str | None:
    """Return the name of the limiting curve if a coordinate is at an end of its range that has one."""
    for axis, value in zip(axes, coordinates, strict=True):
        if limit := {axis.low: axis.at_low, axis.high: axis.at_high}.get(value):
            return limit
    return None


@dataclass(frozen=True, eq=False)
class EstimatedFit(GuardedFit):
    """An EstimatedFit is a fit that is described by a `CurveEstimate`. `curve` is the model's name."""

    curve: str
    estimate: CurveEstimate

    @abstractmethod
    def _parameters(self, total: Array, coordinates: Array) -> dict[str, Array]:
        """Return the documented parameters for one total and its coordinates, or for a vector of draws."""

    @abstractmethod
    def _remaining_faults(self) -> float | None:
        """Return the faults not yet found, or None if the model puts no bound on them."""

    @property
    def _draws(self) -> Array:
        return self.estimate.draws

    def _drawn_scale_factors(self) -> Array:
        """Return the factor by which each draw multiplies `estimate.total`.

        After n failures the factor has a gamma distribution with shape n and mean 1, whatever the
        coordinates.
        """
        return special.gammaincinv(self.estimate.failures, draw_levels("scale")) / self.estimate.failures

    def summary(self) -> dict[str, Any]:
        """Return the parameters, their intervals and the fit's quality. A value without bound is None."""
        estimate = self.estimate
        tails = [(1 - PARAMETER_LEVEL) / 2, (1 + PARAMETER_LEVEL) / 2]
        with np.errstate(all="ignore"):
            best = self._parameters(np.array(estimate.total), estimate.coordinates)
            drawn = self._parameters(estimate.total * self._drawn_scale_factors(), self._draws.T)
            remaining = None if estimate.limit else self._remaining_faults()
        intervals = {}
        for name, value in best.items():
            low, high = np.quantile(_unbounded_if_nan(drawn[name]), tails, method="nearest")
            intervals[name] = [
                _finite_or_none(min(low, value)),
                _finite_or_none(max(high, _unbounded_if_nan(value))),
            ]
        return {
            "curve": self.curve,
            "method": estimate.method,
            "parameters": {name: _finite_or_none(value) for name, value in best.items()},
            "parameter_intervals": intervals,
            "parameter_level": PARAMETER_LEVEL,
            "log_likelihood": estimate.log_likelihood,
            "aic": estimate.aic,
            "bic": estimate.bic,
            "converged": estimate.converged,
            "finite_maximum": estimate.limit is None,
            "remaining_faults": remaining,
        }

    @property
    def notes(self) -> tuple[str, ...]:
        estimate = self.estimate
        notes = list(estimate.notes)
        if estimate.limit:
            notes.append(
                f"The {self.curve} fit has no finite maximum on this history, so it gives no estimate of the "
                f"remaining faults. Its limiting curve is {estimate.limit}."
            )
        if not estimate.converged:
            notes.append(f"The {self.curve} fit did not converge; it is the best that was found.")
        return (*notes, *super().notes)


def _unbounded_if_nan(values: Array) -> Array:
    return np.where(np.isnan(values), np.inf, values)


def _finite_or_none(value: Any) -> float | None:
    return float(value) if np.isfinite(value) else None
