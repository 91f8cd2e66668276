"""This package holds the baseline models and the time-series models.

A baseline is a naive model that the others should beat. A time-series model forecasts either the gaps between
failures or the failure rate in each interval. Read `naive.py` for the simplest baselines, and `mlr.py` for
the simplest time-series model. Most other files hold one model each, and `parts/` holds what the time-series
models share.
"""

# These are the classes of this package that a saved model may contain. A saved file records the key, and
# `storage/stored_types.py` looks up the class's import path here. So a class may move, but its key must stay.
STORED_TYPES = {
    "naive": "srnets.series.naive:NaiveFit",
    "last_month": "srnets.series.last_month:LastMonthFit",
    "monte_carlo": "srnets.series.monte_carlo:MonteCarloFit",
    "recent_gaps": "srnets.series.recent_gaps:RecentGapsFit",
    "series": "srnets.series.parts.fit:SeriesFit",
    "series_mean": "srnets.series.parts.fit:MeanPredictor",
    "kernel_regression": "srnets.series.parts.kernel:KernelRegression",
    "svr": "srnets.series.svr:SvrPredictor",
    "arima": "srnets.series.arima:ArimaPredictor",
    "holt_winters": "srnets.series.holt_winters:HoltWintersPredictor",
    "mlr": "srnets.series.mlr:MlrPredictor",
    "chronos": "srnets.series.chronos:ChronosFit",
    "gmdh": "srnets.series.gmdh:GmdhPredictor",
    "rvm": "srnets.series.rvm:RvmPredictor",
    "eemd_svr_arima": "srnets.series.eemd_svr_arima:EemdPredictor",
    "eemd_decomposer": "srnets.series.decomposition:Decomposer",
    "eemd_foreseen": "srnets.series.decomposition:ForeseenComponents",
}
