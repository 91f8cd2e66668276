"""This package turns a `ForecastModule` into a model, which trains the module on a history.

The result is a fit: an object that holds the trained weights and the forecast as plain data, and can be
saved. Read forecaster.py first.
"""
