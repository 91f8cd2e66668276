"""Estimate the faults not yet found, with an interval that allows for the curve being wrong.

No history shows how many faults are very hard to find. So ln(1 + remaining faults) is given a logistic
distribution, centred on a blend of the Weibull curve's estimate and the recent failures. The constants were
fitted to the simulated campaigns of benchmarks/known_totals.py. The spread was then widened by a tenth, for
the kinds of campaign that they suit least.
"""

import math
from dataclasses import dataclass
from typing import Literal

from srnets.errors import require
from srnets.fitting.recent_rate import recent_failures
from srnets.forecaster import MIN_OBSERVATIONS
from srnets.growth.curve_model import GrowthCurve
from srnets.growth.intervals.dispersion import dispersion
from srnets.history import FailureHistory

_FEWEST_FAILURES = 15
# An upper end beyond this many for each failure seen comes from the formula, not from the data.
_MOST_PER_FAILURE_SEEN = 3


@dataclass(frozen=True)
class RemainingFaults:
    """An estimate of the faults left. `faults` is (median, lower, upper), or None with a `reason`."""

    status: Literal["estimated", "no_growth", "no_finite_total", "unbounded"]
    reason: str = ""
    faults: tuple[float, float, float] | None = None
    curve: str = "weibull"


def remaining_faults(history: FailureHistory, level: float = 0.9) -> RemainingFaults:
    """Return the faults left, with a central interval at `level`, or why the history cannot tell."""
    require(0 < level < 1, f"The interval's level is {level}; give a share between 0 and 1, such as 0.9.")
    if history.failures < _FEWEST_FAILURES or len(history) < MIN_OBSERVATIONS:
        return RemainingFaults("unbounded", "there are too few failures to tell")
    fit = GrowthCurve(RemainingFaults.curve, "mle", intervals="robust").fit(history)
    by_curve = fit.summary()["remaining_faults"]
    if by_curve is None:
        return RemainingFaults("no_finite_total", "the history shows no total that it is levelling off to")
    if by_curve >= history.failures:
        return RemainingFaults("no_growth", "the failure rate has not fallen far enough to tell")
    recent, _ = recent_failures(history)
    centre = 1.35 + 0.44 * math.log1p(by_curve) + 0.49 * math.log(recent)
    spread = 0.38 * math.exp(0.73 * min(math.sqrt(dispersion(history) / recent), 3))
    half_width = spread * math.log((1 + level) / (1 - level))
    lower, value, upper = (
        float(max(round(math.expm1(centre + side * half_width)), 0)) for side in (-1, 0, 1)
    )
    if upper > _MOST_PER_FAILURE_SEEN * history.failures:
        return RemainingFaults("unbounded", "the history is consistent with several times the faults found")
    # Where few faults are hard to find, even the curve's estimate is high, so the interval reaches below it.
    lower = min(lower, float(math.floor(0.7 * by_curve)))
    return RemainingFaults("estimated", faults=(value, lower, upper))
