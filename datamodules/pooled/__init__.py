"""This package draws random samples for pooled training, in which one network learns from many histories.

A sample is a real or simulated log of failures, with some forecast origins: the times in it from which the
network must forecast. Read series_origins.py first, which defines the sample. stepping_series.py chooses the
mix of logs for networks that ignore release days, and calendar_series.py for networks that read them.
"""
