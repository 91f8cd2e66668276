"""This package holds the protocols: the rules for when a backtest forecasts, and what it forecasts.

A time from which a forecast is made is called an origin. Read `causal.py` first: it holds the default
protocol, from which the others inherit. `by_name.py` builds a protocol from the keys of a file in
conf/protocol.
"""
