"""This package wraps a network (a `ForecastModule`) so that it can be used like any other model of srnets.

Fitting such a model trains the network on a history, the record of one project's failures over time. The
result is a fit: an object that holds the trained weights and the forecast as plain data, and can be saved.
Read forecaster.py first.
"""
