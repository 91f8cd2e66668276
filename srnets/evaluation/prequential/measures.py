"""This module measures how well each model forecast the distribution of each next observation.

Its input is the table of a backtest, in which the models forecast from successive points of a failure
history. Those points are called origins. "Prequential" is short for predictive and sequential.

A forecast's PIT (probability integral transform), u, is the probability that the forecast gave to a value no
larger than the outcome. Good forecasts have PITs that are uniform on [0, 1]. There are three measures:

- The u-plot distance is how far the empirical distribution of the PITs is from uniform.
- The y-plot distance is large if the PITs drift over time (see `y_values`).
- The prequential likelihood is the product of the densities that the forecasts gave to the outcomes.
"""

import numpy as np
import pandas as pd

from srnets.distributions.one_step import SMALLEST_CHANCE
from srnets.errors import require
from srnets.history import Array

# Likelihoods are compared with this naive model by default. It expects the time to the next failure to be
# exponentially distributed, with the same mean as the latest times between failures.
BASELINE = "recent_gaps"
MEASURES = ("u_distance", "y_distance", "log_likelihood", "log_likelihood_ratio")


def prequential_table(table: pd.DataFrame, against: str | None = None) -> pd.DataFrame:
    """Return a row of prequential measures for each data set and model.

    Args:
        table: The backtests of one or more models under `protocol=prequential`.
        against: The model that likelihoods are compared with. By default it is `recent_gaps` if that model
            has scores in the table, and else the first model that forecast a probability distribution.

    Returns:
        A table with these columns, after `data` and `model`:
        `origins`, the number of origins scored, which are the same for all models on a data set;
        `missing`, the number of origins at which this model failed or gave only a point forecast;
        `u_distance` and `y_distance`, Kolmogorov distances from 0 (best) to 1;
        `log_likelihood`, the sum of the log densities (higher is better);
        `log_likelihood_ratio`, that sum minus the same sum for the model named in the column `against`.
        The measures are NaN for a model that gave no distribution at any origin of the data set.

    Example:
        >>> history = srnets.load("sys1")
        >>> models = [srnets.model(name) for name in ("weibull", "recent_gaps")]
        >>> tables = [srnets.backtest(model, history, name="prequential") for model in models]
        >>> measures = prequential_table(pd.concat(tables))
    """
    reference_model, rows = comparison_model(table, against), []
    for data, forecasts in table.groupby("data", sort=False):
        scored_rows, origin_count = on_common_origins(forecasts), _count_origins(forecasts)
        reference_log_likelihood = (
            scored_rows[reference_model]["log_density"].sum() if reference_model in scored_rows else np.nan
        )
        for model, model_rows in forecasts.groupby("model", sort=False):
            row = {"data": data, "model": model, "origins": 0, "against": reference_model}
            row["missing"] = origin_count - len(_with_scores(model_rows))
            if model in scored_rows:
                pits = scored_rows[model]["pit"].to_numpy(float)
                log_likelihood = scored_rows[model]["log_density"].sum()
                distances = (distance_from_uniform(pits), distance_from_uniform(y_values(pits)))
                log_ratio = log_likelihood - reference_log_likelihood
                row |= dict(zip(MEASURES, (*distances, log_likelihood, log_ratio), strict=True))
                row["origins"] = len(pits)
            rows.append(row)
    return pd.DataFrame(rows, columns=["data", "model", "origins", "missing", *MEASURES, "against"])


def distance_from_uniform(values: Array) -> float:
    """Return the Kolmogorov distance between the values' empirical distribution and the uniform on [0, 1]."""
    if not len(values) or np.isnan(values).any():
        return np.nan
    sorted_values, cdf_steps = np.sort(values), np.arange(len(values) + 1) / len(values)
    return float(max((cdf_steps[1:] - sorted_values).max(), (sorted_values - cdf_steps[:-1]).max()))


def y_values(pits: Array) -> Array:
    """Return the points of the y-plot: the running sums of -ln(1 - u), divided by their total.

    The PITs u are in the order of their origins. If the forecasts are good, the terms -ln(1 - u) are
    independent and exponential, and the points are then distributed as a sorted uniform sample. The last
    point is always 1, so it is left out. If every PIT is 0, the points are NaN.
    """
    sums = np.cumsum(-np.log(np.maximum(1 - pits, SMALLEST_CHANCE)))
    return sums[:-1] / sums[-1] if sums[-1] > 0 else np.full(len(pits) - 1, np.nan)


def on_common_origins(forecasts: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Return each model's rows of one data set, in order, at the origins where all models have a score.

    A model that has no score at all is left out, because otherwise no origin would be common to all.
    """
    scored_rows = _with_scores(forecasts)
    require(
        not scored_rows.duplicated(["model", "origin"]).any(),
        "The table has two forecasts by the same model from the same origin; give the model a different "
        "name in each run that the table combines.",
    )
    common_rows = scored_rows[
        scored_rows.groupby("origin")["model"].transform("size") == scored_rows["model"].nunique()
    ]
    return {
        str(model): rows.sort_values("origin") for model, rows in common_rows.groupby("model", sort=False)
    }


def comparison_model(table: pd.DataFrame, against: str | None) -> str | None:
    """Return the model that likelihoods are compared with; None if no model has a distribution."""
    if against is not None:
        models = list(table["model"].unique())
        require(against in models, f"The table has no model {against!r}; it has {', '.join(models)}.")
        return against
    scored_models = list(_with_scores(table)["model"].unique())
    return BASELINE if BASELINE in scored_models else next(iter(scored_models), None)


def _with_scores(table: pd.DataFrame) -> pd.DataFrame:
    """Return the rows of the forecasts that succeeded and have both a PIT and a log density."""
    if "pit" not in table:
        # A missing column usually means that the backtest was not run with protocol=prequential. But the
        # column is also missing if every forecast failed, so raise the error only if some forecast succeeded.
        require((table["status"] != "ok").all(), "The table has no column pit; use protocol=prequential.")
        return table.iloc[:0]
    return table[(table["status"] == "ok") & table["pit"].notna() & table["log_density"].notna()]


def _count_origins(forecasts: pd.DataFrame) -> int:
    """Count the origins of a data set. Origin 0 is left out, as it only marks a backtest that crashed."""
    return forecasts.loc[forecasts["origin"] > 0, "origin"].nunique()
