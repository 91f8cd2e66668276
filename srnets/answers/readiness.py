"""The odds that a target is met by each coming date, and when releasing is cheapest."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from srnets.answers.growth_check import Growth
from srnets.answers.sampled_futures import Estimate, Outlook
from srnets.answers.targets import Target
from srnets.history import Array

Status = Literal["already_met", "borderline", "reached", "out_of_range", "no_growth", "too_early"]
MILESTONES = (0.5, 0.8, 0.95)


@dataclass(frozen=True)
class Odds:
    """`met_after` holds, for each future, the wait from which the target is met."""

    met_after: Array

    def by(self, wait: float) -> float:
        return float((self.met_after <= wait).mean())

    def curve(self, waits: Array) -> Array:
        return (self.met_after[:, None] <= waits).mean(axis=0)

    def wait_for(self, chance: float) -> float:
        """Infinite if the odds do not get there within the supported range."""
        return float(Outlook.quantile(self.met_after, chance))


@dataclass(frozen=True)
class Readiness:
    """A wait is infinite beyond the supported range. Without one, the history supports no date."""

    status: Status
    wait: Estimate | None = None
    odds: Odds | None = None
    targets: tuple[Target, ...] = ()


def for_targets(
    outlook: Outlook, growth: Growth, targets: list[Target]
) -> tuple[dict[str, Readiness], Readiness]:
    """The answer for each target, and for all of them together."""
    waits = {target: target.met_after(outlook) for target in targets if not growth.too_few}

    def release(*together: Target) -> Readiness:
        if growth.too_few:
            return Readiness("too_early", targets=together)
        met_after = np.max([waits[target] for target in together], axis=0)
        odds = Odds(met_after) if outlook.fit.has_distribution else None
        wait = _median_wait(outlook, met_after)
        status = _status(wait)
        if status == "already_met" and not all(_met_by_figures(target, outlook) for target in together):
            status = "borderline"
        if not growth.falling and any(_needs_a_fall(one, Odds(waits[one]), outlook) for one in together):
            return Readiness("no_growth", None, odds, together)
        return Readiness(status, wait, odds, together)

    return {target.kind: release(target) for target in targets}, release(*targets)


def for_least_cost(
    outlook: Outlook, growth: Growth, testing: float, before: float, after: float
) -> Readiness:
    """Testing costs by the unit of time, and each failure that it finds saves `after - before`."""
    if not growth.falling:
        return Readiness("too_early" if growth.too_few else "no_growth")
    in_range = outlook.spans.place(outlook.spans.reach) + 1
    waits = outlook.spans.waits[:in_range]
    costs = testing * waits - (after - before) * outlook.new[:, :in_range]
    # Still falling at the edge: the least cost lies somewhere beyond it.
    choices = np.r_[waits[:-1], np.inf]
    best = choices[[costs.mean(axis=0).argmin()]]
    wait = outlook.band(choices[costs.argmin(axis=1), None], best).at(0)
    return Readiness(_status(wait), wait)


def _median_wait(outlook: Outlook, met_after: Array) -> Estimate:
    return outlook.band(met_after[:, None], outlook.quantile(met_after[:, None], 0.5)).at(0)


def _status(wait: Estimate) -> Status:
    if wait.value == 0:
        return "already_met"
    return "reached" if np.isfinite(wait.value) else "out_of_range"


def _needs_a_fall(target: Target, odds: Odds, outlook: Outlook) -> bool:
    """For a while, fixing alone can bring the open bugs down while new ones come as fast as ever."""
    return odds.wait_for(0.5) > (outlook.spans.horizon if target.kind == "target_open" else 0)


def _met_by_figures(target: Target, outlook: Outlook) -> bool:
    """At about even odds, most futures can meet a target that the figures beside the verdict just miss."""
    if target.kind == "target_rate":
        return max(outlook.coming_rates) <= target.limit
    return target.kind == "target_open" or outlook.quiet_chance(outlook.spans.mission) >= target.limit
