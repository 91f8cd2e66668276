"""This package draws the samples on which networks are pooled, that is, trained across many histories.

A sample is a real or simulated log with some forecast origins in it. Read series_origins.py first, which
defines it. stepping_series.py and calendar_series.py choose the mix of logs, without and with release days.
"""
