"""This package holds fitting code that several families of models share.

Read `wrappers.py` first. It has the base classes of models that wrap another model to improve its forecasts.
Two modules build on it. `past_errors.py` adds a forecast distribution to a model that gives only point
forecasts, and `recalibration.py` corrects the bias of a forecast distribution. The other files are small,
independent helpers.
"""
