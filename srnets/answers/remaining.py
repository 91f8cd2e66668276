"""This module estimates how many faults remain to be found if testing goes on for ever.

The estimate is given only if failures are becoming rarer, a growth curve gives a finite total, and the
model's forecast does not contradict that total.
"""

from dataclasses import dataclass
from typing import Literal

from srnets.answers.futures.estimates import Estimate
from srnets.answers.futures.imports import for_rates
from srnets.answers.futures.rare_bugs import RareBugsFit
from srnets.answers.futures.sampled import SampledFutures
from srnets.answers.trend_rules import Growth
from srnets.growth.remaining import RemainingFaults, remaining_faults


@dataclass(frozen=True)
class Remaining:
    """Remaining holds the `faults` not yet found by the growth curve `model`, or the `reason` for none."""

    status: Literal["estimated", "no_growth", "no_finite_total", "unbounded", "contradicts_forecast"]
    reason: str = ""
    model: str = RemainingFaults.curve
    faults: Estimate | None = None


def assess_remaining(futures: SampledFutures, growth: Growth) -> Remaining:
    """Return the remaining faults.

    The simulated futures cover a limited time, so they cannot give this number. It comes from a growth curve,
    and is withheld if the futures have more failures than the curve leaves.
    """
    if not growth.falling or isinstance(futures.fit, RareBugsFit):
        reason = "too early" if growth.too_few else "failures are not shown to be falling"
        return Remaining("no_growth", reason)
    total = remaining_faults(for_rates(futures.history), futures.level)
    if total.faults is None:
        return Remaining(total.status, total.reason, total.curve)
    (value, lower, upper), spans = total.faults, futures.spans
    soon, eventually = (
        futures.new_failures.interpolated(spans.grid, each) for each in (spans.horizon, futures.history.end)
    )
    if soon.value > value + 0.5 or eventually.value > upper + 0.5:
        reason = "the forecast expects more than a growth curve leaves"
        return Remaining("contradicts_forecast", reason, total.curve)
    # At least as many faults remain as will be found by the horizon, so raise both bounds to that forecast's.
    faults = Estimate(value, min(max(lower, soon.lower), value), max(upper, soon.upper))
    return Remaining("estimated", "", total.curve, faults)
