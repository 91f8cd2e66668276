"""This package turns a backtest table into scores and ranks. Read scores.py first."""
