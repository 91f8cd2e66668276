"""This module defines `Answers`, the numbers that `srnets forecast` reports for one failure history.

`answerer.py` fits a model to the history and builds the Answers, and `srnets.report` puts them into words.
Each answer is computed on first use, mostly from simulated futures: random paths of new and open bugs that
are drawn from the fitted model.

A target is a condition for releasing, such as a highest number of open bugs or a highest failure rate.
Escapes are the bugs reported in the 13 weeks after the release day. "Now" and "today" mean the end of the
history, and lengths of time are counted from then, in the history's unit. An `Estimate` is a value with its
interval.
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
from srnets.answers.questions import DEFAULT_NEXT_FAILURES, Questions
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
    """Answers are one model's forecasts and probabilities for one failure history.

    Attributes:
        subject: The history to forecast, with related histories such as that of the whole release.
        questions: The user's options, such as the targets.
        model: The model's name or path.
        saved: Whether the model was loaded from a file.
        futures: The simulated futures of the history.
        escape_futures: The simulated futures in which escapes are counted, or None if escapes cannot be
            counted. They differ from `futures` only if the bugs were selected by the version in which they
            are to be fixed. An escape is fixed in a later version, so escapes are then forecast from the bugs
            that were found in this version.
        brief: Whether to skip details such as `next_waits` and `remaining`. It is true under the option
            --by, which splits the bugs into groups and prints only one row for each.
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
        """The lengths of time that the answers cover, such as the horizon: how far ahead to forecast."""
        return self.futures.spans

    @property
    def deadline(self) -> float:
        """The time until the targets are judged: at the release day's end if it is after today, else now."""
        return self.spans.deadline

    @property
    def rare(self) -> bool:
        """Whether the selected bugs, such as the blockers, are too few to be forecast by themselves.

        The model is then fitted to all bugs of the release, and the selected bugs are forecast as a share of
        that total.
        """
        return isinstance(self.futures.fit, RareBugsFit)

    @property
    def fitted(self) -> Fit:
        """The fitted model. If the selected bugs are `rare`, it was fitted to all bugs of the release."""
        fit = self.futures.fit
        return fit.whole if isinstance(fit, RareBugsFit) else fit

    @cached_property
    def too_few(self) -> Shortage | None:
        """What the history has too few of to show a trend: "failures", "observations" or "days"; or None.

        Bugs that were filed in bulk, as by an import from another tracker, do not count.
        """
        return shortage(without_imports(self.fitted.history))

    @cached_property
    def growth(self) -> Growth:
        """The reliability growth: whether the failure rate is falling, and the evidence for that.

        If the selected bugs are `rare`, this is the trend of the whole release. No trend is stated if the
        team has stopped labelling its issues as bugs, since the rate would then only seem to fall.
        """
        futures = replace(self.futures, fit=self.fitted) if self.rare else self.futures
        # The trend is judged from the history, and from the rates that are forecast for the near future.
        growth = assess_growth(futures.history, futures.rates_before_release)
        return growth.withheld() if self.subject.labels_lapsed else growth

    @property
    def open_now(self) -> int | None:
        """The number of bugs that are open now, or None if the history does not record fixes."""
        history = self.history
        return None if history.fixes is None else int(history.open_at(history.end))

    @cached_property
    def at_horizon(self) -> DayForecast:
        """The forecast of the new failures and the open bugs at the horizon."""
        return forecast_at(self.futures, self.spans.horizon)

    @cached_property
    def mean_at_horizon(self) -> float:
        """The mean number of new failures by the horizon. `at_horizon` gives the median instead."""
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
        """The forecast for the release day, if that day is today or less than 13 weeks ago."""
        return self.at_release if not self.deadline and (self.spans.escapes_end or 0) > 0 else None

    @cached_property
    def rate(self) -> Estimate:
        """The forecast failures per unit of time over the near future, which lasts `spans.window`."""
        return self.futures.rates(np.array([0, self.spans.window])).at(0)

    @property
    def time_between_failures(self) -> Estimate:
        # `inverted` applies a decreasing function to an Estimate, and so swaps its lower and upper bound.
        return self.rate.inverted(np.reciprocal)

    @cached_property
    def reliability(self) -> Estimate:
        """The chance of no failure during the next `spans.mission` units of time.

        Each bound of its interval is exp(-rate * mission) at one bound of the failure rate. The interval is
        widened if necessary to include the chance itself.
        """
        mission = self.spans.mission
        chance = self.futures.chance_of_no_failure(mission)
        bounds = self.rate.inverted(lambda rates: np.exp(-rates * mission))
        return Estimate(
            chance, float(np.minimum(bounds.lower, chance)), float(np.maximum(bounds.upper, chance))
        )

    @cached_property
    def targets(self) -> list[Target]:
        return asked_targets(self.questions, self.spans)

    @property
    def readiness(self) -> dict[str, Readiness]:
        """When, and with what chance, each of the user's targets will be met.

        The keys are kinds of target, such as "target_open" for the limit on open bugs. The user may also give
        the cost of testing, and the costs of a failure before and after the release. The key "least_cost"
        then has the release time at which the expected total of those costs is lowest.
        """
        return self._readiness[0]

    @property
    def decision(self) -> Readiness | None:
        """When, and with what chance, all targets will be met together; None if there is no target."""
        return self._readiness[1]

    @property
    def decided_by_counts(self) -> bool:
        """Whether today is the release day, and today's number of open bugs decides the targets.

        No forecast is needed if that number is over the user's limit (--target-open), or if no target depends
        on anything else.
        """
        limit, open_now = self.questions.target_open, self.open_now
        if not self.spans.ends_on_release_day or limit is None or open_now is None:
            return False
        return open_now > limit or all(target.is_a_count_of_open_bugs for target in self.targets)

    @property
    def chance(self) -> float | None:
        """The chance that every target is met at the deadline, or None if it cannot be computed."""
        if self.decided_by_counts:
            return float((self.open_now or 0) <= (self.questions.target_open or 0))
        # `odds` is a curve of probability against the time from now, and `by` reads it at one time.
        return self.decision.odds.by(self.deadline) if self.decision and self.decision.odds else None

    @cached_property
    def comparison(self) -> Comparison | None:
        """The comparison with the project's earlier releases, or None if none can be made."""
        return compare_releases(self.history, self.subject)

    @cached_property
    def closing_pace(self) -> ClosingPace | None:
        """How fast bugs must be closed to meet --target-open, or None if not asked or not forecast."""
        limit = self.questions.target_open
        if limit is None or self.too_few or self.deadline > self.spans.supported_range:
            return None
        return closing_pace(self.futures, limit)

    @cached_property
    def next_waits(self) -> list[Estimate]:
        """The time from now until each of the next few failures."""
        return (
            [] if self.brief else self.futures.next_waits(int(self.questions.next or DEFAULT_NEXT_FAILURES))
        )

    @cached_property
    def remaining(self) -> Remaining | None:
        """The estimate of how many faults are still to be found."""
        return None if self.brief else assess_remaining(self.futures, self.growth)

    def without_samples(self) -> Answers:
        """Return a copy that keeps the results, but not the megabytes of simulated futures."""
        # Evaluate the cached properties now, so that the copy has their values and need not simulate again.
        for name in ("growth", "at_horizon", "mean_at_horizon", "at_release", "rate", "reliability"):
            getattr(self, name)
        _ = self.readiness, self.closing_pace
        small_copy, empty_futures = copy(self), self.futures.without_samples()
        # The dataclass is frozen, so its fields are replaced through its __dict__.
        vars(small_copy).update(
            futures=empty_futures,
            escape_futures=self.escape_futures and self.escape_futures.without_samples(),
        )
        return small_copy

    @cached_property
    def _readiness(self) -> tuple[dict[str, Readiness], Readiness | None]:
        questions, by_target_kind, for_all_targets = self.questions, dict[str, Readiness](), None
        if self.targets:
            by_target_kind, for_all_targets = for_targets(
                self.futures, self.escape_futures, self.growth, self.targets
            )
        cost_testing, cost_before, cost_after = (
            questions.cost_testing,
            questions.cost_before,
            questions.cost_after,
        )
        if cost_testing is not None and cost_before is not None and cost_after is not None:
            by_target_kind["least_cost"] = for_least_cost(
                self.futures, self.growth, cost_testing, cost_before, cost_after
            )
        return by_target_kind, for_all_targets
