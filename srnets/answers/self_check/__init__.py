"""This package runs the self-check, which shows the user of `srnets forecast` how far to trust the model.

The self-check is a small backtest on the user's own failure data. It forecasts from earlier dates, and
compares each forecast with what then happened. Each such forecast is called a replay. The model's errors are
compared with those of a naive baseline, which assumes that last month's failure rate continues.

Read `protocols.py` first, which chooses the earlier dates. `replays.py` makes a forecast from each of those
dates, and `scores.py` summarises the errors.
"""
