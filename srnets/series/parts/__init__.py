"""This package holds the parts that the time-series models share.

Read `even_series.py` first. It turns a failure history into an evenly spaced time series: the gaps between
failures, or the failure rate in each interval. `base.py` fits a model to that series, and `fit.py` turns the
forecast of the series back into failure counts and failure times.
"""
