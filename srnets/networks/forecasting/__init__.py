"""This package turns a `ForecastModule` into a model: it trains the module, and keeps its forecasts as fits.

Read forecaster.py first.
"""
