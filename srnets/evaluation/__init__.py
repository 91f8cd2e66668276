"""The backtest and the functions of its table."""
