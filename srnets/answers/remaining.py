"""This module estimates, for `srnets forecast`, how many more faults endless testing would find.

The estimate comes from a growth curve, which is a formula for the cumulative number of failures that is
fitted to the history. It is given only if failures are becoming rarer, the curve levels off at a finite
total, and the forecast of the user's model does not exceed that total.
"""

from dataclasses import dataclass
from typing import Literal

from srnets.answers.futures.estimates import Estimate
from srnets.answers.futures.imports import history_for_rates
from srnets.answers.futures.rare_bugs import RareBugsFit
from srnets.answers.futures.sampled import SampledFutures
from srnets.answers.trend_rules import Growth
from srnets.growth.remaining import RemainingFaults, remaining_faults


@dataclass(frozen=True)
class Remaining:
    """Remaining holds the estimate of the faults not yet found, or the reason why there is no estimate.

    Attributes:
        status: "estimated", or a code for the reason why there is no estimate.
        reason: That reason as a phrase for the user, or "".
        model: The name of the growth curve.
        faults: The number of remaining faults with its interval, or None.
    """

    status: Literal["estimated", "no_growth", "no_finite_total", "unbounded", "contradicts_forecast"]
    reason: str = ""
    model: str = RemainingFaults.curve
    faults: Estimate | None = None


def assess_remaining(futures: SampledFutures, growth: Growth) -> Remaining:
    """Return the estimate of the remaining faults, or the reason why there is none.

    Args:
        futures: The paths of future failures that were simulated from the user's model. They cover only a
            limited time, so they cannot give the estimate, and serve only to check it.
        growth: The trend of the failure rate in the history.
    """
    # A RareBugsFit is used where there are too few bugs to fit a model to, so no curve is fitted either.
    if not growth.falling or isinstance(futures.fit, RareBugsFit):
        reason = (
            "it is too early to judge a trend"
            if growth.too_few
            else "the failure rate is not shown to be falling"
        )
        return Remaining("no_growth", reason)
    # `history_for_rates` leaves out bugs that were filed in bulk, such as those moved from another tracker.
    # `futures.level` is the probability that an interval should cover, such as 0.9.
    curve_estimate = remaining_faults(history_for_rates(futures.history), futures.level)
    if curve_estimate.faults is None:
        return Remaining(curve_estimate.status, curve_estimate.reason, curve_estimate.curve)
    (value, lower, upper), spans = curve_estimate.faults, futures.spans
    # Read the model's forecast of new failures at two lengths of time ahead: as far as `srnets forecast`
    # reports (`spans.horizon`), and as far again as the history is long. `spans.grid` lists the lengths of
    # time at which the paths were sampled.
    short_term, long_term = (
        futures.new_failures.interpolated(spans.grid, time_ahead)
        for time_ahead in (spans.horizon, futures.history.end)
    )
    # The curve's estimate is rounded to whole faults, so a difference of up to 0.5 is no contradiction.
    if short_term.value > value + 0.5 or long_term.value > upper + 0.5:
        reason = "the forecast expects more failures than a growth curve says remain"
        return Remaining("contradicts_forecast", reason, curve_estimate.curve)
    # At least as many faults remain as will be found in the short term. So raise each bound to at least the
    # same bound of the short-term forecast, but keep the lower bound from passing the estimate itself.
    faults = Estimate(value, min(max(lower, short_term.lower), value), max(upper, short_term.upper))
    return Remaining("estimated", "", curve_estimate.curve, faults)
