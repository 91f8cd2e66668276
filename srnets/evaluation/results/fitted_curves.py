"""This module writes the table of fitted growth curves that is part of a comparison of models.

A growth curve is a formula for the expected number of failures by each time. Here each curve is fitted to a
whole history, which is the record of one project's failures. The table gives each curve's parameters with
their intervals, the information criteria AIC and BIC, and PSSE. PSSE is the predictive sum of squared errors:
the curve is fitted again without the last observations, and its squared errors on those are summed.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from srnets.errors import SrnetsError
from srnets.evaluation.results.comparison import with_interval
from srnets.evaluation.results.writer import ResultsWriter
from srnets.forecaster import Fit, Forecaster
from srnets.history import FailureHistory

# PSSE is usually reported for a fit to the first 90% of the data.
_SHARE_FITTED_FOR_PSSE = 0.9
# A longer table is not printed in the terminal. The limit was set by hand, to about one screen.
_MOST_ROWS_PRINTED = 40
_SUMMARY_KEY_BY_COLUMN = {"log_likelihood": "log_likelihood", "AIC": "aic", "BIC": "bic"}
_NOTE = (
    "The parameters (with 90% intervals where the model gives them), the log-likelihood, AIC and BIC come "
    "from a fit to the whole history, so they do not measure how well a model forecasts. An estimate of inf "
    f"is unbounded. For PSSE, the model is fitted to the first {_SHARE_FITTED_FOR_PSSE:.0%} of the "
    "observations and forecasts the cumulative counts of the rest; PSSE is the sum of the squared errors. "
    "Lower AIC, BIC and PSSE are better. Compare them only within one data set."
)


def write_fitted_curves(
    results: ResultsWriter, models: Mapping[str, Forecaster], histories: Sequence[FailureHistory]
) -> None:
    """Fit each growth model to each history, and write the table `parameters`."""
    table = fitted_curves_table(models, histories)
    if len(table):
        # The table is always written to files, but it is printed only if it is short and has no history from
        # a bug tracker. Such histories, whose names contain a slash, are not printed one by one.
        should_print = len(table) <= _MOST_ROWS_PRINTED and not table["data"].str.contains("/").any()
        formatted = _formatted(table)
        results.table("parameters", "Fitted curves", table, _NOTE, formatted=formatted, printed=should_print)


def fitted_curves_table(
    models: Mapping[str, Forecaster], histories: Sequence[FailureHistory]
) -> pd.DataFrame:
    """Return a table with a row for each history, model and parameter.

    A model is left out for a history if it could not be fitted, or if the summary of its fit reports no AIC.
    """
    early_parts = [history.head(max(1, int(_SHARE_FITTED_FOR_PSSE * len(history)))) for history in histories]
    fits = {name: model.fit_many([*histories, *early_parts]) for name, model in models.items()}
    rows = []
    for index, history in enumerate(histories):
        for name, model_fits in fits.items():
            whole_fit, early_fit = model_fits[index], model_fits[len(histories) + index]
            if not isinstance(whole_fit, Fit) or "aic" not in (summary := whole_fit.summary()):
                continue
            labels = {"data": history.name, "model": name, "curve": summary["curve"]}
            criteria = {column: summary[key] for column, key in _SUMMARY_KEY_BY_COLUMN.items()}
            criteria["PSSE"] = _psse(early_fit, history) if isinstance(early_fit, Fit) else np.nan
            rows += [labels | parameter | criteria for parameter in _parameters(summary)]
    return pd.DataFrame(rows)


def _psse(early_fit: Fit, history: FailureHistory) -> float:
    """Return the predictive sum of squared errors over the observations that the fit did not see."""
    fitted_observations = len(early_fit.history)
    try:
        forecast = early_fit.failures_by(history.times[fitted_observations:]).point
    except SrnetsError:
        return np.nan
    return float(((forecast - history.cumulative[fitted_observations:]) ** 2).sum())


def _parameters(summary: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """Yield a row with the name, estimate and interval of each parameter in a fit's summary.

    The summary uses None for an unbounded value, which becomes infinity here. A parameter that is a list
    gives one numbered row for each entry: a list `b` gives `b1`, `b2` and so on. The summary's "effects"
    are the coefficients of covariates, such as the hours of testing, and are listed as parameters too.
    """
    effects = {f"effect of {name}": value for name, value in summary.get("effects", {}).items()}
    for name, value in (summary["parameters"] | effects).items():
        lower, upper = summary.get("parameter_intervals", {}).get(name, (np.nan, np.nan))
        entries = enumerate(value, start=1) if isinstance(value, list) else [("", value)]
        for number, entry in entries:
            numbers = {"estimate": entry, "lower": lower, "upper": upper}
            inf_for_none = {key: np.inf if each is None else each for key, each in numbers.items()}
            yield {"parameter": f"{name}{number}", **inf_for_none}


def _formatted(table: pd.DataFrame) -> pd.DataFrame:
    """Return the table for display, with each interval beside its estimate.

    The log-likelihood, AIC, BIC and PSSE belong to a whole fit, so only the fit's first row shows them.
    """
    # A model may choose among several curves, so the curve is named too if its name is not the model's.
    names = table["model"].where(table["model"] == table["curve"], table["model"] + ": " + table["curve"])
    estimates_with_bounds = table[["estimate", "lower", "upper"]].itertuples(index=False)
    display_table = table[["data"]].assign(
        model=names,
        parameter=table["parameter"],
        estimate=[with_interval(row, ".4g") for row in estimates_with_bounds],
    )
    is_repeated = table.duplicated(["data", "model"])
    for column in (*_SUMMARY_KEY_BY_COLUMN, "PSSE"):
        display_table[column] = table[column].astype(object).mask(is_repeated, "")
    return display_table
