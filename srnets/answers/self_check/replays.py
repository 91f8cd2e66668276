"""Run the self-check's backtest, and set the naive baseline and the odds beside each of its forecasts.

The self-check forecasts the user's own history from earlier times, called origins. A replay is the forecast
from one origin, with what then happened. The odds are the chance that the user's targets, such as a number of
open bugs, are met. Escapes are the bugs reported in the 13 weeks after a release day.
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
from srnets.answers.targets import asked_targets, last_known
from srnets.errors import SrnetsError
from srnets.evaluation.backtest import Backtest
from srnets.evaluation.protocols.release_figures import ReleaseWindows
from srnets.forecaster import Fit, Forecaster, Progress, no_progress
from srnets.history import FailureHistory
from srnets.series.last_month import LastMonthFit

# Fewer futures than usual save time, and the odds are only averaged.
_PATHS_FOR_ODDS = 200


@dataclass(frozen=True)
class Check:
    """A Check holds the model's forecast of one count (`said`, NaN if it failed), and the `actual` count.

    `naive` is the baseline's forecast. It continues last month's rate, or keeps the open bugs unchanged.
    """

    said: Estimate
    actual: float
    naive: float

    @property
    def held(self) -> bool:
        """Whether the interval held what happened."""
        return bool(np.round(self.said.lower) <= self.actual <= np.round(self.said.upper))


@dataclass(frozen=True)
class Replay:
    """A Replay is a forecast that was made from the history `known`, and looks `horizon` ahead.

    `version` is set if the history is an earlier release's. `odds` is a pair: the forecast chance of meeting
    the targets, and whether they were met.
    """

    known: FailureHistory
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
    asked: Questions | None = None,
    seed: int = 0,
    progress: Progress = no_progress,
) -> list[Replay]:
    """Backtest the model on the histories, each given with its version. With `asked`, check the odds too."""
    backtests = Backtest.run_many(AdjustedModel(model), [each for _, each in histories], protocol, progress)
    replays = []
    for (version, whole), backtest in zip(histories, backtests, strict=True):
        rows, times = backtest.table().to_dict("records"), protocol.origin_times(whole)
        for origin, fit in backtest.fits.items():
            known = fit.history if isinstance(fit, Fit) else protocol.cut(whole, origin)
            windows = protocol.windows(whole, times[origin])
            checks = {row["horizon"]: _check(row, known, windows) for row in rows if row["origin"] == origin}
            odds = None
            thorough = not isinstance(protocol, EarlierPoints) or protocol.is_thorough_at(whole, known.end)
            if asked and asked.has_target and thorough and isinstance(fit, Fit):
                odds = _odds(fit, whole, asked, seed, on_release_day=version is not None)
            figures = (checks["until_release"], checks.get("escapes"), checks.get("open_at_release"))
            replays.append(Replay(known, round(windows.day - known.end, 9), version, *figures, odds))
    return replays


def _check(row: dict[Any, Any], known: FailureHistory, windows: ReleaseWindows) -> Check:
    if row["horizon"] == "open_at_release":
        naive = float(known.open_at(known.end))
    else:
        start = windows.day if row["horizon"] == "escapes" else windows.origin
        naive = LastMonthFit(without_imports(known)).summary()["rate"] * (row["at"] - start)
    return Check(Estimate(row["forecast"], row["lower"], row["upper"]), row["actual"], naive)


def _odds(
    fit: Fit, whole: FailureHistory, asked: Questions, seed: int, on_release_day: bool
) -> tuple[float, bool] | None:
    """Return the odds and the outcome on an earlier release's day, or else on the last date observed."""
    known = fit.history
    if not fit.has_distribution or is_too_short(known):
        return None
    spans = asked.spans(known)
    targets = asked_targets(asked, spans)
    horizon = last_known(ObservedFuture(whole, known.end, spans), targets)
    if horizon is None or (horizon < spans.deadline and (on_release_day or asked.target_escapes is not None)):
        return None
    if on_release_day:
        hold = max(target.hold for target in targets)
        spans = replace(spans, supported_range=spans.deadline, hold_time=hold, dense=bool(hold))
    sampled = SampledFutures(fit, spans, seed=seed, paths=_PATHS_FOR_ODDS)
    index = spans.index(min(horizon, spans.supported_range))
    try:
        chance, met = (
            np.all([target.met(futures)[:, index] for target in targets], axis=0).mean()
            for futures in (sampled, ObservedFuture(whole, known.end, spans))
        )
    except (SrnetsError, ArithmeticError):
        return None
    return float(chance), bool(met)
