"""This module holds the results published by Sun et al. (2019), which sun2019.py shows beside our own.

The paper's models forecast gaps, the times between failures. It compares a hybrid model, which decomposes the
series of gaps and forecasts each component, with "single" models, which forecast the series as it is. H-W is
Holt-Winters, MLR is multiple linear regression, and SVR is support vector regression. RER is how far the
hybrid's RMSE lies below that of the best single model, in per cent.

The rows are Musa's failure data sets, by their names in srnets. The set that the paper calls P5 is sys5.
"""

import pandas as pd

SINGLE_MODELS = ("holt_winters", "arima", "mlr", "svr")
"""These are the srnets names of the single models in the paper's tables. The paper mentions two more models,
GMDH and RVM, but gives no results for them."""

_COLUMNS = ["H-W", "ARIMA", "MLR", "SVR", "hybrid", "RER"]

IN_SAMPLE_RMSE = pd.DataFrame.from_dict(
    {
        "sys5": [0.037, 0.036, 0.036, 0.024, 0.010, 58.33],
        "ss1a": [0.164, 0.080, 0.098, 0.105, 0.033, 58.75],
        "ss1b": [0.060, 0.059, 0.060, 0.043, 0.016, 62.79],
        "ss1c": [0.067, 0.061, 0.061, 0.038, 0.019, 50.00],
        "ss2": [0.084, 0.076, 0.073, 0.059, 0.026, 55.93],
        "ss3": [0.058, 0.043, 0.054, 0.053, 0.020, 53.49],
        "ss4": [0.085, 0.070, 0.070, 0.056, 0.025, 55.36],
    },
    orient="index",
    columns=_COLUMNS,
)
"""Table 2 gives the RMSE of each fit on its own training gaps."""

FORECAST_RMSE = pd.DataFrame.from_dict(
    {
        "sys5": [0.130, 0.065, 0.091, 0.093, 0.023, 64.62],
        "ss1a": [1.248, 0.213, 0.215, 0.143, 0.087, 39.16],
        "ss1b": [0.098, 0.098, 0.098, 0.059, 0.026, 55.93],
        "ss1c": [0.269, 0.110, 0.156, 0.162, 0.028, 74.55],
        "ss2": [0.239, 0.116, 0.197, 0.208, 0.070, 39.66],
        "ss3": [0.578, 0.212, 0.210, 0.116, 0.052, 55.17],
        "ss4": [0.381, 0.176, 0.223, 0.221, 0.073, 58.52],
    },
    orient="index",
    columns=_COLUMNS,
)
"""Table 3 gives the RMSE on the held-out gaps."""

REF_MOMENTS = {
    "ss1c": {"hybrid": (0.278, 1.543), "best single": (0.869, 2.881)},
    "ss1b": {"hybrid": (0.247, 1.072), "best single": (0.531, 3.913)},
}
"""Table 4 gives the (mean, variance) of the paper's measure REF: a forecast's absolute error divided by the
actual gap."""
