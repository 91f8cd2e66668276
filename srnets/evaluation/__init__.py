"""This package backtests models, scores their forecasts, and writes the results. Read backtest.py first.

A history is the record of one project's failures over time. A backtest cuts a history at many points, fits a
model to the part before each cut, and compares the model's forecast with what came after. The subpackage
`protocols` says where the history is cut, `scoring` computes the errors, `prequential` scores forecasts of
the time to the next failure, `studies` runs many models on many data sets, and `results` writes tables and
figures.
"""
