"""Where a backtest places its origins, and what it forecasts from each."""
