"""This package backtests models, scores their forecasts, and writes the results. Read backtest.py first.

A backtest fits a model to ever longer beginnings of a history, and compares each forecast with what came
after. `protocols` says where the history is cut, `scoring` and `prequential` compute the scores, `studies`
runs many models on many data sets, and `results` writes tables and figures.
"""
