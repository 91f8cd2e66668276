"""How a model would have done on this very history, beside naive baselines."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from srnets.answers.questions import Questions
from srnets.answers.sampled_futures import Outlook
from srnets.answers.self_check.outcome import OddsRecord, OpenRecord, replay_odds, replay_open
from srnets.answers.spans import SUPPORTED_RANGE
from srnets.errors import SrnetsError
from srnets.evaluation.backtest import Backtest
from srnets.evaluation.protocols.causal import Protocol
from srnets.evaluation.scores import score
from srnets.factory import model
from srnets.forecaster import MIN_OBSERVATIONS, Fit, Forecaster, Progress, no_progress
from srnets.history import FailureHistory

_FEWEST_ORIGINS, _MOST_ORIGINS = 5, 12
_REPLAYED_PATHS = 200
BASELINES = {"drift": "the average rate so far continues", "recent": "the recent rate continues"}
# Cheap enough to replay for every report.
_COMPARED = ("auto", "exponential", "delayed_s", "logarithmic")


@dataclass(frozen=True)
class Record:
    """One model's forecasts of the last count, from earlier origins. With a failed origin it has no error."""

    model: str
    origins: int
    failed: int
    mean_error: float
    mean_error_percent: float
    intervals: int
    intervals_held: int
    table: pd.DataFrame


@dataclass(frozen=True)
class Trust:
    record: Record
    baselines: tuple[Record, ...]
    odds: OddsRecord | None
    open_bugs: OpenRecord | None

    @property
    def baseline(self) -> Record:
        """The baseline that did best here, which is the hardest to beat."""
        return min(self.baselines, key=_standing)

    @property
    def baseline_better(self) -> bool:
        return self.record.failed > self.baseline.failed or self.baseline.mean_error < self.record.mean_error


def assess_trust(
    forecaster: Forecaster, history: FailureHistory, asked: Questions, progress: Progress = no_progress
) -> Trust | None:
    """None if the history is too short to replay."""
    level = asked.level
    try:
        _protocol(history, level).origins(history)
    except SrnetsError:
        return None
    rivals = (model(name, past_error_intervals=False) for name in BASELINES if name != forecaster.name)
    baselines = tuple(replay(rival, history, level) for rival in rivals)
    backtest = Backtest.run(forecaster, history, _protocol(history, level), progress)
    # Whole futures cost more than totals do, so every other origin serves.
    fits = [fit for fit in backtest.fits.values() if isinstance(fit, Fit) and fit.has_distribution][::2]
    outlooks = [Outlook(fit, asked.spans(fit.history), level, paths=_REPLAYED_PATHS) for fit in fits]
    return Trust(
        _record(backtest), baselines, replay_odds(outlooks, history, asked), replay_open(outlooks, history)
    )


def compare(trust: Trust, history: FailureHistory, level: float) -> list[Record]:
    """The model, the baselines and the cheap models, best first."""
    others = [replay(model(name), history, level) for name in _COMPARED if name != trust.record.model]
    return sorted([trust.record, *trust.baselines, *others], key=_standing)


def replay(forecaster: Forecaster, history: FailureHistory, level: float) -> Record:
    return _record(Backtest.run(forecaster, history, _protocol(history, level)))


def _record(backtest: Backtest) -> Record:
    table = backtest.table()
    scores = score(table).iloc[0]
    return Record(
        model=backtest.model_name,
        origins=len(table),
        failed=int(scores["failed"]),
        mean_error=float(np.abs(table["forecast"] - table["actual"]).mean(skipna=False)),
        mean_error_percent=float(scores["AE"]),
        intervals=int(scores["with_interval"]),
        intervals_held=int(table["actual"].between(table["lower"], table["upper"]).sum()),
        table=table,
    )


def _protocol(history: FailureHistory, level: float) -> Protocol:
    # Replay no further ahead than the answers go, unless that would leave hardly any origin.
    in_range = int(np.searchsorted(history.times, history.times[-1] / (1 + SUPPORTED_RANGE))) + 1
    first = max(MIN_OBSERVATIONS, min(in_range, len(history) - _FEWEST_ORIGINS))
    # Only `end`: one step after a failure time, the count is always one more.
    return Protocol(horizons=("end",), first_origin=first, max_origins=_MOST_ORIGINS, level=level)


def _standing(record: Record) -> tuple[int, float]:
    return record.failed, record.mean_error
