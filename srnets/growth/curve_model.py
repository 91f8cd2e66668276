"""This module defines the forecasters that use the growth curves of `curves.py`.

A growth curve m(t) is a formula for the expected number of failures by time t. `GrowthCurve` fits one named
curve to a failure history. `BestAic` fits several, and keeps the one with the lowest AIC (Akaike's
information criterion).

A curve's "coordinates" are its parameters in the form that the optimiser searches. A "draw" is one plausible
set of coordinates. The spread of many draws describes the uncertainty of the fit.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from srnets.distributions.base import finite_nonnegative
from srnets.errors import require, require_choice
from srnets.forecaster import Fit, Progress
from srnets.growth.curves import CURVES, Curve
from srnets.growth.estimation.estimate import METHODS
from srnets.growth.estimation.fitter import curve_parameters, curve_values, fit_curves, relative_curve
from srnets.growth.intervals.poisson_mixture import PoissonFit
from srnets.growth.intervals.safeguards import GuardedForecaster
from srnets.history import Array, FailureHistory


@dataclass(frozen=True, eq=False)
class CurveFit(PoissonFit):
    """A CurveFit is a growth curve fitted to a history.

    Attributes:
        curve: The name of the curve, which is a key of `CURVES`.
        estimate: The result of fitting. Its `span` is the history's length in time, and its `total` is the
            number of failures that the fitted curve expects in that time.
    """

    def __post_init__(self) -> None:
        require_choice("curve", self.curve, CURVES)

    @property
    def _curve(self) -> Curve:
        return CURVES[self.curve]

    def _curve_rise(self, times: Array) -> Array:
        return self._rise_at(self.estimate.coordinates, times)

    def fitted_counts(self, times: Array) -> Array:
        """Return the fitted m(t) at each time. Only a least-squares fit can have an m(0) other than 0."""
        return curve_values(self._curve, self.estimate, times)

    def _drawn_means(self, times: Array) -> Array:
        """Return the expected new failures by each time under each draw, as [draw, time]."""
        return self._rise_at(self._draws.T[:, :, None], times)

    def _rise_at(self, coordinates: Array, times: Array) -> Array:
        """Return the curve's rise from the end of the history to each time, at the given coordinates."""
        scaled_times = np.concatenate([[self.history.end], times]) / self.estimate.span
        with np.errstate(all="ignore"):
            # `relative_curve` is scaled so that it rises by 1 over the history.
            relative_counts = relative_curve(self._curve, coordinates, scaled_times)
            return finite_nonnegative(
                self.estimate.total * (relative_counts[..., 1:] - relative_counts[..., :1])
            )

    def _parameters(self, total: Array, coordinates: Array) -> dict[str, Array]:
        return curve_parameters(self._curve, total, self.estimate.span, coordinates)

    def _remaining_faults(self) -> float | None:
        return float(self._curve_rise(np.array([np.inf]))[0]) if self._curve.bounded else None


@dataclass
class BestAic(GuardedForecaster):
    """BestAic fits several curves to a history, and forecasts with the one that has the lowest AIC.

    Attributes:
        curves: The names of the curves to try, which are keys of `CURVES`.
        method: How the curves are fitted: "mle" (maximum likelihood) or "least_squares".
    """

    curves: Sequence[str]
    method: str

    def __post_init__(self) -> None:
        super().__post_init__()
        is_nonempty_list = isinstance(self.curves, list | tuple) and len(self.curves) > 0
        require(is_nonempty_list, f"curves is {self.curves!r}; give a list such as [exponential, weibull].")
        for curve in self.curves:
            require_choice("curve", curve, CURVES)
        require_choice("method", self.method, METHODS)

    def _fit_many(self, histories: Sequence[FailureHistory], progress: Progress) -> list[Fit]:
        curves = [CURVES[name] for name in self.curves]
        # The setting `intervals="poisson"` builds the forecast intervals from the draws. Other kinds of
        # interval do not need the draws, so they are then not computed in advance.
        needs_draws = self.intervals == "poisson"
        results = fit_curves(curves, histories, self.method, progress, needs_draws)
        return [
            CurveFit(history, self.curves[best_curve_index], estimate, **self._safeguards)
            for history, (best_curve_index, estimate) in zip(histories, results, strict=True)
        ]


class GrowthCurve(BestAic):
    """A GrowthCurve forecasts with one named curve.

    `safeguards` are two settings that guard against a wrong curve. `intervals="robust"` mixes the curve with
    simple scenarios, such as a constant failure rate, to make the forecast intervals. `ceiling` caps the
    forecast of a curve whose failure rate is still rising at the end of the history.
    """

    def __init__(self, curve: str, method: str, **safeguards: Any) -> None:
        super().__init__([curve], method, **safeguards)
