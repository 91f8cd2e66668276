"""This module computes two scores for a run of train.py: one to choose settings by, and one to report.

A sweep runs train.py with many settings, and picks those with the lowest score. That lowest score is
optimistic, so a second score is computed on data that had no part in the choice.

Both scores come from backtests. A backtest forecasts a failure history from many earlier points, called
origins, by rules called its protocol. A horizon is how far ahead a forecast looks. A suite is a named group
of histories, which may come from several projects.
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

    A single history is split in time, which explains the two names. A suite is split by project instead.

    Attributes:
        score: The name of the error measure, such as "RMSE".
        split: For a split in time, the origin (as a number of observations) at which the history is split.
            None for a split by project.
        earlier: The score of the forecasts whose origins and outcomes use no observation after `split`, or
            the score of the projects `chosen_on`.
        later: The score of the origins from `split` on, or the score of the projects `reported_on`.
        chosen_on: The projects on which the sweep chooses its settings.
        reported_on: The remaining projects.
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
        score: The name of the error measure, such as "RMSE".
        horizon: The horizon to score. None means all of them, or the first under the protocol "release".
        earlier_share: The share of the origins, or of a suite's projects, that the sweep chooses on.
    """

    score: str
    horizon: str | int | None
    earlier_share: float

    def __post_init__(self) -> None:
        require_choice("objective.score", self.score, ("AE", "RMSE", "MSE", "RMSPE", "pinball", "log_crps"))
        is_valid_share = isinstance(self.earlier_share, float) and 0 < self.earlier_share < 1
        require(
            is_valid_share,
            f"objective.earlier_share is {self.earlier_share!r}; give a share between 0 and 1.",
        )

    def check_horizon(self, protocol: Protocol) -> None:
        """Raise an error if the objective's horizon is not one that the protocol forecasts."""
        if self.horizon is not None:
            require_choice("objective.horizon", str(self.horizon), map(str, protocol.horizons))

    def select(self, backtests: Sequence[Backtest], table: pd.DataFrame) -> Selection:
        """Return the Selection of a run. `table` has one row for each forecast of all its backtests.

        The protocol "release" forecasts counts such as the bugs of a software release up to its release day.
        The early and the late origins of one release are scored against the same bugs, so the two halves of a
        split in time would not be independent. Such a run is therefore split by project, even if it has a
        single history.
        """
        protocol = backtests[0].protocol
        if protocol.name == "release" and self.horizon is None:
            return replace(self, horizon=protocol.horizons[0]).select(backtests, table)
        if len(backtests) == 1 and protocol.name != "release":
            return self.split(backtests[0], table)
        project_by_series = {each.history.name: project_of(each.history) for each in backtests}
        project_names = list(dict.fromkeys(project_by_series.values()))
        # The projects to choose settings on are picked at even steps through the list, so that the split
        # depends on no score and on no random seed.
        chosen_count = max(1, min(len(project_names) - 1, round(len(project_names) * self.earlier_share)))
        chosen_projects = [
            project_names[index * len(project_names) // chosen_count] for index in range(chosen_count)
        ]
        is_chosen = table["data"].map(project_by_series).isin(chosen_projects)
        earlier, later = self._mean_score(table[is_chosen], True), self._mean_score(table[~is_chosen], True)
        return Selection(
            self.score,
            None,
            earlier,
            later,
            chosen_projects,
            [each for each in project_names if each not in chosen_projects],
        )

    def split(self, backtest: Backtest, table: pd.DataFrame) -> Selection:
        """Return the Selection of a single history, split in time."""
        # `fits` holds the fitted model of each origin, keyed by the origin's number of observations.
        origins = list(backtest.fits)
        split_origin = origins[int(len(origins) * self.earlier_share)]
        try:
            earlier = self._mean_score(backtest.up_to(split_origin).table())
        except SrnetsError:
            earlier = math.nan
        return Selection(
            self.score, split_origin, earlier, self._mean_score(table[table["origin"] >= split_origin])
        )

    def _mean_score(self, table: pd.DataFrame, is_suite: bool = False) -> float:
        rows = table if self.horizon is None else table[table["horizon"] == str(self.horizon)]
        # A score is computed for each group of rows, and the groups are averaged. A group is usually one
        # combination of history, model, forecast quantity and horizon (SCORE_KEYS). For a suite's log CRPS
        # (continuous ranked probability score) it is a whole history, which the column "data" names, so that
        # the result matches the printed tables.
        group_columns = ("data",) if is_suite and self.score == "log_crps" else SCORE_KEYS
        return float(score(rows, group_columns)[self.score].mean(skipna=False)) if len(rows) else math.nan
