"""This module ranks models over several data sets, and builds tables of their scores on each data set.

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


def by_data_set(scores: pd.DataFrame, horizon: str, score_name: str) -> pd.DataFrame:
    """Return one score at one horizon, with a row for each data set and a column for each model.

    `scores` is the result of `score`, and `score_name` is one of its columns, such as "AE". The value is NaN
    where the model failed.
    """
    horizon_rows = scores[scores["horizon"] == horizon]
    score_table = horizon_rows.pivot(index="data", columns="model", values=score_name)
    return score_table.reindex(index=horizon_rows["data"].unique(), columns=scores["model"].unique())


def printable_by_data_set(scores: pd.DataFrame, horizon: str, score_name: str) -> pd.DataFrame:
    """Return the table of `by_data_set` with a last row of means, and the word "failed" in place of NaN."""
    values, failed_forecasts = (
        by_data_set(scores, horizon, score_name),
        by_data_set(scores, horizon, "failed"),
    )
    cells = values.astype(object).mask(failed_forecasts > 0, "failed")
    cells.loc["mean"] = values.mean(skipna=False)
    return cells.reset_index().rename_axis(columns=None)


def ranking_table(table: pd.DataFrame) -> pd.DataFrame:
    """Return each model's mean scores over the data sets of a backtest table, best mean rank first.

    A model that fails at any origin of a data set ranks last on that set and has no mean score.

    The columns are the `headline_score` at each horizon, the mean rank, scores of the forecast intervals, and
    the number of forecasts that `failed`. The intervals are scored at the horizon `end` (the last
    observation), or at the last horizon listed if there is no `end`. `coverage` is the per cent of outcomes
    inside the interval. `width` is the interval's width and `pinball` is the pinball loss of the quantiles,
    both in per cent of the actual value. `with interval` is the per cent of forecasts that have an interval.
    """
    scores, score_name = score(table), headline_score(table)
    columns: dict[str, Any] = {}
    ranks = []
    for horizon in scores["horizon"].unique():
        values = by_data_set(scores, horizon, score_name)
        columns[f"{score_name} {horizon}"] = values.mean(skipna=False)
        ranks.append(rank_models(values).mean())
    columns["mean rank"] = pd.concat(ranks, axis=1).mean(axis=1)
    farthest_horizon = scores["horizon"].iloc[-1] if "end" not in set(scores["horizon"]) else "end"
    for interval_score in ("coverage", "width", "pinball"):
        columns[interval_score] = by_data_set(scores, farthest_horizon, interval_score).mean(skipna=False)
    # The column "origins" counts all forecasts, since there is one for each origin.
    totals = (
        scores[scores["horizon"] == farthest_horizon].groupby("model")[["with_interval", "origins"]].sum()
    )
    columns["with interval"] = 100 * totals["with_interval"] / totals["origins"]
    columns["failed"] = scores.groupby("model")["failed"].sum()
    return pd.DataFrame(columns).sort_values("mean rank", kind="stable").rename_axis("model").reset_index()
