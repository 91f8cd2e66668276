"""This module gathers one model's answers for one history. Each is computed when it is first asked for.

The answers are read from futures, which are paths of new and open bugs simulated from the fit. A target is a
level to release at, such as a number of open bugs or a failure rate. Escapes are the bugs reported in the 13
weeks after the release day. Lengths of time are in the history's unit, counted from its end.
"""

from __future__ import annotations

from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from srnets.answers.earlier_releases import Comparison, compare_releases
from srnets.answers.futures.estimates import Estimate
from srnets.answers.futures.imports import without_imports
from srnets.answers.futures.rare_bugs import RareBugsFit
from srnets.answers.futures.sampled import SampledFutures
from srnets.answers.questions import USUAL_NEXT_FAILURES, Questions
from srnets.answers.readiness import Readiness, for_least_cost, for_targets
from srnets.answers.release_day import ClosingPace, DayForecast, closing_pace, forecast_at, forecast_release
from srnets.answers.remaining import Remaining, assess_remaining
from srnets.answers.spans import Spans
from srnets.answers.subject import Subject
from srnets.answers.targets import Target, asked_targets
from srnets.answers.trend_rules import Growth, Shortage, assess_growth, shortage
from srnets.forecaster import Fit
from srnets.history import FailureHistory


@dataclass(frozen=True)
class Answers:
    """Answers are one model's forecasts and odds for one history.

    Attributes:
        model: The model's name or path.
        saved: Whether the model was loaded from a file.
        escape_futures: The futures in which escapes are counted, or None if escapes cannot be counted.
            They differ from `futures` only for bugs that were chosen by fix version.
        brief: Whether to leave out the next failures and the remaining faults, as the rows of --by do.
    """

    subject: Subject
    questions: Questions
    model: str
    saved: bool
    futures: SampledFutures
    escape_futures: SampledFutures | None
    brief: bool = False

    @property
    def history(self) -> FailureHistory:
        return self.futures.history

    @property
    def spans(self) -> Spans:
        return self.futures.spans

    @property
    def deadline(self) -> float:
        """The time until targets are judged: the end of a release day after today, or else 0."""
        return self.spans.deadline

    @property
    def rare(self) -> bool:
        """Whether the bugs are so few that they are forecast as a share of the whole release's."""
        return isinstance(self.futures.fit, RareBugsFit)

    @property
    def fitted(self) -> Fit:
        """The fit that the model made: for rare bugs, that of the whole release."""
        fit = self.futures.fit
        return fit.whole if isinstance(fit, RareBugsFit) else fit

    @cached_property
    def too_few(self) -> Shortage | None:
        """What the history lacks for a verdict (failures, observations or days), or None."""
        return shortage(without_imports(self.fitted.history))

    @cached_property
    def growth(self) -> Growth:
        """The trend. For rare bugs it is that of the whole release."""
        futures = replace(self.futures, fit=self.fitted) if self.rare else self.futures
        growth = assess_growth(futures.history, futures.rates_before_release)
        return growth.withheld() if self.subject.labels_lapsed else growth

    @property
    def open_now(self) -> int | None:
        history = self.history
        return None if history.fixes is None else int(history.open_at(history.end))

    @cached_property
    def at_horizon(self) -> DayForecast:
        return forecast_at(self.futures, self.spans.horizon)

    @cached_property
    def mean_at_horizon(self) -> float:
        """The mean of the new failures by the horizon. `at_horizon` has their interpolated median."""
        return float(self.futures.new[:, self.spans.index(self.spans.horizon)].mean())

    @cached_property
    def at_release(self) -> DayForecast | None:
        return forecast_release(self.futures, self.escape_futures)

    @property
    def coming_release(self) -> DayForecast | None:
        """The forecast for the release day, if that is after today and not too far off to forecast."""
        return self.at_release if 0 < self.deadline <= self.spans.supported_range else None

    @property
    def recent_release(self) -> DayForecast | None:
        """The forecast for the release day, if that is today or past and escapes are still coming in."""
        return self.at_release if not self.deadline and (self.spans.escapes_end or 0) > 0 else None

    @cached_property
    def rate(self) -> Estimate:
        """The forecast failures per unit of time over the near future, which lasts `spans.window`."""
        return self.futures.rates(np.array([0, self.spans.window])).at(0)

    @property
    def time_between_failures(self) -> Estimate:
        return self.rate.inverted(np.reciprocal)

    @cached_property
    def reliability(self) -> Estimate:
        """The chance of no failure during the mission, which is a given length of time.

        The bounds of its interval are the chances at the two bounds of the failure rate.
        """
        mission = self.spans.mission
        value = self.futures.quiet_chance(mission)
        ends = self.rate.inverted(lambda rates: np.exp(-rates * mission))
        return Estimate(value, float(np.minimum(ends.lower, value)), float(np.maximum(ends.upper, value)))

    @cached_property
    def targets(self) -> list[Target]:
        return asked_targets(self.questions, self.spans)

    @property
    def readiness(self) -> dict[str, Readiness]:
        """The answer for each kind of target that was asked, and for `least_cost`."""
        return self._readiness[0]

    @property
    def decision(self) -> Readiness | None:
        """The answer for all targets together."""
        return self._readiness[1]

    @property
    def decided_by_counts(self) -> bool:
        """Whether it is the release day, and today's open bugs settle the targets with no forecast."""
        limit, open_now = self.questions.target_open, self.open_now
        if not self.spans.on_the_day or limit is None or open_now is None:
            return False
        return open_now > limit or all(target.is_a_count_of_open_bugs for target in self.targets)

    @property
    def chance(self) -> float | None:
        """The chance that every target is met at the deadline, or None if it cannot be told."""
        if self.decided_by_counts:
            return float((self.open_now or 0) <= (self.questions.target_open or 0))
        return self.decision.odds.by(self.deadline) if self.decision and self.decision.odds else None

    @cached_property
    def comparison(self) -> Comparison | None:
        return compare_releases(self.history, self.subject)

    @cached_property
    def closing_pace(self) -> ClosingPace | None:
        limit = self.questions.target_open
        if limit is None or self.too_few or self.deadline > self.spans.supported_range:
            return None
        return closing_pace(self.futures, limit)

    @cached_property
    def next_waits(self) -> list[Estimate]:
        return [] if self.brief else self.futures.next_waits(int(self.questions.next or USUAL_NEXT_FAILURES))

    @cached_property
    def remaining(self) -> Remaining | None:
        return None if self.brief else assess_remaining(self.futures, self.growth)

    def without_samples(self) -> Answers:
        """Return a copy that keeps the results, but not the megabytes of futures behind them."""
        for name in ("growth", "at_horizon", "mean_at_horizon", "at_release", "rate", "reliability"):
            getattr(self, name)
        _ = self.readiness, self.closing_pace
        light, undrawn = copy(self), self.futures.undrawn()
        vars(light).update(
            futures=undrawn, escape_futures=self.escape_futures and self.escape_futures.undrawn()
        )
        return light

    @cached_property
    def _readiness(self) -> tuple[dict[str, Readiness], Readiness | None]:
        asked, each, together = self.questions, dict[str, Readiness](), None
        if self.targets:
            each, together = for_targets(self.futures, self.escape_futures, self.growth, self.targets)
        testing, before, after = asked.cost_testing, asked.cost_before, asked.cost_after
        if testing is not None and before is not None and after is not None:
            each["least_cost"] = for_least_cost(self.futures, self.growth, testing, before, after)
        return each, together
