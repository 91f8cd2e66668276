"""This package holds the protocols: the rules for when a backtest forecasts, and what it forecasts.

A backtest tests a model on past data. It cuts a record of failures at several times, called origins, and
compares the model's forecasts from each origin with what came after.

Read `causal.py` first: it holds the default protocol, from which the others inherit. `by_name.py` builds a
protocol from the keys of a file in conf/protocol.
"""
