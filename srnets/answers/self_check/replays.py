"""The same question put at earlier points: before the project's last releases, or earlier in this history."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from srnets.answers.earlier_releases import Comparison
from srnets.answers.futures.imports import as_seen_by, without_imports
from srnets.answers.futures.observed import ObservedFuture
from srnets.answers.futures.sampled import Estimate, SampledFutures
from srnets.answers.questions import Questions
from srnets.answers.release_day import prospect, release_prospect
from srnets.answers.targets import asked_targets, escapes
from srnets.answers.trend_rules import shortage
from srnets.errors import SrnetsError
from srnets.forecaster import MIN_OBSERVATIONS, Fit, Forecaster, Progress, no_progress
from srnets.history import FailureHistory
from srnets.series.last_month import LastMonthFit

_FEWEST_ORIGINS, _MOST_ORIGINS = 5, 12
_PATHS_FOR_ODDS = 200


@dataclass(frozen=True)
class Trial:
    """A forecast of `whole` from `origin`, for the end of `wait`. With a `version`, that is its day."""

    whole: FailureHistory
    origin: float
    wait: float
    version: str | None = None

    @cached_property
    def known(self) -> FailureHistory:
        return self.whole.until(self.origin)


@dataclass(frozen=True)
class Check:
    """`naive` is last month's rate continued or, for open bugs, the number at the origin."""

    said: Estimate
    actual: float
    naive: float

    @property
    def held(self) -> bool:
        return bool(np.round(self.said.lower) <= self.actual <= np.round(self.said.upper))


@dataclass(frozen=True)
class Replay:
    """Where the model could not forecast, it said NaN. `odds` is a chance, and whether it came true."""

    trial: Trial
    failures: Check
    escapes: Check | None = None
    open_bugs: Check | None = None
    odds: tuple[float, bool] | None = None


def release_trials(comparison: Comparison | None) -> list[Trial]:
    """Each earlier release that could be forecast at the same lead."""
    if comparison is None or comparison.lead <= 0:
        return []
    origins = ((each, each.day - comparison.lead) for each in comparison.earlier)
    trials = [Trial(each.history, at, each.day - at, each.version) for each, at in origins if at > 0]
    return [trial for trial in trials if _can_forecast(trial.known)]


def horizon_trials(history: FailureHistory, horizon: float) -> list[Trial]:
    """From the latest points that leave a whole horizon; if possible, none in the first third."""
    wait = horizon if horizon <= history.end / 2 else history.end / 3
    first, last = max(history.end / 3, history.end - _MOST_ORIGINS * wait), history.end - wait
    if history.kind == "events":
        trials = [Trial(history, float(origin), wait) for origin in np.linspace(first, last, _MOST_ORIGINS)]
    else:
        times = history.times
        origins = times[times <= last * (1 + 1e-12)]
        origins = origins[-max(int((origins >= first).sum()), _FEWEST_ORIGINS) :]
        if len(origins) > _MOST_ORIGINS:
            origins = origins[np.linspace(0, len(origins) - 1, _MOST_ORIGINS).round().astype(int)]
        ends = times[np.searchsorted(times, (origins + wait) * (1 - 1e-9))]
        trials = [Trial(history, float(at), float(end - at)) for at, end in zip(origins, ends, strict=True)]
    return [trial for trial in trials if _can_forecast(trial.known)]


def replay(
    forecaster: Forecaster,
    trials: Sequence[Trial],
    asked: Questions,
    seed: int = 0,
    progress: Progress = no_progress,
    *,
    counts_only: bool = False,
) -> list[Replay]:
    """No fit is given anything later than its origin."""
    fits = forecaster.fit_many([as_seen_by(forecaster, trial.known) for trial in trials], progress)
    # Open bugs and odds cost more than counts do, so of many origins every other one serves.
    stride = 2 if len(trials) > _FEWEST_ORIGINS else 1
    return [
        _replay(fit, trial, asked, seed, not counts_only and (len(trials) - 1 - place) % stride == 0)
        for place, (fit, trial) in enumerate(zip(fits, trials, strict=True))
    ]


def _replay(fit: Fit | SrnetsError, trial: Trial, asked: Questions, seed: int, in_full: bool) -> Replay:
    known, spans = trial.known, replace(asked.spans(trial.known), horizon=trial.wait, hold=0, reach=0)
    if trial.version is None:
        spans = replace(spans, release=None, escapes_end=None)
    outcome, place = ObservedFuture(trial.whole, trial.origin, spans), spans.index(trial.wait)
    rate = float(LastMonthFit(without_imports(known)).new_failures(np.array([known.end + 1]))[0])
    failures = Check(Estimate(np.nan, np.nan, np.nan), outcome.new[0, place], rate * trial.wait)
    if not isinstance(fit, Fit):
        return Replay(trial, failures)
    futures = SampledFutures(fit, spans, asked.level, seed, whole=known)
    try:
        found = Replay(trial, replace(failures, said=futures.new_failures.at(place)))
        if not in_full:
            return found
        said = release_prospect(futures) or prospect(futures, trial.wait)
        if said.open_bugs:
            bugs = Check(said.open_bugs, outcome.open[0, place], float(known.open_at(known.end)))
            found = replace(found, open_bugs=bugs)
        if said.escapes and spans.escapes_end and np.isfinite(actual := escapes(outcome)[0]):
            naive = rate * (spans.escapes_end - trial.wait)
            found = replace(found, escapes=Check(said.escapes, actual, naive))
        return replace(found, odds=_odds(futures, trial, asked))
    except (SrnetsError, ArithmeticError):
        return Replay(trial, failures)


def _odds(futures: SampledFutures, trial: Trial, asked: Questions) -> tuple[float, bool] | None:
    """For an earlier release's day, or else for the last date that can be checked."""
    if not (asked.has_target and futures.fit.has_distribution) or shortage(trial.known):
        return None
    spans = asked.spans(trial.known)
    targets = asked_targets(asked, spans)
    wait = ObservedFuture(trial.whole, trial.origin, spans).last_known(targets)
    if wait is None or (wait < spans.deadline and (trial.version or asked.target_escapes is not None)):
        return None
    if trial.version:
        spans = replace(spans, reach=spans.deadline, hold=max(target.hold for target in targets))
    courses = (
        replace(futures, spans=spans, paths=_PATHS_FOR_ODDS),
        ObservedFuture(trial.whole, trial.origin, spans),
    )
    place = spans.index(min(wait, spans.reach))
    chance, met = (np.all([one.met(each)[:, place] for one in targets], axis=0).mean() for each in courses)
    return float(chance), bool(met)


def _can_forecast(history: FailureHistory) -> bool:
    evidence = without_imports(history)
    return evidence.failures > 0 and len(evidence) >= MIN_OBSERVATIONS
