"""This module defines the result of fitting a growth model, and the summary that is shown to the user.

A growth model is a formula for the expected number of failures by each time. One of its parameters, the
scale, multiplies the whole formula. The "coordinates" are the other parameters, in the transformed form that
the optimiser searches (see `curves.py`). A "draw" is one of many equally likely vectors of coordinates, which
together describe the uncertainty of the fit.

On some failure histories the likelihood has no finite maximum: it keeps rising as a parameter runs to
infinity. The fitted coordinate then lies at an end of its range, and the formula tends to a simpler "limiting
curve", such as a constant failure rate.
"""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from srnets.growth.estimation.parameter_draws import quantile_levels_of_draws
from srnets.growth.estimation.search import Axis
from srnets.growth.intervals.safeguards import GuardedFit
from srnets.history import Array

METHODS = ("mle", "least_squares")
# The summary gives an interval of this probability for each parameter. It is srnets' usual level.
PARAMETER_LEVEL = 0.9


@dataclass(frozen=True, eq=False)
class CurveEstimate:
    """A CurveEstimate is the result of fitting a growth model to one failure history.

    Attributes:
        method: The method of fitting, such as "mle" (maximum likelihood) or "least_squares".
        span: The length of the history, which starts at time 0.
        failures: The number of failures in the history.
        observations: The number of intervals, or of distinct failure times, in the history.
        coordinates: The fitted coordinates.
        total: The fitted scale. For most models it is the fitted number of failures up to `span`. For a
            model whose failure rate changes at each failure (`hazards.py`), it is the initial rate, in
            failures per `span`.
        draws: The draws, as [draw, coordinate]. A single row means that they have not been made yet.
        log_likelihood: The log-likelihood at the fitted values.
        converged: Whether the optimiser converged.
        limit: The name of the limiting curve, or None if the likelihood has a finite maximum.
        notes: Remarks on the fit for the user.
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
        # Here and in `bic`, the 1 counts the scale, which is a parameter but not a coordinate.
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


def limiting_curve_at(axes: Sequence[Axis], coordinates: Array) -> str | None:
    """Return the name of the limiting curve that the coordinates have reached, or None if there is none.

    `axes` holds each coordinate's range, with the name of the limiting curve, if any, at each end of it.
    """
    for axis, value in zip(axes, coordinates, strict=True):
        if limit := {axis.low: axis.at_low, axis.high: axis.at_high}.get(value):
            return limit
    return None


@dataclass(frozen=True, eq=False)
class EstimatedFit(GuardedFit):
    """An EstimatedFit is a fitted growth model that keeps its parameters in a `CurveEstimate`.

    `curve` is the model's name, such as "weibull". The base class adds two optional safeguards to the
    forecast: wider intervals in case the formula is wrong, and a cap if the fitted rate is still rising.
    """

    curve: str
    estimate: CurveEstimate

    @abstractmethod
    def _parameters(self, total: Array, coordinates: Array) -> dict[str, Array]:
        """Return the parameters of the model's published formula, by name, from a scale and coordinates.

        The arguments are either one scale and a vector of coordinates, or arrays with the shapes [draw] and
        [coordinate, draw].
        """

    @abstractmethod
    def _remaining_faults(self) -> float | None:
        """Return the faults not yet found, or None if the model puts no bound on them."""

    @property
    def _draws(self) -> Array:
        return self.estimate.draws

    def _drawn_scale_factors(self) -> Array:
        """Return the factor by which each draw multiplies `estimate.total`.

        The scale is uncertain because it is estimated from a Poisson count. With n failures in the history,
        the factor has a gamma distribution with shape n and mean 1, independently of the coordinates.
        """
        # The levels are evenly spaced probabilities, one for each draw. "scale" selects an order of them that
        # is unrelated to the order used for the coordinates.
        return (
            special.gammaincinv(self.estimate.failures, quantile_levels_of_draws("scale"))
            / self.estimate.failures
        )

    def summary(self) -> dict[str, Any]:
        """Return the parameters, their intervals and the goodness of fit. An infinite parameter is None."""
        estimate = self.estimate
        end_levels = [(1 - PARAMETER_LEVEL) / 2, (1 + PARAMETER_LEVEL) / 2]
        with np.errstate(all="ignore"):
            best_parameters = self._parameters(np.array(estimate.total), estimate.coordinates)
            drawn_parameters = self._parameters(estimate.total * self._drawn_scale_factors(), self._draws.T)
            remaining = None if estimate.limit else self._remaining_faults()
        intervals = {}
        for name, value in best_parameters.items():
            low, high = np.quantile(_unbounded_if_nan(drawn_parameters[name]), end_levels, method="nearest")
            # The interval is widened, if necessary, to include the best estimate.
            intervals[name] = [
                _finite_or_none(min(low, value)),
                _finite_or_none(max(high, _unbounded_if_nan(value))),
            ]
        return {
            "curve": self.curve,
            "method": estimate.method,
            "parameters": {name: _finite_or_none(value) for name, value in best_parameters.items()},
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
