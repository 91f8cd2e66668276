"""Naive and time-series forecasters."""

STORED_TYPES = {
    "naive": "srnets.series.naive:NaiveFit",
    "last_month": "srnets.series.last_month:LastMonthFit",
    "monte_carlo": "srnets.series.monte_carlo:MonteCarloFit",
    "recent_gaps": "srnets.series.recent_gaps:RecentGapsFit",
    "series": "srnets.series.fit:SeriesFit",
    "series_mean": "srnets.series.fit:MeanPredictor",
    "kernel_regression": "srnets.series.kernel:KernelRegression",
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
