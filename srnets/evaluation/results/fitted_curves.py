"""This module writes the table of growth curves that were fitted to whole histories.

A growth curve is a formula for the expected number of failures by each time. The table gives each curve's
parameters with their intervals, the information criteria AIC and BIC, and PSSE. PSSE is the predictive sum of
squared errors: the error on the last observations of a curve that was fitted without them.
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
_MOST_ROWS_PRINTED = 40
_CRITERIA = {"log_likelihood": "log_likelihood", "AIC": "aic", "BIC": "bic"}
_NOTE = (
    "The parameters, with 90% intervals where the model gives them, and the log-likelihood, AIC and BIC are "
    "of the fit to the whole history, so they are no forecasts. inf: the estimate has no bound. PSSE is the "
    f"sum of squared errors of the cumulative counts that a fit to the first {_SHARE_FITTED_FOR_PSSE:.0%} of "
    "the observations forecasts for the rest. Lower is better; compare only within one data set."
)


def write_fitted_curves(
    results: ResultsWriter, models: Mapping[str, Forecaster], histories: Sequence[FailureHistory]
) -> None:
    """Fit each growth model to each history, and write the table `parameters`."""
    table = fitted_curves_table(models, histories)
    if len(table):
        # The terminal shows only summaries of a bug tracker's series, whose names have a slash. So a table
        # with such series, like a long table, is written to its files without being printed.
        printed = len(table) <= _MOST_ROWS_PRINTED and not table["data"].str.contains("/").any()
        formatted = _formatted(table)
        results.table("parameters", "Fitted curves", table, _NOTE, formatted=formatted, printed=printed)


def fitted_curves_table(
    models: Mapping[str, Forecaster], histories: Sequence[FailureHistory]
) -> pd.DataFrame:
    """Return a row for each history, model and parameter. Failed fits and fits with no AIC are left out."""
    shortened = [history.head(max(1, int(_SHARE_FITTED_FOR_PSSE * len(history)))) for history in histories]
    fits = {name: model.fit_many([*histories, *shortened]) for name, model in models.items()}
    rows = []
    for index, history in enumerate(histories):
        for name, own_fits in fits.items():
            whole_fit, early_fit = own_fits[index], own_fits[len(histories) + index]
            if not isinstance(whole_fit, Fit) or "aic" not in (summary := whole_fit.summary()):
                continue
            labels = {"data": history.name, "model": name, "curve": summary["curve"]}
            criteria = {column: summary[key] for column, key in _CRITERIA.items()}
            criteria["PSSE"] = _psse(early_fit, history) if isinstance(early_fit, Fit) else np.nan
            rows += [labels | parameter | criteria for parameter in _parameters(summary)]
    return pd.DataFrame(rows)


def _psse(early_fit: Fit, history: FailureHistory) -> float:
    """Return the predictive sum of squared errors over the observations that the fit did not see."""
    seen = len(early_fit.history)
    try:
        forecast = early_fit.failures_by(history.times[seen:]).point
    except SrnetsError:
        return np.nan
    return float(((forecast - history.cumulative[seen:]) ** 2).sum())


def _parameters(summary: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """Yield each parameter of a fit's summary, in which None stands for a value without bound."""
    effects = {f"effect of {name}": value for name, value in summary.get("effects", {}).items()}
    for name, value in (summary["parameters"] | effects).items():
        lower, upper = summary.get("parameter_intervals", {}).get(name, (np.nan, np.nan))
        entries = enumerate(value, start=1) if isinstance(value, list) else [("", value)]
        for number, entry in entries:
            numbers = {"estimate": entry, "lower": lower, "upper": upper}
            bounded = {key: np.inf if each is None else each for key, each in numbers.items()}
            yield {"parameter": f"{name}{number}", **bounded}


def _formatted(table: pd.DataFrame) -> pd.DataFrame:
    """Return the table with each interval beside its estimate, and each fit's criteria in its first row."""
    names = table["model"].where(table["model"] == table["curve"], table["model"] + ": " + table["curve"])
    bounded = table[["estimate", "lower", "upper"]].itertuples(index=False)
    shown = table[["data"]].assign(
        model=names, parameter=table["parameter"], estimate=[with_interval(row, ".4g") for row in bounded]
    )
    is_repeated = table.duplicated(["data", "model"])
    for column in (*_CRITERIA, "PSSE"):
        shown[column] = table[column].astype(object).mask(is_repeated, "")
    return shown
