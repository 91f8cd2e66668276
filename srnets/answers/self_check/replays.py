"""This module replays forecasts from earlier times in the user's own history, to see how good they were.

`srnets forecast` runs this backtest, called the self-check, to show how far its forecast can be trusted.
`scores.py` calls `replay` and summarises the results. Each replay cuts the history at an earlier time, the
forecast origin, and compares the model's forecast and a naive baseline's forecast with what really happened.
The origins are either several times in the current history (the protocol `EarlierPoints`), or one time before
the release day of each of the project's past releases (the protocol `EarlierReleases`).

A target is a condition for releasing that the user has set, such as at most 10 open bugs. "Odds" means the
forecast probability that all the targets are met. Escapes are the bugs that are reported in the 13 weeks
after a release day. A horizon is a length of time after the forecast origin.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from srnets.answers.futures.adjusted import AdjustedModel
from srnets.answers.futures.estimates import Estimate
from srnets.answers.futures.imports import without_imports
from srnets.answers.futures.observed import ObservedFuture
from srnets.answers.futures.sampled import SampledFutures
from srnets.answers.questions import Questions
from srnets.answers.self_check.protocols import EarlierPoints, EarlierReleases
from srnets.answers.subject import is_too_short
from srnets.answers.targets import asked_targets, last_decidable_horizon
from srnets.errors import SrnetsError
from srnets.evaluation.backtest import Backtest
from srnets.evaluation.protocols.release_figures import ReleaseWindows
from srnets.forecaster import Fit, Forecaster, Progress, no_progress
from srnets.history import FailureHistory
from srnets.series.last_month import LastMonthFit

# The odds of each replay are estimated from this many simulated futures, rather than the usual 1000, to save
# time. The number was set by hand: the odds are only averaged over the replays, which reduces their noise.
_SIMULATIONS_FOR_ODDS = 200


@dataclass(frozen=True)
class Check:
    """A Check compares the forecasts of one count with the count that really occurred.

    Attributes:
        forecast: The model's forecast, with its interval. It is NaN if the model failed.
        actual: The count that really occurred.
        naive: The naive baseline's forecast. For new bugs, the baseline continues the last month's rate. For
            open bugs, it assumes that their number stays the same.
    """

    forecast: Estimate
    actual: float
    naive: float

    @property
    def is_within_interval(self) -> bool:
        """Whether the actual count lies within the forecast interval, with the interval's ends rounded."""
        return bool(np.round(self.forecast.lower) <= self.actual <= np.round(self.forecast.upper))


@dataclass(frozen=True)
class Replay:
    """A Replay is the forecast from one origin, together with what then happened.

    Attributes:
        known_history: The history up to the origin, which is all that the model saw.
        horizon: The time from the origin to the day that is forecast, in the history's unit. If a past
            release is replayed, that day is its release day.
        version: The name of the past release that is forecast, or None if the replay forecasts an earlier
            part of the current history.
        failures: The check of the number of new failures within the horizon.
        escapes: The check of the number of escapes, or None if they were not checked.
        open_bugs: The check of the number of bugs open at the horizon, or None if they were not checked.
        odds: The forecast probability of meeting the targets and whether they were met, or None if the
            targets were not checked.
    """

    known_history: FailureHistory
    horizon: float
    version: str | None
    failures: Check
    escapes: Check | None = None
    open_bugs: Check | None = None
    odds: tuple[float, bool] | None = None


