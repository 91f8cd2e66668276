"""Remaining faults, where the history pins them down and the forecast agrees."""

from dataclasses import dataclass
from typing import Literal

from srnets.answers.futures.imports import for_rates
from srnets.answers.futures.sampled import Estimate, SampledFutures
from srnets.answers.trend_rules import Growth
from srnets.growth.remaining import RemainingFaults, remaining_faults


@dataclass(frozen=True)
class Remaining:
    """`model` is the growth curve behind the figure. Without a figure, there is a `reason`."""

    status: Literal["estimated", "no_growth", "no_finite_total", "unbounded", "contradicts_forecast"]
    reason: str = ""
    model: str = RemainingFaults.curve
    faults: Estimate | None = None


def assess_remaining(futures: SampledFutures, growth: Growth) -> Remaining:
    """The one answer that the futures cannot give, since they end; so it is checked against them."""
    if not growth.falling:
        return Remaining(
            "no_growth", "too early" if growth.too_few else "failures are not shown to be falling"
        )
    found = remaining_faults(for_rates(futures.history), futures.level)
    if found.faults is None:
        return Remaining(found.status, found.reason, found.curve)
    (value, lower, upper), spans = found.faults, futures.spans
    soon, eventually = (
        futures.new_failures.between(spans.grid, wait) for wait in (spans.horizon, futures.history.end)
    )
    if soon.value > value + 0.5 or eventually.value > upper + 0.5:
        reason = "the forecast expects more than a growth curve leaves"
        return Remaining("contradicts_forecast", reason, found.curve)
    # No fewer faults remain than the horizon brings, at either end of the interval.
    faults = Estimate(value, min(max(lower, soon.lower), value), max(upper, soon.upper))
    return Remaining("estimated", "", found.curve, faults)
