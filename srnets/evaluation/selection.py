"""The score that a sweep chooses by, kept apart from the score that it reports."""

import math
from dataclasses import dataclass

import pandas as pd

from srnets.errors import SrnetsError, require, require_choice
from srnets.evaluation.backtest import Backtest
from srnets.evaluation.protocols.causal import Protocol
from srnets.evaluation.scores import score


@dataclass(frozen=True)
class Selection:
    """`earlier` knows the history up to observation `split` only; `later` forecasts what follows it."""

    score: str
    split: int
    earlier: float
    later: float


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

    def split(self, backtest: Backtest, table: pd.DataFrame) -> Selection:
        origins = list(backtest.fits)
        split = origins[int(len(origins) * self.earlier_share)]
        try:
            earlier = self._value(backtest.up_to(split).table())
        except SrnetsError:
            earlier = math.nan
        return Selection(self.score, split, earlier, self._value(table[table["origin"] >= split]))

    def _value(self, table: pd.DataFrame) -> float:
        rows = table if self.horizon is None else table[table["horizon"] == str(self.horizon)]
        return float(score(rows)[self.score].mean(skipna=False)) if len(rows) else math.nan
