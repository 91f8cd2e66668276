"""This module measures how well each model forecast the distribution of each next observation.

The forecasts are made from successive points of a history, called origins. A forecast's PIT (probability
integral transform), u, is the probability that it gave to a value no larger than the outcome. Good forecasts
have PITs that are uniform on [0, 1]. The u-plot distance says how far the PITs are from uniform, and the
y-plot distance shows whether they drift over time. The prequential likelihood is the product of the densities
that the forecasts gave to the outcomes.
"""

import numpy as np
import pandas as pd

from srnets.distributions.one_step import SMALLEST_CHANCE
from srnets.errors import require
from srnets.history import Array

BASELINE = "recent_gaps"
MEASURES = ("u_distance", "y_distance", "log_likelihood", "log_likelihood_ratio")


def prequential_table(table: pd.DataFrame, against: str | None = None) -> pd.DataFrame:
    """Return a row of prequential measures for each data set and model.

    Args:
        table: The backtests of one or more models under `protocol=prequential`.
        against: The model that likelihoods are compared with. By default it is `recent_gaps` if that is in
            the table, and else the first model that has a distribution.

    Returns:
        A table with these columns, after `data` and `model`:
        `origins`, the number of origins scored, which are the same for all models on a data set;
        `missing`, the origins at which this model failed or had no distribution;
        `u_distance` and `y_distance`, Kolmogorov distances from 0 (best) to 1;
        `log_likelihood`, the sum of the log densities (higher is better);
        `log_likelihood_ratio`, that sum minus the same sum for the model named in the column `against`.
        A model that has no distribution at any origin of a data set has NaN measures there.

    Example:
        >>> history = srnets.load("sys1")
        >>> models = [srnets.model(name) for name in ("weibull", "recent_gaps")]
        >>> tables = [srnets.backtest(model, history, name="prequential") for model in models]
        >>> measures = prequential_table(pd.concat(tables))
    """
    rival, rows = rival_model(table, against), []
    for data, forecasts in table.groupby("data", sort=False):
        scored, all_origins = on_common_origins(forecasts), _real_origins(forecasts)
        rival_sum = scored[rival]["log_density"].sum() if rival in scored else np.nan
        for model, own in forecasts.groupby("model", sort=False):
            row = {"data": data, "model": model, "origins": 0, "against": rival}
            row["missing"] = all_origins - len(_with_scores(own))
            if model in scored:
                pits, total = scored[model]["pit"].to_numpy(float), scored[model]["log_density"].sum()
                values = (distance_from_uniform(pits), distance_from_uniform(y_values(pits)))
                row |= dict(zip(MEASURES, (*values, total, total - rival_sum), strict=True))
                row["origins"] = len(pits)
            rows.append(row)
    return pd.DataFrame(rows, columns=["data", "model", "origins", "missing", *MEASURES, "against"])


def distance_from_uniform(values: Array) -> float:
    """Return the Kolmogorov distance between the values' empirical distribution and the uniform on [0, 1]."""
    if not len(values) or np.isnan(values).any():
        return np.nan
    ordered, shares = np.sort(values), np.arange(len(values) + 1) / len(values)
    return float(max((shares[1:] - ordered).max(), (ordered - shares[:-1]).max()))


def y_values(pits: Array) -> Array:
    """Return the points of the y-plot: the running sums of -ln(1 - u), divided by their total.

    The PITs u are in the order of their origins. The last point is always 1 and is left out, which makes
    the other points a sorted uniform sample if the forecasts are good. If every PIT is 0, the points are NaN.
    """
    sums = np.cumsum(-np.log(np.maximum(1 - pits, SMALLEST_CHANCE)))
    return sums[:-1] / sums[-1] if sums[-1] > 0 else np.full(len(pits) - 1, np.nan)


def on_common_origins(forecasts: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Return each model's rows of one data set, in order, at the origins where all models have a score.

    A model that has no score at all is left out, because otherwise no origin would be common to all.
    """
    scored = _with_scores(forecasts)
    require(
        not scored.duplicated(["model", "origin"]).any(),
        "The table has two forecasts of one model from one origin; give each run its own model name.",
    )
    common = scored[scored.groupby("origin")["model"].transform("size") == scored["model"].nunique()]
    return {str(model): rows.sort_values("origin") for model, rows in common.groupby("model", sort=False)}


def rival_model(table: pd.DataFrame, against: str | None) -> str | None:
    """Return the model that likelihoods are compared with; None if no model has a distribution."""
    if against is not None:
        models = list(table["model"].unique())
        require(against in models, f"The table has no model {against!r}; it has {', '.join(models)}.")
        return against
    scored = list(_with_scores(table)["model"].unique())
    return BASELINE if BASELINE in scored else next(iter(scored), None)


def _with_scores(table: pd.DataFrame) -> pd.DataFrame:
    if "pit" not in table:
        # If every model failed, the table lacks the column even under the right protocol. So the error is
        # raised only if some forecast succeeded.
        require((table["status"] != "ok").all(), "The table has no column pit; use protocol=prequential.")
        return table.iloc[:0]
    return table[(table["status"] == "ok") & table["pit"].notna() & table["log_density"].notna()]


def _real_origins(forecasts: pd.DataFrame) -> int:
    """Count the origins of a data set, without origin 0, which only marks a backtest that crashed."""
    return forecasts.loc[forecasts["origin"] > 0, "origin"].nunique()
