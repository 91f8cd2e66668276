"""This module computes when the software will be ready to release, for `srnets forecast`.

The user defines "ready" in one of two ways. The first is by targets, which are limits on quantities such as
the failure rate or the number of open bugs. The second is by costs, from which the cheapest release time
follows.

answers.py calls this module with many futures, which are possible courses of the failures that were simulated
from the fitted model. Here the "odds" of a target are a probability: the share of the futures in which the
target is met. A horizon is a length of time from now, the end of the observed data. No date is reported
beyond the supported range, which is the longest horizon to which the data can reasonably be extrapolated.
`spans.in_range` holds the simulated horizons within that range.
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
"""The report gives the dates on which a target's odds reach these probabilities, which are conventional."""
GOOD_ODDS = 0.8
"""A release is "on track" at these odds or higher. `--require` can raise this conventional value."""


@dataclass(frozen=True)
class Odds:
    """Odds holds the probability that a target is met, as a step function of the horizon.

    Attributes:
        horizons: The horizons, in increasing order.
        chances: The share of the futures that meet the target at each horizon.
    """

    horizons: Array
    chances: Array

    def by(self, horizon: float) -> float:
        """Return the probability that the target is met by this horizon."""
        return float(self.curve(np.array(horizon)))

    def curve(self, horizons: Array) -> Array:
        """Return the probability that the target is met by each of these horizons."""
        return self.chances[np.searchsorted(self.horizons, horizons, side="right") - 1]

    def horizon_for(self, chance: float) -> float:
        """Return the first horizon with at least this chance, or infinity if there is none."""
        return float(self.horizons[self.chances >= chance - 1e-9].min(initial=np.inf))


@dataclass(frozen=True)
class Readiness:
    """Readiness says when one or more targets will be met, or when releasing is cheapest.

    Attributes:
        status: The kind of result, which is one of these:

            - "already_met": The odds now are at least 50%.
            - "borderline": The odds now are at least 50%, but the failure rate or reliability that the report
              prints just misses its target.
            - "reached": The odds get to 50% within the supported range.
            - "out_of_range": The odds do not get to 50% within the supported range.
            - "no_growth": A date would require failures to become rarer, which the data does not show.
            - "too_early": There are too few failures to judge.
            - "no_date": A target limits the bugs after the release day, but those cannot be counted, as when
              there is no release day.
        time_until_ready: The time from now until the targets are met or releasing is cheapest, with its
            interval. It is infinite if that time is beyond the supported range, and None if the status allows
            no date.
        odds: The probability that all targets are met, by horizon. It is None for the cheapest release time,
            for the statuses "too_early" and "no_date", and for a model that gives only point forecasts.
        targets: The targets that must all be met.
        chance_on_release_day: The probability that the targets are met on the release day itself, or now if
            no release day is ahead. Unlike `odds`, it does not require them to stay met afterwards.
    """

    status: Status
    time_until_ready: Estimate | None = None
    odds: Odds | None = None
    targets: tuple[Target, ...] = ()
    chance_on_release_day: float | None = None

    @property
    def hold(self) -> float:
        """The longest time for which any of the targets must stay met before it counts as met."""
        return max(target.hold for target in self.targets)

    @property
    def is_only_for_release_day(self) -> bool:
        """Whether the odds apply only to the planned release day, and cannot be given for other dates.

        That is so if a target limits the escapes, which are the bugs reported in the weeks after that day.
        """
        return any(target.kind == "target_escapes" for target in self.targets)


def for_targets(
    futures: SampledFutures, escape_futures: SampledFutures | None, growth: Growth, targets: list[Target]
) -> tuple[dict[str, Readiness], Readiness]:
    """Return the Readiness for each target by the target's kind, and the Readiness for all targets together.

    Args:
        futures: The simulated futures.
        escape_futures: The futures in which the bugs after the release day are counted, or None if they
            cannot be counted.
        growth: What the observed data shows about the trend of the failure rate.
        targets: The user's targets.
    """
    spans = futures.spans
    # Both map a target to booleans of the shape [future, horizon]. In the first, the target must stay met for
    # its `hold` time. In the second, each horizon is judged by itself.
    met_lastingly, met_that_day = {}, {}
    for target in targets:
        target_futures = escape_futures if target.kind == "target_escapes" else futures
        if target_futures is not None and not growth.too_few:
            met_lastingly[target] = target.met(target_futures)
            met_that_day[target] = (
                replace(target, hold=0).met(target_futures) if target.hold else met_lastingly[target]
            )

    def odds_of(is_met_by_target: dict[Target, Array], *joint_targets: Target) -> Odds:
        return Odds(
            spans.in_range,
            np.all([is_met_by_target[target] for target in joint_targets], axis=0).mean(axis=0),
        )

    def readiness(*joint_targets: Target) -> Readiness:
        if not set(joint_targets) <= set(met_lastingly):
            return Readiness("too_early" if growth.too_few else "no_date", targets=joint_targets)
        odds = odds_of(met_lastingly, *joint_targets)
        time_until_met = _median_wait(futures, odds)
        answer = Readiness(_status(time_until_met), time_until_met, targets=joint_targets)
        if futures.fit.has_distribution:
            # The deadline is the time until the end of the release day, or 0 if no release day is ahead.
            answer = replace(
                answer,
                odds=odds,
                chance_on_release_day=odds_of(met_that_day, *joint_targets).by(spans.deadline),
            )
        if not growth.falling and any(
            _needs_falling_rate(each_target, odds_of(met_lastingly, each_target), futures)
            for each_target in joint_targets
        ):
            return replace(answer, status="no_growth", time_until_ready=None)
        if answer.status == "already_met" and not all(
            _met_by_reported_value(each_target, futures) for each_target in joint_targets
        ):
            return replace(answer, status="borderline")
        return answer

    return {target.kind: readiness(target) for target in targets}, readiness(*targets)


