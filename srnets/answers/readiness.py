"""The odds that a target is met by each coming date, and when releasing is cheapest."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from srnets.answers.futures.sampled import Estimate, SampledFutures
from srnets.answers.targets import Target
from srnets.answers.trend_rules import Growth
from srnets.history import Array

Status = Literal["already_met", "borderline", "reached", "out_of_range", "no_growth", "too_early", "no_date"]
MILESTONES = (0.5, 0.8, 0.95)
GOOD_ODDS = 0.8


@dataclass(frozen=True)
class Odds:
    """The share of the futures that have met a target at each of the waits."""

    waits: Array
    chances: Array

    def by(self, wait: float) -> float:
        return float(self.curve(np.array(wait)))

    def curve(self, waits: Array) -> Array:
        return self.chances[np.searchsorted(self.waits, waits, side="right") - 1]

    def horizon_for(self, chance: float) -> float:
        """Infinite if the odds do not get there within the supported range."""
        return float(self.waits[self.chances >= chance - 1e-9].min(initial=np.inf))


@dataclass(frozen=True)
class Readiness:
    """A wait is infinite beyond the supported range. Without one, the history supports no date.

    `on_the_day` is the chance on the release day itself, or else now, whatever comes before and after.
    """

    status: Status
    wait: Estimate | None = None
    odds: Odds | None = None
    targets: tuple[Target, ...] = ()
    on_the_day: float | None = None

    @property
    def hold(self) -> float:
        return max(target.hold for target in self.targets)

    @property
    def tied_to_the_day(self) -> bool:
        """Escapes are counted from the planned day, so no other date has odds of its own."""
        return any(target.kind == "target_escapes" for target in self.targets)


def for_targets(
    futures: SampledFutures, growth: Growth, targets: list[Target]
) -> tuple[dict[str, Readiness], Readiness]:
    """The answer for each target, and for all of them together."""
    spans = futures.spans
    judged = [one for one in targets if one.kind != "target_escapes" or spans.escapes_end is not None]
    met = {target: target.met(futures) for target in judged if not growth.too_few}
    by_itself = {one: replace(one, hold=0).met(futures) if one.hold else met[one] for one in met}

    def odds_of(rows: dict[Target, Array], *together: Target) -> Odds:
        return Odds(spans.in_range, np.all([rows[target] for target in together], axis=0).mean(axis=0))

    def readiness(*together: Target) -> Readiness:
        if not set(together) <= set(met):
            return Readiness("too_early" if growth.too_few else "no_date", targets=together)
        odds = odds_of(met, *together)
        wait = _median_wait(futures, odds)
        found = Readiness(_status(wait), wait, targets=together)
        if futures.fit.has_distribution:
            found = replace(found, odds=odds, on_the_day=odds_of(by_itself, *together).by(spans.deadline))
        if not growth.falling and any(_needs_a_fall(one, odds_of(met, one), futures) for one in together):
            return replace(found, status="no_growth", wait=None)
        if found.status == "already_met" and not all(_met_by_figures(one, futures) for one in together):
            return replace(found, status="borderline")
        return found

    return {target.kind: readiness(target) for target in targets}, readiness(*targets)


def for_least_cost(
    futures: SampledFutures, growth: Growth, testing: float, before: float, after: float
) -> Readiness:
    """Testing costs by the unit of time, and each failure that it finds saves `after - before`."""
    if not growth.falling:
        return Readiness("too_early" if growth.too_few else "no_growth")
    waits = futures.spans.in_range
    costs = testing * waits - (after - before) * futures.new[:, : len(waits)]
    # Still falling at the edge: the least cost lies somewhere beyond it.
    choices = np.r_[waits[:-1], np.inf]
    best = choices[[costs.mean(axis=0).argmin()]]
    wait = futures.band(choices[costs.argmin(axis=1), None], best).at(0)
    return Readiness(_status(wait), wait)


def _median_wait(futures: SampledFutures, odds: Odds) -> Estimate:
    tail = (1 - futures.level) / 2
    ends = (odds.horizon_for(level) if futures.fit.has_distribution else np.nan for level in (tail, 1 - tail))
    return Estimate(odds.horizon_for(0.5), *ends)


def _status(wait: Estimate) -> Status:
    if wait.value == 0:
        return "already_met"
    return "reached" if np.isfinite(wait.value) else "out_of_range"


def _needs_a_fall(target: Target, odds: Odds, futures: SampledFutures) -> bool:
    """For a while, fixing alone can bring the open bugs down while new ones come as fast as ever."""
    if target.kind == "target_escapes":
        return False
    return odds.horizon_for(0.5) > (futures.spans.horizon if target.kind == "target_open" else 0)


def _met_by_figures(target: Target, futures: SampledFutures) -> bool:
    """At about even odds, most futures can meet a target that the figures beside the verdict just miss."""
    if target.kind == "target_rate":
        return max(futures.coming_rates) <= target.limit
    return target.kind != "target_reliability" or futures.quiet_chance(futures.spans.mission) >= target.limit
