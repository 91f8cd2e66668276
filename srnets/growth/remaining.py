"""This module estimates how many faults have not been found yet, for the report of `srnets forecast`.

The usual estimate comes from a growth curve, a formula for the expected number of failures by each time. The
curve is fitted to the failure history, and the remaining faults are the failures that it still expects. But
no history shows how many faults are very hard to find, so the curve's own interval is too narrow.

Instead, this module assumes that ln(1 + remaining faults) has a logistic distribution. The distribution's
centre depends on the estimate of a Weibull growth curve and on the number of recent failures. The constants
in the formulas were fitted to the simulated histories of benchmarks/known_totals.py, whose true numbers of
faults are known. The distribution was then widened by a tenth, so that the interval also covers the kinds of
history that the constants fit worst.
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

# With fewer failures than this, no estimate is given. The value was set by hand.
_FEWEST_FAILURES = 15
# If the interval's upper end is more than this multiple of the failures seen so far, the estimate is mostly
# extrapolation, and is not given. The value was set by hand.
_MOST_FAULTS_PER_FAILURE_SEEN = 3


@dataclass(frozen=True)
class RemainingFaults:
    """RemainingFaults is an estimate of the number of faults not yet found, or the reason why there is none.

    Attributes:
        status: "estimated", or a code for the reason why there is no estimate. "unbounded" means that the
            data sets no useful upper bound on the faults.
        reason: The reason as a phrase for the user, or "" if there is an estimate.
        faults: The median, the interval's lower end and its upper end, or None if there is no estimate.
        curve: The name of the growth curve that the estimate is based on.
    """

    status: Literal["estimated", "no_growth", "no_finite_total", "unbounded"]
    reason: str = ""
    faults: tuple[float, float, float] | None = None
    curve: str = "weibull"


def remaining_faults(history: FailureHistory, level: float = 0.9) -> RemainingFaults:
    """Return the estimate of the remaining faults. `level` is the probability of its central interval."""
    require(0 < level < 1, f"The interval's level is {level}; give a share between 0 and 1, such as 0.9.")
    if history.failures < _FEWEST_FAILURES or len(history) < MIN_OBSERVATIONS:
        return RemainingFaults("unbounded", "there are too few failures to base an estimate on")
    fit = GrowthCurve(RemainingFaults.curve, "mle", intervals="robust").fit(history)
    curve_estimate = fit.summary()["remaining_faults"]
    if curve_estimate is None:
        return RemainingFaults("no_finite_total", "the number of failures found is not levelling off")
    if curve_estimate >= history.failures:
        return RemainingFaults("no_growth", "the failure rate has not yet fallen far enough for an estimate")
    recent_count, _ = recent_failures(history)
    centre = 1.35 + 0.44 * math.log1p(curve_estimate) + 0.49 * math.log(recent_count)
    # The dispersion is the variance of the counts divided by their mean, so the square root is the relative
    # standard error of the recent count. A noisier count widens the interval.
    logistic_scale = 0.38 * math.exp(0.73 * min(math.sqrt(dispersion(history) / recent_count), 3))
    half_width = logistic_scale * math.log((1 + level) / (1 - level))
    lower, median, upper = (
        float(max(round(math.expm1(centre + side * half_width)), 0)) for side in (-1, 0, 1)
    )
    if upper > _MOST_FAULTS_PER_FAILURE_SEEN * history.failures:
        return RemainingFaults("unbounded", "several times as many faults may remain as have been found")
    # The formulas above allow for faults that are hard to find. If the software has few such faults, even the
    # curve's estimate is too high. To cover that case, the lower end is at most 70% of the curve's estimate.
    lower = min(lower, float(math.floor(0.7 * curve_estimate)))
    return RemainingFaults("estimated", faults=(median, lower, upper))
