"""This package holds the parts that the time-series models share.

Read `even_series.py` first, which turns a history into a series. `base.py` fits a model to that series, and
`fit.py` turns the forecast of the series back into counts and failure times.
"""
