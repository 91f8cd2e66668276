"""Remaining faults, where the history pins them down."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from srnets.answers.outlook import Estimate, Outlook
from srnets.errors import FitError
from srnets.factory import model

STAND_IN = "best_aic"
# Multiples of the history's length. A bound that still moves between the two is no bound.
_FAR, _FARTHER = 1e3, 1e6
_SETTLED = 1.1
# Nor is one of many times the failures seen: it comes from the curve's shape, not from the data.
_MOST_PER_FAILURE_SEEN = 5


@dataclass(frozen=True)
class Remaining:
    status: Literal["estimated", "no_growth", "no_finite_total", "unbounded", "contradicts_forecast"]
    model: str
    faults: Estimate | None = None


def remaining_faults(outlook: Outlook, name: str) -> Remaining:
    """From the model itself if it is a growth curve, and from the best-fitting curve otherwise."""
    fit, history = outlook.fit, outlook.fit.history
    borrowed = "remaining_faults" not in fit.summary()
    if borrowed:
        name = STAND_IN
        try:
            fit = model(STAND_IN).fit(history)
        except FitError:
            return Remaining("no_finite_total", name)
    value = fit.summary().get("remaining_faults")
    if value is None:
        return Remaining("no_finite_total", name)
    totals = fit.failures_by(history.end * np.array([_FAR, _FARTHER]))
    lower, upper = np.array(totals.interval(outlook.level)) - history.failures
    if not upper[1] <= min(_SETTLED * upper[0] + 1, _MOST_PER_FAILURE_SEEN * history.failures):
        return Remaining("unbounded", name)
    faults = Estimate(value, min(lower[1], value), max(upper[1], value))
    if borrowed and _contradicts(outlook, faults):
        return Remaining("contradicts_forecast", name)
    return Remaining("estimated", name, faults)


def _contradicts(outlook: Outlook, faults: Estimate) -> bool:
    """Whether the main forecast expects to find more faults than are said to be left."""
    soon, in_as_long_again = np.interp(
        [outlook.spans.horizon, outlook.history.end], outlook.spans.waits, outlook.new_failures.value
    )
    return bool(soon > faults.value + 0.5 or in_as_long_again > faults.upper + 0.5)