def for_least_cost(
    futures: SampledFutures,
    growth: Growth,
    testing_cost: float,
    cost_before_release: float,
    cost_after_release: float,
) -> Readiness:
    """Return the Readiness that gives the release time with the lowest expected cost.

    Testing for longer costs money, but each failure that testing finds is one that does not have to be paid
    for at the higher price after the release.

    Args:
        futures: The simulated futures.
        growth: What the observed data shows about the trend of the failure rate.
        testing_cost: The cost of testing for one unit of time.
        cost_before_release: The cost of a failure that is found before the release.
        cost_after_release: The cost of a failure that is found after the release.
    """
    if not growth.falling:
        return Readiness("too_early" if growth.too_few else "no_growth")
    horizons = futures.spans.in_range
    # `futures.new` holds the new failures up to each horizon, as [future, horizon].
    costs = (
        testing_cost * horizons - (cost_after_release - cost_before_release) * futures.new[:, : len(horizons)]
    )
    # If the cost is lowest at the last horizon, it is still falling there, and the cheapest time lies beyond
    # the supported range. So the last horizon is replaced by infinity.
    release_horizons = np.r_[horizons[:-1], np.inf]
    cheapest_on_average = release_horizons[[costs.mean(axis=0).argmin()]]
    # The estimate minimises the mean cost. `band` gives it an interval, from the quantiles of the cheapest
    # times of the single futures.
    cheapest_by_future = release_horizons[costs.argmin(axis=1), None]
    time_until_cheapest = futures.band(cheapest_by_future, cheapest_on_average).at(0)
    return Readiness(_status(time_until_cheapest), time_until_cheapest)


def _median_wait(futures: SampledFutures, odds: Odds) -> Estimate:
    """Return the median time until the targets are met, with an interval of probability `futures.level`."""
    tail_probability = (1 - futures.level) / 2
    interval_ends = (
        odds.horizon_for(level) if futures.fit.has_distribution else np.nan
        for level in (tail_probability, 1 - tail_probability)
    )
    return Estimate(odds.horizon_for(0.5), *interval_ends)


def _status(time_until_ready: Estimate) -> Status:
    if time_until_ready.value == 0:
        return "already_met"
    return "reached" if np.isfinite(time_until_ready.value) else "out_of_range"


def _needs_falling_rate(target: Target, odds: Odds, futures: SampledFutures) -> bool:
    """Return whether the date on which the target is met relies on a fall in the failure rate."""
    if target.kind == "target_escapes":
        return False
    # A target on the rate or the reliability needs a falling rate unless it is met now. But fixing alone can
    # reduce the open bugs for a while, even if new bugs come as fast as ever. So a target on open bugs needs
    # a falling rate only if it is not met within the forecast's horizon.
    return odds.horizon_for(0.5) > (futures.spans.horizon if target.kind == "target_open" else 0)


def _met_by_reported_value(target: Target, futures: SampledFutures) -> bool:
    """Return whether the failure rate or the reliability that the report prints meets the target too.

    A target counts as met at odds of 50%. But the printed value is a separate summary of the futures, so at
    odds near 50% it can just miss the target.
    """
    # The report gives the mean rate over the next `window` of time, as the current rate, and over the whole
    # forecast `horizon`. Its reliability is the probability of no failure for the length of time `mission`.
    spans = futures.spans
    if target.kind == "target_rate":
        return max(futures.mean_rate(spans.window), futures.mean_rate(spans.horizon)) <= target.limit
    return target.kind != "target_reliability" or futures.chance_of_no_failure(spans.mission) >= target.limit
