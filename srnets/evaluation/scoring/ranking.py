"""This module lays scores out by data set and model, and ranks the models over the data sets.

The scores come from a backtest table, which has a row for each forecast. The forecast's origin is when it was
made, and its horizon is how far ahead it looked. AE is the mean absolute error in per cent of the actual
values, and a gap is the time between two failures.
"""

from typing import Any

import pandas as pd

from srnets.evaluation.scoring.scores import score
from srnets.evaluation.scoring.skill import rank_models


def headline_score(table: pd.DataFrame) -> str:
    """Return the score to rank by: AE, or RMSE for gaps, because AE cannot divide by a gap of zero."""
    return "RMSE" if table["target"].iloc[0] == "gap" else "AE"


def by_data_set(scores: pd.DataFrame, horizon: str, name: str) -> pd.DataFrame:
    """Return one score with a row for each data set and a column for each model. NaN means failed."""
    cells = scores[scores["horizon"] == horizon]
    wide = cells.pivot(index="data", columns="model", values=name)
    return wide.reindex(index=cells["data"].unique(), columns=scores["model"].unique())


def printable_by_data_set(scores: pd.DataFrame, horizon: str, name: str) -> pd.DataFrame:
    """Return the table of `by_data_set` with a last row of means, and the word "failed" in place of NaN."""
    values, failed = by_data_set(scores, horizon, name), by_data_set(scores, horizon, "failed")
    cells = values.astype(object).mask(failed > 0, "failed")
    cells.loc["mean"] = values.mean(skipna=False)
    return cells.reset_index().rename_axis(columns=None)


def ranking_table(table: pd.DataFrame) -> pd.DataFrame:
    """Return each model's mean scores over the data sets of a backtest table, best mean rank first.

    A model that fails at any origin of a data set ranks last on that set and has no mean score.
    """
    scores, name = score(table), headline_score(table)
    columns: dict[str, Any] = {}
    ranks = []
    for horizon in scores["horizon"].unique():
        values = by_data_set(scores, horizon, name)
        columns[f"{name} {horizon}"] = values.mean(skipna=False)
        ranks.append(rank_models(values).mean())
    columns["mean rank"] = pd.concat(ranks, axis=1).mean(axis=1)
    farthest = scores["horizon"].iloc[-1] if "end" not in set(scores["horizon"]) else "end"
    for interval_score in ("coverage", "width", "pinball"):
        columns[interval_score] = by_data_set(scores, farthest, interval_score).mean(skipna=False)
    totals = scores[scores["horizon"] == farthest].groupby("model")[["with_interval", "origins"]].sum()
    columns["with interval"] = 100 * totals["with_interval"] / totals["origins"]
    columns["failed"] = scores.groupby("model")["failed"].sum()
    return pd.DataFrame(columns).sort_values("mean rank", kind="stable").rename_axis("model").reset_index()
