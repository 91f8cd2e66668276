"""This module runs the self-check of `srnets forecast`, and summarizes its results as scores for the report.

The self-check is a small backtest on the user's own data: it forecasts from earlier times, called forecast
origins, and compares each forecast with what then happened. The forecast from one origin is called a replay.
The model is scored beside a naive baseline, which continues the bug rate of the last four weeks.

Besides the new failures and the open bugs, a replay may forecast the escapes, which are the bugs reported in
the 13 weeks after a release day. It may also give the chance of meeting the user's targets, such as a largest
allowed number of open bugs.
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
# `compare_models` replays these models too. Its scores appear in the HTML report, unless the data come from
# an issue tracker. These models are fast enough to replay each time that a report is made.
_COMPARISON_MODELS = ("auto", "exponential", "delayed_s", "logarithmic", "drift")


@dataclass(frozen=True)
class CountScores:
    """CountScores summarize one model's forecasts of new failures, including its forecasts of escapes.

    Attributes:
        model: The model's name.
        origins: The number of forecast origins.
        failed: The number of origins at which the model gave no forecast. If any, both errors are NaN.
        mean_error: The mean absolute error, in failures.
        mean_error_percent: The mean of the absolute errors, each in per cent of the cumulative number of
            failures at the end of its forecast period.
        intervals: The number of forecasts that had a prediction interval.
        intervals_held: The number of those intervals that contained the actual count.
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
    """OddsScores compare the forecast chances of meeting the user's targets with the actual outcomes.

    Attributes:
        origins: The number of forecast origins at which a chance was given.
        mean_chance: The mean of those chances, from 0 to 1.
        met: The number of those origins after which the targets were met.
        brier_score: The mean squared difference between the chance and the outcome, which is 1 or 0.
    """

    origins: int
    mean_chance: float
    met: int
    brier_score: float


@dataclass(frozen=True)
class OpenScores:
    """OpenScores summarize the forecasts of the number of open bugs.

    Attributes:
        origins: The number of forecast origins at which the open bugs were forecast.
        mean_error: The model's mean absolute error, in bugs.
        intervals_held: The number of prediction intervals that contained the actual count.
        holding_error: The mean absolute error of assuming that the number of open bugs does not change.
        baseline_better: Whether that assumption had a smaller error than the model.
    """

    origins: int
    mean_error: float
    intervals_held: int
    holding_error: float
    baseline_better: bool


@dataclass(frozen=True)
class SelfCheck:
    """A SelfCheck holds one model's replays, and computes their scores.

    Attributes:
        model: The model's name.
        protocol: The rule that chose the forecast origins and what to forecast from them. The subclass
            `EarlierPoints` replays earlier times of the current history, instead of earlier releases.
        histories: The (version, history) pairs that were replayed. The version is None for the current
            history, and otherwise names an earlier release.
        replays: The forecast from each origin, with what then happened.
    """

    model: str
    protocol: EarlierReleases
    histories: list[tuple[str | None, FailureHistory]]
    replays: list[Replay]

    @property
    def of_releases(self) -> bool:
        """This is true if earlier releases were replayed, and not earlier times of the current history."""
        return not isinstance(self.protocol, EarlierPoints)

    @property
    def horizon(self) -> float:
        """This is the median length of time that the replays looked ahead, in the history's unit."""
        return float(np.median([each.horizon for each in self.replays]))

    @cached_property
    def counts(self) -> CountScores:
        """These are the scores of the model's forecasts of new failures."""
        checks, _ = self._count_checks
        failed = sum(bool(np.isnan(one_replay.failures.forecast.value)) for one_replay in self.replays)
        intervals = sum(bool(np.isfinite(check.forecast.lower)) for check in checks)
        intervals_held = sum(check.is_within_interval for check in checks)
        errors = self._errors(lambda check: check.forecast.value)
        return CountScores(self.model, len(self.replays), failed, *errors, intervals, intervals_held)

    @cached_property
    def baseline(self) -> CountScores:
        """These are the scores of the naive baseline's forecasts of the same counts."""
        return CountScores(BASELINE, len(self.replays), 0, *self._errors(lambda check: check.naive))

    @property
    def baseline_better(self) -> bool:
        model_is_worse = self.counts.failed > 0 or self.baseline.mean_error < self.counts.mean_error
        return model_is_worse and self.model != BASELINE

    @property
    def open_bugs(self) -> OpenScores | None:
        """These are the scores of the forecasts of open bugs, or None if there were no such forecasts."""
        # A failed forecast is NaN, which the comparison with 0 leaves out.
        checks = [
            each.open_bugs for each in self.replays if each.open_bugs and each.open_bugs.forecast.value >= 0
        ]
        if not checks:
            return None
        errors = [(abs(each.forecast.value - each.actual), abs(each.naive - each.actual)) for each in checks]
        model_error, no_change_error = np.mean(errors, axis=0).tolist()
        return OpenScores(
            len(checks),
            model_error,
            sum(each.is_within_interval for each in checks),
            no_change_error,
            no_change_error < model_error,
        )

    @property
    def odds(self) -> OddsScores | None:
        """These are the scores of the chances of meeting the targets, or None if no chance was given."""
        if not (chances_and_outcomes := [each.odds for each in self.replays if each.odds]):
            return None
        chances, outcomes = np.transpose(chances_and_outcomes)
        return OddsScores(
            len(chances_and_outcomes), chances.mean(), int(outcomes.sum()), np.mean((chances - outcomes) ** 2)
        )

    @cached_property
    def _count_checks(self) -> tuple[list[Check], list[float]]:
        """These are the checks of new failures and escapes, and the cumulative failures at the end of each.

        A Check holds one count: the model's forecast of it, the baseline's forecast, and the actual value.
        """
        checks, totals = [], []
        for each in self.replays:
            total = float(each.known_history.failures)
            for check in filter(None, (each.failures, each.escapes)):
                total += check.actual
                checks.append(check)
                totals.append(total)
        return checks, totals

    def _errors(self, forecast_of: Callable[[Check], float]) -> tuple[float, float]:
        """Return `mean_error` and `mean_error_percent` of the forecasts that `forecast_of` picks."""
        checks, totals = self._count_checks
        errors = np.abs([forecast_of(check) - check.actual for check in checks])
        return float(errors.mean()), float(100 * (errors / totals).mean())


