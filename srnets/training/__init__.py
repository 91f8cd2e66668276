"""This package trains any LightningModule, on one project's failure history at a time or on many together.

A backtest evaluates a model by forecasting from many past times in a history, called forecast origins. Each
origin needs its own network, trained only on the data before that origin. Read `per_origin.py` first, which
trains these networks. It trains them all in one computation (`side_by_side.py`), unless `obstacles.py` finds
a reason why that could change the result. In that case it trains them one after another (`one_by_one.py`).

`pooled/` trains a single network on the histories of many projects.
"""
