"""The self-check backtests the chosen model on the user's own history, beside a naive baseline.

Read `protocols.py` first, which chooses the earlier points to forecast from. `replays.py` runs the backtest
there, and `scores.py` sums it up.
"""
