"""This module estimates the faults not yet found, with an interval that allows for a wrong growth curve.

No history shows how many faults are very hard to find, so a fitted curve's own interval is too narrow.
Instead, ln(1 + remaining faults) is given a logistic distribution. Its centre blends the Weibull curve's
estimate with the number of recent failures. The constants were fitted to the simulated test campaigns of
benchmarks/known_totals.py. The spread was then widened by a tenth, to cover the kinds of campaign that the
constants suit least.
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
# If the interval reaches beyond this many remaining faults for each failure seen, the data no longer support
# it, and no estimate is given.
_MOST_PER_FAILURE_SEEN = 3


@dataclass(frozen=True)
class RemainingFaults:
    """RemainingFaults is an estimate of the faults left.

    `faults` is (median, lower end, upper end). It is None if there is no estimate, and `reason` then says
    why.
    """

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
    curve_estimate = fit.summary()["remaining_faults"]
    if curve_estimate is None:
        return RemainingFaults("no_finite_total", "the history shows no total that it is levelling off to")
    if curve_estimate >= history.failures:
        return RemainingFaults("no_growth", "the failure rate has not fallen far enough to tell")
    recent, _ = recent_failures(history)
    centre = 1.35 + 0.44 * math.log1p(curve_estimate) + 0.49 * math.log(recent)
    spread = 0.38 * math.exp(0.73 * min(math.sqrt(dispersion(history) / recent), 3))
    half_width = spread * math.log((1 + level) / (1 - level))
    lower, median, upper = (
        float(max(round(math.expm1(centre + side * half_width)), 0)) for side in (-1, 0, 1)
    )
    if upper > _MOST_PER_FAILURE_SEEN * history.failures:
        return RemainingFaults("unbounded", "the history is consistent with several times the faults found")
    # If few faults are hard to find, even the curve's estimate is too high. So the lower end is at most 70%
    # of that estimate.
    lower = min(lower, float(math.floor(0.7 * curve_estimate)))
    return RemainingFaults("estimated", faults=(median, lower, upper))
