"""Every answer to a release lead's questions, as numbers."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from srnets.answers.growth_check import Growth, assess_growth
from srnets.answers.questions import Questions
from srnets.answers.readiness import Readiness, for_least_cost, for_targets
from srnets.answers.remaining import Remaining, assess_remaining
from srnets.answers.sampled_futures import Estimate, Outlook
from srnets.answers.self_check.trust import Trust, assess_trust
from srnets.answers.spans import Spans
from srnets.answers.targets import asked_targets
from srnets.conf.catalog import config_names
from srnets.errors import FitError, require
from srnets.factory import model
from srnets.forecaster import MIN_OBSERVATIONS, Fit, Forecaster, Progress, load_fit, no_progress
from srnets.history import UNIT_LENGTHS, FailureHistory


@dataclass(frozen=True)
class Prospect:
    """The new failures up to the end of a wait, and the bugs open then."""

    wait: float
    failures: Estimate
    open_bugs: Estimate | None


@dataclass(frozen=True)
class Answers:
    """`releases` has a key for each target asked, and `least_cost`. `decision` is on all targets together.

    `next_waits`, `remaining` and `trust` are left out of brief answers.
    """

    questions: Questions
    model: str
    saved: bool
    outlook: Outlook
    growth: Growth
    at_horizon: Prospect
    at_release: Prospect | None
    rate: Estimate
    reliability: Estimate
    releases: dict[str, Readiness]
    decision: Readiness | None
    next_waits: tuple[Estimate, ...] = ()
    remaining: Remaining | None = None
    trust: Trust | None = None

    @property
    def history(self) -> FailureHistory:
        return self.outlook.history

    @property
    def spans(self) -> Spans:
        return self.outlook.spans

    @property
    def time_between_failures(self) -> Estimate:
        return self.rate.inverted(np.reciprocal)

    @property
    def open_now(self) -> int | None:
        history = self.history
        return None if history.fixes is None else int(history.open_at(np.array([history.end]))[0])

    @property
    def deadline(self) -> float:
        """The wait by which the targets should be met: to the release date, or else none at all."""
        return self.at_release.wait if self.at_release else 0.0

    @property
    def coming_release(self) -> Prospect | None:
        """The release date's figures, if it lies ahead and within the supported range."""
        return self.at_release if 0 < self.deadline <= self.spans.reach else None

    @property
    def chance(self) -> float | None:
        """That every target is met by the deadline."""
        return self.decision.odds.by(self.deadline) if self.decision and self.decision.odds else None

    @property
    def passed(self) -> bool:
        """Whether the odds are as high as required. Odds that cannot be told are not."""
        required = self.questions.require
        return required is None or (self.chance is not None and self.chance >= required)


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
        spans = questions.spans(history)
        outlook = Outlook(self._fit(history), spans, questions.level, self.seed)
        growth = assess_growth(history, outlook.coming_rates)
        targets, wait = asked_targets(questions, spans), questions.release_wait(history)
        releases, decision = for_targets(outlook, growth, targets) if targets else ({}, None)
        testing, before, after = questions.cost_testing, questions.cost_before, questions.cost_after
        if testing is not None and before is not None and after is not None:
            releases["least_cost"] = for_least_cost(outlook, growth, testing, before, after)
        rate = outlook.rates(np.array([0, spans.window])).at(0)
        return Answers(
            questions=questions,
            model=self.name,
            saved=self.saved,
            outlook=outlook,
            growth=growth,
            at_horizon=_prospect(outlook, spans.horizon),
            at_release=None if wait is None else _prospect(outlook, wait),
            rate=rate,
            reliability=_reliability(outlook, rate),
            releases=releases,
            decision=decision,
        )

    def in_full(
        self, history: FailureHistory, questions: Questions, progress: Progress = no_progress
    ) -> Answers:
        found, source = self.in_brief(history, questions), self._source
        # Saved parameters may come from this very history, so replaying them would show it the future.
        replayed = None if self.saved or isinstance(source, Fit) else source
        return replace(
            found,
            next_waits=tuple(found.outlook.next_waits(int(questions.next))),
            remaining=assess_remaining(found.outlook, found.growth),
            trust=assess_trust(replayed, history, questions, progress) if replayed else None,
        )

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
            return self._source.fit(history)
        except FitError as error:
            first = "" if assess_growth(history).falling else "Reliability is not shown to be growing, and "
            raise FitError(f"{first}{error} Another --model may fit.") from None


def _prospect(outlook: Outlook, wait: float) -> Prospect:
    waits, unknown = outlook.spans.waits, Estimate(np.nan, np.nan, np.nan)
    if wait > waits[-1]:
        return Prospect(wait, unknown, None)
    open_bugs = None if outlook.history.fixes is None else outlook.open_bugs.between(waits, wait)
    return Prospect(wait, outlook.new_failures.between(waits, wait), open_bugs)


def _reliability(outlook: Outlook, rate: Estimate) -> Estimate:
    """The chance itself, and what it would be at each end of the rate's interval."""
    mission = outlook.spans.mission
    value, ends = outlook.quiet_chance(mission), rate.inverted(lambda rates: np.exp(-rates * mission))
    return Estimate(value, float(np.minimum(ends.lower, value)), float(np.maximum(ends.upper, value)))


def _require_enough(history: FailureHistory) -> None:
    if history.failures < 2:
        found = "only one failure" if history.failures else "no failure"
    elif len(history) == 1:
        found = f"all its {history.failures} failures at one time"
    else:
        found = f"only {len(history)} " + ("intervals" if history.kind == "grouped" else "failure times")
    require(
        history.failures >= 2 and len(history) >= MIN_OBSERVATIONS,
        f"{history.name} has {found}, so it is too early to tell. That is too short a history to forecast: "
        f"it takes several failures and at least {MIN_OBSERVATIONS} intervals or distinct times; check the "
        "columns, or test longer.",
    )
