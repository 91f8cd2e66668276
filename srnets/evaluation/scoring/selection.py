"""The score that a sweep chooses by, kept apart from the score that it reports."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import pandas as pd

from srnets.datamodules.trackers import project_of
from srnets.errors import SrnetsError, require, require_choice
from srnets.evaluation.backtest import Backtest
from srnets.evaluation.protocols.causal import Protocol
from srnets.evaluation.scoring.scores import SCORE_KEYS, score


@dataclass(frozen=True)
class Selection:
    """A sweep chooses by `earlier` and reports `later`.

    In one history, `earlier` knows it up to observation `split` only, and `later` forecasts what follows. In
    a suite they are the scores of the projects `chosen_on` and `reported_on`.
    """

    score: str
    split: int | None
    earlier: float
    later: float
    chosen_on: list[str] = field(default_factory=list)
    reported_on: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Objective:
    score: str
    horizon: str | int | None
    earlier_share: float

    def __post_init__(self) -> None:
        require_choice("objective.score", self.score, ("AE", "RMSE", "MSE", "RMSPE", "pinball", "log_crps"))
        valid = isinstance(self.earlier_share, float) and 0 < self.earlier_share < 1
        require(valid, f"objective.earlier_share is {self.earlier_share!r}; give a share between 0 and 1.")

    def check_horizon(self, protocol: Protocol) -> None:
        if self.horizon is not None:
            require_choice("objective.horizon", str(self.horizon), map(str, protocol.horizons))

    def select(self, backtests: Sequence[Backtest], table: pd.DataFrame) -> Selection:
        """All origins of a release forecast the same outcomes, so those cannot be split in time."""
        protocol = backtests[0].protocol
        if protocol.name == "release" and self.horizon is None:
            return replace(self, horizon=protocol.horizons[0]).select(backtests, table)
        if len(backtests) == 1 and protocol.name != "release":
            return self.split(backtests[0], table)
        projects = {each.history.name: project_of(each.history) for each in backtests}
        names = list(dict.fromkeys(projects.values()))
        # Evenly spaced, so that the sides depend on no score and on no seed.
        count = max(1, min(len(names) - 1, round(len(names) * self.earlier_share)))
        chosen = [names[part * len(names) // count] for part in range(count)]
        is_chosen = table["data"].map(projects).isin(chosen)
        earlier, later = self._value(table[is_chosen], True), self._value(table[~is_chosen], True)
        return Selection(
            self.score, None, earlier, later, chosen, [each for each in names if each not in chosen]
        )

    def split(self, backtest: Backtest, table: pd.DataFrame) -> Selection:
        origins = list(backtest.fits)
        split = origins[int(len(origins) * self.earlier_share)]
        try:
            earlier = self._value(backtest.up_to(split).table())
        except SrnetsError:
            earlier = math.nan
        return Selection(self.score, split, earlier, self._value(table[table["origin"] >= split]))

    def _value(self, table: pd.DataFrame, of_suite: bool = False) -> float:
        rows = table if self.horizon is None else table[table["horizon"] == str(self.horizon)]
        # As a suite's log CRPS is reported: over a series' rows, then over series.
        by = ("data",) if of_suite and self.score == "log_crps" else SCORE_KEYS
        return float(score(rows, by)[self.score].mean(skipna=False)) if len(rows) else math.nan
