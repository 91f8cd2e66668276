"""How a model did in the replays, beside last month's rate continued."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from srnets.answers.earlier_releases import Comparison
from srnets.answers.questions import Questions
from srnets.answers.self_check.replays import Check, Replay, horizon_trials, release_trials, replay
from srnets.factory import model
from srnets.forecaster import Forecaster, Progress, no_progress
from srnets.history import FailureHistory

BASELINE = "last_month"
# Cheap enough to replay for every report on a test campaign.
_COMPARED = ("auto", "exponential", "delayed_s", "logarithmic", "drift")


@dataclass(frozen=True)
class Record:
    """One model's forecasts of new failures, escapes among them. With a failed origin it has no error.

    The error in per cent is of the total that was then reached.
    """

    model: str
    origins: int
    failed: int
    mean_error: float
    mean_error_percent: float
    intervals: int = 0
    intervals_held: int = 0


@dataclass(frozen=True)
class OddsRecord:
    origins: int
    mean_chance: float
    met: int
    brier_score: float


@dataclass(frozen=True)
class OpenRecord:
    origins: int
    mean_error: float
    intervals_held: int
    holding_error: float


@dataclass(frozen=True)
class SelfCheck:
    model: str
    replays: list[Replay]

    @property
    def of_releases(self) -> bool:
        return self.replays[0].trial.version is not None

    @property
    def wait(self) -> float:
        """How far ahead the replays looked."""
        return float(np.median([each.trial.wait for each in self.replays]))

    @cached_property
    def record(self) -> Record:
        checks, _ = self._counts
        failed = sum(bool(np.isnan(each.failures.said.value)) for each in self.replays)
        intervals = sum(bool(np.isfinite(check.said.lower)) for check in checks)
        errors, held = self._errors(lambda check: check.said.value), sum(check.held for check in checks)
        return Record(self.model, len(self.replays), failed, *errors, intervals, held)

    @cached_property
    def baseline(self) -> Record:
        return Record(BASELINE, len(self.replays), 0, *self._errors(lambda check: check.naive))

    @property
    def baseline_better(self) -> bool:
        beaten = self.record.failed > 0 or self.baseline.mean_error < self.record.mean_error
        return beaten and self.model != BASELINE

    @property
    def open_bugs(self) -> OpenRecord | None:
        checks = [each.open_bugs for each in self.replays if each.open_bugs]
        if not checks:
            return None
        errors = [(abs(each.said.value - each.actual), abs(each.naive - each.actual)) for each in checks]
        error, holding = np.mean(errors, axis=0)
        return OpenRecord(len(checks), error, sum(each.held for each in checks), holding)

    @property
    def odds(self) -> OddsRecord | None:
        if not (trials := [each.odds for each in self.replays if each.odds]):
            return None
        chances, met = np.transpose(trials)
        return OddsRecord(len(trials), chances.mean(), int(met.sum()), np.mean((chances - met) ** 2))

    @cached_property
    def _counts(self) -> tuple[list[Check], list[float]]:
        """Each forecast of new failures, and the total at its end."""
        checks, totals = [], []
        for each in self.replays:
            total = float(each.trial.known.failures)
            for check in filter(None, (each.failures, each.escapes)):
                total += check.actual
                checks.append(check)
                totals.append(total)
        return checks, totals

    def _errors(self, said: Callable[[Check], float]) -> tuple[float, float]:
        checks, totals = self._counts
        errors = np.abs([said(check) - check.actual for check in checks])
        return float(errors.mean()), float(100 * (errors / totals).mean())


def assess_trust(
    forecaster: Forecaster,
    history: FailureHistory,
    asked: Questions,
    comparison: Comparison | None,
    seed: int = 0,
    progress: Progress = no_progress,
) -> SelfCheck | None:
    """None if there is no earlier release to replay, and the history is too short."""
    trials = release_trials(comparison) or horizon_trials(history, asked.spans(history).horizon)
    return SelfCheck(forecaster.name, replay(forecaster, trials, asked, seed, progress)) if trials else None


def compare(trust: SelfCheck, asked: Questions) -> list[Record]:
    """The model, the baseline and the cheap models on the same trials, best first."""
    trials = [each.trial for each in trust.replays]
    others = (
        SelfCheck(name, replay(model(name), trials, asked, counts_only=not trust.of_releases)).record
        for name in _COMPARED
        if name != trust.model
    )
    records = {record.model: record for record in (trust.baseline, trust.record, *others)}
    return sorted(records.values(), key=lambda record: (record.failed, record.mean_error))