def replay(
    model: Forecaster,
    protocol: EarlierReleases,
    histories: Sequence[tuple[str | None, FailureHistory]],
    questions: Questions | None = None,
    seed: int = 0,
    progress: Progress = no_progress,
) -> list[Replay]:
    """Backtest the model on the histories, and return a Replay for each forecast origin.

    Args:
        model: The model to check.
        protocol: The rule that chooses the origins in each history, and the counts that are forecast from
            them.
        histories: Pairs of a version's name and its history. The name is None unless the history is that of
            a past release.
        questions: What the user asked `srnets forecast`. If it includes targets, their odds are checked too.
        seed: The seed for simulating futures.
        progress: A function that is told how far the backtest has got.
    """
    # `AdjustedModel` makes the same adjustments as the real forecast does: it ignores bugs that were imported
    # in bulk, and follows the weekly pattern, such as quiet weekends.
    backtests = Backtest.run_many(
        AdjustedModel(model), [history for _, history in histories], protocol, progress
    )
    replays = []
    for (version, full_history), backtest in zip(histories, backtests, strict=True):
        rows, origin_times = backtest.table().to_dict("records"), protocol.origin_times(full_history)
        for origin, fit in backtest.fits.items():
            # If fitting failed at this origin, `fit` is not a Fit and has no history, so cut the history
            # again.
            known_history = fit.history if isinstance(fit, Fit) else protocol.cut(full_history, origin)
            # `origin` is only a key, and not a time. `windows.day` is the time at which the forecast ends.
            windows = protocol.windows(full_history, origin_times[origin])
            # The backtest's "horizon" column names the count that a row forecasts, such as "escapes".
            checks = {
                row["horizon"]: _make_check(row, known_history, windows)
                for row in rows
                if row["origin"] == origin
            }
            odds = None
            # Checking the odds is slow, so `EarlierPoints` skips it at every second origin if there are many.
            runs_slow_checks = not isinstance(protocol, EarlierPoints) or protocol.runs_slow_checks_at(
                full_history, known_history.end
            )
            if questions and questions.has_target and runs_slow_checks and isinstance(fit, Fit):
                odds = _odds(fit, full_history, questions, seed, on_release_day=version is not None)
            count_checks = (checks["until_release"], checks.get("escapes"), checks.get("open_at_release"))
            replays.append(
                Replay(known_history, round(windows.day - known_history.end, 9), version, *count_checks, odds)
            )
    return replays


def _make_check(row: dict[Any, Any], known_history: FailureHistory, windows: ReleaseWindows) -> Check:
    """Return the Check for one row of the backtest's table, with the naive baseline's forecast added.

    `windows` has the times of the origin and of the day that is forecast, and `row["at"]` is the time up to
    which the row counts bugs.
    """
    if row["horizon"] == "open_at_release":
        naive = float(known_history.open_at(known_history.end))
    else:
        start = windows.day if row["horizon"] == "escapes" else windows.origin
        # Bugs that were imported in bulk on one day would inflate the recent rate, so they are left out of
        # it.
        naive = LastMonthFit(without_imports(known_history)).summary()["rate"] * (row["at"] - start)
    return Check(Estimate(row["forecast"], row["lower"], row["upper"]), row["actual"], naive)


def _odds(
    fit: Fit, full_history: FailureHistory, questions: Questions, seed: int, on_release_day: bool
) -> tuple[float, bool] | None:
    """Return the forecast probability of meeting all the targets, and whether they really were met.

    If `on_release_day` is true, the targets are judged on the release day. Otherwise they are judged at the
    latest time for which `full_history` shows whether they were met. The result is None if the probability
    cannot be forecast, or if the outcome is not known.
    """
    known_history = fit.history
    if not fit.has_distribution or is_too_short(known_history):
        return None
    # `spans` has the lengths of time that a forecast covers. Its `deadline` is the time until the release
    # day, and its `supported_range` is the longest horizon that is forecast.
    spans = questions.spans(known_history)
    targets = asked_targets(questions, spans)
    horizon = last_decidable_horizon(ObservedFuture(full_history, known_history.end, spans), targets)
    # A past release, or a target on escapes, cannot be judged unless the outcome is known as far as the
    # release day.
    if horizon is None or (
        horizon < spans.deadline and (on_release_day or questions.target_escapes is not None)
    ):
        return None
    if on_release_day:
        # Forecast no further than is needed to judge the release day. A target's `hold` is how long it must
        # stay met. Checking a hold needs simulated counts at many closely spaced times (`dense`).
        longest_hold = max(target.hold for target in targets)
        spans = replace(
            spans, supported_range=spans.deadline, hold_time=longest_hold, dense=bool(longest_hold)
        )
    simulated_futures = SampledFutures(fit, spans, seed=seed, paths=_SIMULATIONS_FOR_ODDS)
    horizon_index = spans.index(min(horizon, spans.supported_range))
    try:
        # Compute the share of futures that meet every target, first among the simulated futures and then for
        # the one future that really happened, where the share is 0 or 1.
        chance, was_met = (
            np.all([target.met(futures)[:, horizon_index] for target in targets], axis=0).mean()
            for futures in (simulated_futures, ObservedFuture(full_history, known_history.end, spans))
        )
    except (SrnetsError, ArithmeticError):
        return None
    return float(chance), bool(was_met)
