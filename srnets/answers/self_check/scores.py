"""Sum up how a model did in the self-check, beside a baseline that continues last month's rate.

The self-check forecasts the user's own history from earlier times, called origins. Each of those forecasts is
a replay. Escapes are the bugs reported in the 13 weeks after a release day.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from srnets.answers.answers import Answers
from srnets.answers.self_check.protocols import EarlierPoints, EarlierReleases
from srnets.answers.self_check.replays import Check, Replay, replay
from srnets.evaluation.protocols.release_figures import MAIN_FIGURES
from srnets.factory import model
from srnets.forecaster import Forecaster, Progress, no_progress
from srnets.history import FailureHistory

BASELINE = "last_month"
# These models are cheap enough to replay for every report on a test campaign.
_COMPARED = ("auto", "exponential", "delayed_s", "logarithmic", "drift")


@dataclass(frozen=True)
class CountScores:
    """CountScores sum up one model's forecasts of new failures, including its forecasts of escapes.

    The errors are NaN if the model failed at any origin. `mean_error_percent` is relative to the cumulative
    number of failures at the end of each forecast period.
    """

    model: str
    origins: int
    failed: int
    mean_error: float
    mean_error_percent: float
    intervals: int = 0
    intervals_held: int = 0


@dataclass(frozen=True)
class OddsScores:
    """OddsScores compare the chances given for the targets with how often those were `met`."""

    origins: int
    mean_chance: float
    met: int
    brier_score: float


@dataclass(frozen=True)
class OpenScores:
    """OpenScores sum up the forecasts of open bugs. `holding_error` is the error of assuming no change."""

    origins: int
    mean_error: float
    intervals_held: int
    holding_error: float
    baseline_better: bool


@dataclass(frozen=True)
class SelfCheck:
    """A SelfCheck holds a model's replays, and the protocol and the histories that they came from."""

    model: str
    protocol: EarlierReleases
    histories: list[tuple[str | None, FailureHistory]]
    replays: list[Replay]

    @property
    def of_releases(self) -> bool:
        return not isinstance(self.protocol, EarlierPoints)

    @property
    def horizon(self) -> float:
        """How far ahead the replays looked."""
        return float(np.median([each.horizon for each in self.replays]))

    @cached_property
    def counts(self) -> CountScores:
        checks, _ = self._count_checks
        failed = sum(bool(np.isnan(each.failures.said.value)) for each in self.replays)
        intervals = sum(bool(np.isfinite(check.said.lower)) for check in checks)
        errors, held = self._errors(lambda check: check.said.value), sum(check.held for check in checks)
        return CountScores(self.model, len(self.replays), failed, *errors, intervals, held)

    @cached_property
    def baseline(self) -> CountScores:
        return CountScores(BASELINE, len(self.replays), 0, *self._errors(lambda check: check.naive))

    @property
    def baseline_better(self) -> bool:
        beaten = self.counts.failed > 0 or self.baseline.mean_error < self.counts.mean_error
        return beaten and self.model != BASELINE

    @property
    def open_bugs(self) -> OpenScores | None:
        checks = [
            each.open_bugs for each in self.replays if each.open_bugs and each.open_bugs.said.value >= 0
        ]
        if not checks:
            return None
        errors = [(abs(each.said.value - each.actual), abs(each.naive - each.actual)) for each in checks]
        error, holding = np.mean(errors, axis=0).tolist()
        return OpenScores(len(checks), error, sum(each.held for each in checks), holding, holding < error)

    @property
    def odds(self) -> OddsScores | None:
        if not (pairs := [each.odds for each in self.replays if each.odds]):
            return None
        chances, met = np.transpose(pairs)
        return OddsScores(len(pairs), chances.mean(), int(met.sum()), np.mean((chances - met) ** 2))

    @cached_property
    def _count_checks(self) -> tuple[list[Check], list[float]]:
        """Each forecast of new failures, and the total that had been reached at its end."""
        checks, totals = [], []
        for each in self.replays:
            total = float(each.known.failures)
            for check in filter(None, (each.failures, each.escapes)):
                total += check.actual
                checks.append(check)
                totals.append(total)
        return checks, totals

    def _errors(self, said: Callable[[Check], float]) -> tuple[float, float]:
        checks, totals = self._count_checks
        errors = np.abs([said(check) - check.actual for check in checks])
        return float(errors.mean()), float(100 * (errors / totals).mean())


def check_on_own_history(
    forecaster: Forecaster, answers: Answers, seed: int = 0, progress: Progress = no_progress
) -> SelfCheck | None:
    """Replay the earlier releases or, failing that, earlier times of this history.

    Return None if there is too little data for either.
    """
    history, comparison, asked = answers.history, answers.comparison, answers.questions
    level, choices = float(asked.level), []
    # A history by fix version has no escapes, so the odds of a target on them cannot be checked on it.
    with_odds = None if answers.subject.by_fix_version and asked.target_escapes is not None else asked
    if comparison and answers.deadline:
        figures = [figure for figure in MAIN_FIGURES if comparison.has_escapes or figure != "escapes"]
        releases = EarlierReleases(horizons=figures, level=level, time_ahead=comparison.time_to_go)
        choices.append((releases, [(each.version, each.history) for each in comparison.earlier]))
    horizon = answers.spans.horizon if answers.spans.horizon <= history.end / 2 else history.end / 3
    choices.append((EarlierPoints(level=level, time_ahead=horizon), [(None, history)]))
    for protocol, histories in choices:
        if histories := [(version, each) for version, each in histories if protocol.origins(each)]:
            replays = replay(forecaster, protocol, histories, with_odds, seed, progress)
            return SelfCheck(forecaster.name, protocol, histories, replays)
    return None


def compare_models(check: SelfCheck) -> list[CountScores]:
    """Return the scores of the model, the baseline and some cheap models on the same replays, best first."""
    figures = [figure for figure in check.protocol.horizons if figure != "open_at_release"]
    protocol = replace(check.protocol, horizons=figures)
    others = (
        replace(check, model=name, replays=replay(model(name), protocol, check.histories)).counts
        for name in _COMPARED
        if name != check.model
    )
    scores = {each.model: each for each in (check.baseline, check.counts, *others)}
    return sorted(scores.values(), key=lambda each: (each.failed, each.mean_error))
