"""This module computes the odds that a target is met by each coming date, and the cheapest release time.

A target is a level to release at, such as a failure rate or a number of open bugs. Its odds are the share of
the simulated futures in which it is met. A horizon is a length of time after the end of the history. No date
is given beyond the supported range, `spans.supported_range`.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from srnets.answers.futures.estimates import Estimate
from srnets.answers.futures.sampled import SampledFutures
from srnets.answers.targets import Target
from srnets.answers.trend_rules import Growth
from srnets.history import Array

Status = Literal["already_met", "borderline", "reached", "out_of_range", "no_growth", "too_early", "no_date"]
MILESTONES = (0.5, 0.8, 0.95)
"""A target's dates are those at which its odds reach these levels."""
GOOD_ODDS = 0.8
"""A release is "on track" from these odds on. The value is a convention, and `--require` can raise it."""


@dataclass(frozen=True)
class Odds:
    """Odds hold the share of the futures that have met a target at each of the rising horizons."""

    horizons: Array
    chances: Array

    def by(self, horizon: float) -> float:
        return float(self.curve(np.array(horizon)))

    def curve(self, horizons: Array) -> Array:
        return self.chances[np.searchsorted(self.horizons, horizons, side="right") - 1]

    def horizon_for(self, chance: float) -> float:
        """Return the first horizon with at least this chance, or infinity if there is none."""
        return float(self.horizons[self.chances >= chance - 1e-9].min(initial=np.inf))


@dataclass(frozen=True)
class Readiness:
    """Readiness is the answer on one or more targets, or on the cheapest release time.

    Attributes:
        status: See "Targets and odds" in docs/forecast.md.
        wait: The time until the targets are met, which is infinite beyond the supported range. It is None
            where the history supports no date.
        odds: None if it is too early, or the model has no distribution.
        on_the_day: The chance on the release day itself, or else now, whatever comes before and after.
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
        """Whether only the planned day has odds, because a target limits the bugs reported after it."""
        return any(target.kind == "target_escapes" for target in self.targets)


def for_targets(
    futures: SampledFutures, escape_futures: SampledFutures | None, growth: Growth, targets: list[Target]
) -> tuple[dict[str, Readiness], Readiness]:
    """Return the answer for each kind of target, and the answer for all of them together."""
    spans = futures.spans
    met, met_that_day = {}, {}
    for target in targets:
        source = escape_futures if target.kind == "target_escapes" else futures
        if source is not None and not growth.too_few:
            met[target] = target.met(source)
            met_that_day[target] = replace(target, hold=0).met(source) if target.hold else met[target]

    def odds_of(rows: dict[Target, Array], *together: Target) -> Odds:
        return Odds(spans.in_range, np.all([rows[target] for target in together], axis=0).mean(axis=0))

    def readiness(*together: Target) -> Readiness:
        if not set(together) <= set(met):
            return Readiness("too_early" if growth.too_few else "no_date", targets=together)
        odds = odds_of(met, *together)
        wait = _median_wait(futures, odds)
        answer = Readiness(_status(wait), wait, targets=together)
        if futures.fit.has_distribution:
            answer = replace(
                answer, odds=odds, on_the_day=odds_of(met_that_day, *together).by(spans.deadline)
            )
        if not growth.falling and any(_needs_a_fall(one, odds_of(met, one), futures) for one in together):
            return replace(answer, status="no_growth", wait=None)
        if answer.status == "already_met" and not all(
            _met_by_reported_value(one, futures) for one in together
        ):
            return replace(answer, status="borderline")
        return answer

    return {target.kind: readiness(target) for target in targets}, readiness(*targets)


def for_least_cost(
    futures: SampledFutures, growth: Growth, testing: float, before: float, after: float
) -> Readiness:
    """Return the cheapest release time.

    Testing costs `testing` for each unit of time, and each failure that it finds saves `after - before`.
    """
    if not growth.falling:
        return Readiness("too_early" if growth.too_few else "no_growth")
    horizons = futures.spans.in_range
    costs = testing * horizons - (after - before) * futures.new[:, : len(horizons)]
    # If the cost is least at the last horizon, it is still falling, so the cheapest time lies beyond.
    choices = np.r_[horizons[:-1], np.inf]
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
    """Return whether the target's date depends on failures becoming rarer."""
    if target.kind == "target_escapes":
        return False
    # For a while, fixing alone can bring the open bugs down while new ones come as fast as ever.
    return odds.horizon_for(0.5) > (futures.spans.horizon if target.kind == "target_open" else 0)


def _met_by_reported_value(target: Target, futures: SampledFutures) -> bool:
    """Return whether the reported rate or reliability meets the target too.

    At odds near 50%, the target can count as met while the number printed beside it just misses.
    """
    spans = futures.spans
    if target.kind == "target_rate":
        return max(futures.mean_rate(spans.window), futures.mean_rate(spans.horizon)) <= target.limit
    return target.kind != "target_reliability" or futures.quiet_chance(spans.mission) >= target.limit
