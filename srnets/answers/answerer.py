"""Every answer to a release lead's questions, as numbers."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from srnets.answers.earlier_releases import Comparison, compare_releases
from srnets.answers.futures.imports import as_seen_by
from srnets.answers.futures.sampled import Estimate, SampledFutures
from srnets.answers.questions import USUAL_NEXT_FAILURES, Questions
from srnets.answers.readiness import Readiness, for_least_cost, for_targets
from srnets.answers.release_day import ClosingPace, DayForecast, closing_pace, prospect, release_prospect
from srnets.answers.remaining import Remaining, assess_remaining
from srnets.answers.self_check.trust import SelfCheck, assess_trust
from srnets.answers.spans import Spans
from srnets.answers.targets import asked_targets
from srnets.answers.trend_rules import Growth, assess_growth
from srnets.conf.catalog import config_names
from srnets.errors import FitError, require
from srnets.factory import model
from srnets.forecaster import MIN_OBSERVATIONS, Fit, Forecaster, Progress, load_fit, no_progress
from srnets.history import UNIT_LENGTHS, FailureHistory


@dataclass(frozen=True)
class Answers:
    """`readiness` has a key for each target asked, and `least_cost`. `decision` is on all targets together.

    Brief answers have no `next_waits`, `remaining` or `trust`.
    """

    questions: Questions
    model: str
    saved: bool
    futures: SampledFutures
    growth: Growth
    at_horizon: DayForecast
    at_release: DayForecast | None
    rate: Estimate
    reliability: Estimate
    readiness: dict[str, Readiness]
    decision: Readiness | None
    brief: bool = True
    trust: SelfCheck | None = None

    @property
    def history(self) -> FailureHistory:
        return self.futures.history

    @property
    def spans(self) -> Spans:
        return self.futures.spans

    @property
    def time_between_failures(self) -> Estimate:
        return self.rate.inverted(np.reciprocal)

    @property
    def open_now(self) -> int | None:
        history = self.history
        return None if history.fixes is None else int(history.open_at(history.end))

    @property
    def deadline(self) -> float:
        return self.spans.deadline

    @property
    def coming_release(self) -> DayForecast | None:
        """The release day's figures, if it lies ahead and within the supported range."""
        return self.at_release if 0 < self.deadline <= self.spans.reach else None

    @property
    def recent_release(self) -> DayForecast | None:
        """The release day's figures, if it has passed and escapes are still coming in."""
        return self.at_release if not self.deadline and (self.spans.escapes_end or 0) > 0 else None

    @property
    def chance(self) -> float | None:
        """That every target is met by the deadline."""
        return self.decision.odds.by(self.deadline) if self.decision and self.decision.odds else None

    @property
    def passed(self) -> bool:
        """Whether the odds are as high as required. Odds that cannot be told are not."""
        required = self.questions.require
        return required is None or (self.chance is not None and self.chance >= required)

    @cached_property
    def comparison(self) -> Comparison | None:
        return compare_releases(self.history)

    @cached_property
    def closing_pace(self) -> ClosingPace | None:
        target = self.questions.target_open
        if target is None or self.growth.too_few or self.deadline > self.spans.reach:
            return None
        return closing_pace(self.futures, target)

    @cached_property
    def next_waits(self) -> list[Estimate]:
        return [] if self.brief else self.futures.next_waits(int(self.questions.next or USUAL_NEXT_FAILURES))

    @cached_property
    def remaining(self) -> Remaining | None:
        return None if self.brief else assess_remaining(self.futures, self.growth)


class Answerer:
    """Answers with one model: itself, its name, or the path of a saved run, fit or weights file."""

    def __init__(self, choice: Forecaster | str | Path, seed: int = 0) -> None:
        name = choice.name if isinstance(choice, Forecaster) else str(choice)
        named = isinstance(choice, Forecaster) or name in config_names("model")
        self.name, self.seed = name, seed
        self.saved = not named and (Path(name).name != name or Path(name).exists())
        self._source: Forecaster | Fit
        if isinstance(choice, Forecaster):
            self._source = choice
        elif not self.saved:
            self._source = model(name, seed=seed)
        elif Path(name).suffix == ".safetensors":
            self._source = model("pretrained", weights=name)
        else:
            self._source = load_fit(name)

    def in_brief(self, history: FailureHistory, questions: Questions) -> Answers:
        _require_enough(history)
        questions.check_against(history)
        history = questions.with_release_day(history)
        spans = questions.spans(history)
        futures = SampledFutures(self._fit(history), spans, questions.level, self.seed, whole=history)
        growth = assess_growth(history, futures.rates_before_release)
        targets = asked_targets(questions, spans)
        readiness, decision = for_targets(futures, growth, targets) if targets else ({}, None)
        testing, before, after = questions.cost_testing, questions.cost_before, questions.cost_after
        if testing is not None and before is not None and after is not None:
            readiness["least_cost"] = for_least_cost(futures, growth, testing, before, after)
        rate = futures.rates(np.array([0, spans.window])).at(0)
        return Answers(
            questions=questions,
            model=self.name,
            saved=self.saved,
            futures=futures,
            growth=growth,
            at_horizon=prospect(futures, spans.horizon),
            at_release=release_prospect(futures),
            rate=rate,
            reliability=_reliability(futures, rate),
            readiness=readiness,
            decision=decision,
        )

    def in_full(self, found: Answers, progress: Progress = no_progress) -> Answers:
        """Brief answers with the rest, of which the self-check takes the time."""
        # Saved parameters may come from this very history, so replaying them would show it the future.
        if self.saved or isinstance(self._source, Fit):
            return replace(found, brief=False)
        asked, earlier = found.questions, found.comparison
        trust = assess_trust(self._source, found.history, asked, earlier, self.seed, progress)
        return replace(found, brief=False, trust=trust)

    def _fit(self, history: FailureHistory) -> Fit:
        if isinstance(self._source, Fit):
            unit = self._source.history.unit
            require(
                len({unit, history.unit} & set(UNIT_LENGTHS)) < 2,
                f"{self.name} was fitted in {unit}, but {history.name} is in {history.unit}; "
                "read the file as it was read then, or give a model's name.",
            )
            return self._source.updated(history)
        try:
            return self._source.fit(as_seen_by(self._source, history))
        except FitError as error:
            first = "" if assess_growth(history).falling else "Reliability is not shown to be growing, and "
            raise FitError(f"{first}{error} Another --model may fit.") from None


def _reliability(futures: SampledFutures, rate: Estimate) -> Estimate:
    """The chance itself, and what it would be at each end of the rate's interval."""
    mission = futures.spans.mission
    value, ends = futures.quiet_chance(mission), rate.inverted(lambda rates: np.exp(-rates * mission))
    return Estimate(value, float(np.minimum(ends.lower, value)), float(np.maximum(ends.upper, value)))


def _require_enough(history: FailureHistory) -> None:
    if history.failures < 2:
        found = "only one failure" if history.failures else "no failure"
    elif len(history) == 1:
        found = f"all its {history.failures} failures at one time"
    else:
        rows = "intervals" if history.kind == "grouped" else "different times"
        found = f"{history.failures} failures over only {len(history)} {rows}"
    require(
        history.failures >= 2 and len(history) >= MIN_OBSERVATIONS,
        f"{history.name} has {found}, so it is too early to tell. That is too short a history to forecast: "
        f"it takes several failures and at least {MIN_OBSERVATIONS} intervals or distinct times; check the "
        "columns, or test longer.",
    )
