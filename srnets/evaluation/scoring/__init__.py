"""This package scores and ranks models by the results of a backtest.

A backtest forecasts from many past points of the data, and gives a table of those forecasts beside the actual
outcomes. Read scores.py first.
"""
