"""Protocols: where a backtest places its origins, and what it forecasts from each.

Read `causal.py` first: it holds the default protocol, from which the others inherit. `by_name.py` builds one
from the keys of conf/protocol.
"""
