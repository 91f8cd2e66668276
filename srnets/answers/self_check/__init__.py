"""This package runs the self-check, which shows the user of `srnets forecast` how far to trust the model.

The self-check is a small backtest on the user's own failure data. It cuts the data off at several past
dates, forecasts from each, and compares the forecast with what then happened. Each such forecast is called a
replay. The model's errors are compared with those of a naive baseline, which assumes that the failure rate of
the month before the cut continues.

Read `protocols.py` first, which chooses the past dates. `replays.py` makes a forecast from each of those
dates, and `scores.py` summarises the errors.
"""
