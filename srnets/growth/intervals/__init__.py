"""This package turns a fitted growth curve into a forecast distribution.

A growth curve is a formula for the expected number of failures by time t.

Read `safeguards.py` first. It uses the setting `intervals` to choose between two distributions. With `robust`
(`scenarios.py`), the distribution allows for the curve being wrong. With `poisson` (`poisson_mixture.py`), it
assumes that the formula is right, and that failures are a Poisson process around it.
"""
