"""The self-check backtests the chosen model on the user's own history, beside a naive baseline.

It forecasts from earlier dates, and compares each forecast with what then happened. Each such forecast is
called a replay. The baseline continues last month's rate.

Read `protocols.py` first, which chooses the earlier points to forecast from. `replays.py` runs the backtest
there, and `scores.py` sums it up.
"""
