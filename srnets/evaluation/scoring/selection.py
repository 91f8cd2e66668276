"""This module splits a run's score in two: one part to choose settings on, and one part to report.

A sweep runs train.py with many settings, and picks those with the lowest score. That lowest score is
optimistic, so a second score is kept that had no part in the choice. An origin is a point of a history from
which a forecast was made, and a horizon is how far ahead the forecast looked. A suite is a named group of
series, which may come from several projects.
"""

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
    """A Selection holds the score that a sweep minimises, `earlier`, and the one to report, `later`.

    A single history is split in time: `earlier` treats it as if it ended at observation `split`, and `later`
    scores the origins from there on. A suite is split by project: `earlier` is the score of the projects
    `chosen_on`, and `later` that of the projects `reported_on`. `score` names the measure.
    """

    score: str
    split: int | None
    earlier: float
    later: float
    chosen_on: list[str] = field(default_factory=list)
    reported_on: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Objective:
    """An Objective holds the `objective` keys of train.py, which say what a sweep minimises.

    Attributes:
        score: The name of the measure.
        horizon: The horizon to score, or None for all of them.
        earlier_share: The share of the origins, or of a suite's projects, that the sweep chooses on.
    """

    score: str
    horizon: str | int | None
    earlier_share: float

    def __post_init__(self) -> None:
        require_choice("objective.score", self.score, ("AE", "RMSE", "MSE", "RMSPE", "pinball", "log_crps"))
        valid = isinstance(self.earlier_share, float) and 0 < self.earlier_share < 1
        require(valid, f"objective.earlier_share is {self.earlier_share!r}; give a share between 0 and 1.")

    def check_horizon(self, protocol: Protocol) -> None:
        """Refuse a horizon that the protocol does not forecast."""
        if self.horizon is not None:
            require_choice("objective.horizon", str(self.horizon), map(str, protocol.horizons))

    def select(self, backtests: Sequence[Backtest], table: pd.DataFrame) -> Selection:
        """Return the Selection of a run, whose backtests have the joint `table`.

        Under the release protocol, all origins of one release forecast the same release day, so a split in
        time would share outcomes. Such a run is split by project, even if it has a single series.
        """
        protocol = backtests[0].protocol
        if protocol.name == "release" and self.horizon is None:
            return replace(self, horizon=protocol.horizons[0]).select(backtests, table)
        if len(backtests) == 1 and protocol.name != "release":
            return self.split(backtests[0], table)
        projects = {each.history.name: project_of(each.history) for each in backtests}
        names = list(dict.fromkeys(projects.values()))
        # The chosen projects are evenly spaced in the list, so that no score and no seed affects the split.
        count = max(1, min(len(names) - 1, round(len(names) * self.earlier_share)))
        chosen = [names[part * len(names) // count] for part in range(count)]
        is_chosen = table["data"].map(projects).isin(chosen)
        earlier, later = self._mean_score(table[is_chosen], True), self._mean_score(table[~is_chosen], True)
        return Selection(
            self.score, None, earlier, later, chosen, [each for each in names if each not in chosen]
        )

    def split(self, backtest: Backtest, table: pd.DataFrame) -> Selection:
        """Return the Selection of a single history, split in time."""
        origins = list(backtest.fits)
        split = origins[int(len(origins) * self.earlier_share)]
        try:
            earlier = self._mean_score(backtest.up_to(split).table())
        except SrnetsError:
            earlier = math.nan
        return Selection(self.score, split, earlier, self._mean_score(table[table["origin"] >= split]))

    def _mean_score(self, table: pd.DataFrame, of_suite: bool = False) -> float:
        rows = table if self.horizon is None else table[table["horizon"] == str(self.horizon)]
        # A suite's log CRPS is averaged as it is reported: over each series' rows, and then over the series.
        by = ("data",) if of_suite and self.score == "log_crps" else SCORE_KEYS
        return float(score(rows, by)[self.score].mean(skipna=False)) if len(rows) else math.nan
