"""Rank models over data sets."""

from typing import Any

import numpy as np
import pandas as pd

from srnets.evaluation.scoring.scores import score


def headline_score(table: pd.DataFrame) -> str:
    """AE, except for gaps: those can be zero."""
    return "RMSE" if table["target"].iloc[0] == "gap" else "AE"


def by_data_set(scores: pd.DataFrame, horizon: str, name: str) -> pd.DataFrame:
    """One score, with a row for each data set and a column for each model; NaN where it failed."""
    cells = scores[scores["horizon"] == horizon]
    wide = cells.pivot(index="data", columns="model", values=name)
    return wide.reindex(index=cells["data"].unique(), columns=scores["model"].unique())


def marked_cells(scores: pd.DataFrame, horizon: str, name: str) -> pd.DataFrame:
    """As `by_data_set`, for print: with a mean, and failures spelled out."""
    values, failed = by_data_set(scores, horizon, name), by_data_set(scores, horizon, "failed")
    cells = values.astype(object).mask(failed > 0, "failed")
    cells.loc["mean"] = values.mean(skipna=False)
    return cells.reset_index().rename_axis(columns=None)


def ranked(table: pd.DataFrame) -> pd.DataFrame:
    """A row for each model, best mean rank first.

    A model that fails at any origin of a set ranks last on that set and has no mean score.
    """
    scores, name = score(table), headline_score(table)
    columns: dict[str, Any] = {}
    ranks = []
    for horizon in scores["horizon"].unique():
        values = by_data_set(scores, horizon, name)
        columns[f"{name} {horizon}"] = values.mean(skipna=False)
        ranks.append(values.round(9).rank(axis=1, na_option="bottom").mean())
    columns["mean rank"] = pd.concat(ranks, axis=1).mean(axis=1)
    farthest = scores["horizon"].iloc[-1] if "end" not in set(scores["horizon"]) else "end"
    for interval_score in ("coverage", "width", "pinball"):
        columns[interval_score] = by_data_set(scores, farthest, interval_score).mean(skipna=False)
    totals = scores[scores["horizon"] == farthest].groupby("model")[["with_interval", "origins"]].sum()
    columns["with interval"] = 100 * totals["with_interval"] / totals["origins"]
    columns["failed"] = scores.groupby("model")["failed"].sum()
    return pd.DataFrame(columns).sort_values("mean rank", kind="stable").rename_axis("model").reset_index()


def paired_tests(table: pd.DataFrame, reference: str) -> pd.DataFrame:
    """Wilcoxon's signed-rank test of each model against one, over data sets, with Holm's correction."""
    from scipy.stats import wilcoxon

    scores, name = score(table), headline_score(table)
    columns: dict[str, Any] = {}
    for horizon in scores["horizon"].unique():
        values = by_data_set(scores, horizon, name)
        # A failed cell loses by more than any finished one.
        values = values.fillna(2 * values.max().max() + 1)
        excess = values.drop(columns=reference).sub(values[reference], axis=0).round(9)
        chances = pd.Series({model: wilcoxon(d).pvalue if d.any() else 1.0 for model, d in excess.items()})
        columns[f"worse on, {horizon}"] = (excess > 0).sum()
        holm = (chances.sort_values() * np.arange(len(chances), 0, -1)).cummax().clip(upper=1)
        columns[f"p, {horizon}"] = holm
    return pd.DataFrame(columns).rename_axis("model").reset_index()