def check_on_own_history(
    forecaster: Forecaster, answers: Answers, seed: int = 0, progress: Progress = no_progress
) -> SelfCheck | None:
    """Run the self-check on the project's earlier releases, or else on earlier times of the current history.

    Earlier releases are used if the release day is still to come and any of them can be replayed. Each is
    forecast from as long before its release day as the current release is now. Return None if there is too
    little data for either kind of replay.

    `answers` holds the real forecast that is being checked. Its `questions` are the user's options, its
    `comparison` holds the earlier releases, and its `deadline` is the time left until a coming release, or 0.
    """
    history, comparison, questions = answers.history, answers.comparison, answers.questions
    # `level` is the probability that a forecast interval should cover, such as 0.9.
    level, candidates = float(questions.level), []
    # The user may have selected the bugs by the version that fixes them. An escape is fixed in a later
    # version, so such a history contains none, and a target on escapes cannot be checked on it.
    questions_for_odds = (
        None if answers.subject.by_fix_version and questions.target_escapes is not None else questions
    )
    if comparison and answers.deadline:
        # A figure is a count to forecast: the new bugs until the release day, the escapes, or the bugs open
        # on that day. A protocol keeps the names of its figures in the field `horizons`.
        figures = [figure for figure in MAIN_FIGURES if comparison.has_escapes or figure != "escapes"]
        release_protocol = EarlierReleases(horizons=figures, level=level, time_ahead=comparison.time_to_go)
        candidates.append((release_protocol, [(each.version, each.history) for each in comparison.earlier]))
    # Look as far ahead as the real forecast does, unless that would leave under half of the history to fit.
    horizon = answers.spans.horizon if answers.spans.horizon <= history.end / 2 else history.end / 3
    candidates.append((EarlierPoints(level=level, time_ahead=horizon), [(None, history)]))
    for protocol, histories in candidates:
        if histories := [(version, each) for version, each in histories if protocol.origins(each)]:
            replays = replay(forecaster, protocol, histories, questions_for_odds, seed, progress)
            return SelfCheck(forecaster.name, protocol, histories, replays)
    return None


def compare_models(check: SelfCheck) -> list[CountScores]:
    """Return the scores of the checked model, the baseline and some fast models, best first.

    All are scored on their forecasts of new failures from the same origins. Open bugs are not forecast.
    """
    figures = [figure for figure in check.protocol.horizons if figure != "open_at_release"]
    protocol = replace(check.protocol, horizons=figures)
    other_scores = (
        replace(check, model=name, replays=replay(model(name), protocol, check.histories)).counts
        for name in _COMPARISON_MODELS
        if name != check.model
    )
    scores = {each.model: each for each in (check.baseline, check.counts, *other_scores)}
    return sorted(scores.values(), key=lambda each: (each.failed, each.mean_error))
