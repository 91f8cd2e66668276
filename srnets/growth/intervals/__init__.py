"""This package turns a fitted growth curve into a forecast distribution.

A growth curve is a formula for the expected number of failures by time t.

Read `safeguards.py` first. It chooses between two distributions. The one in `scenarios.py` allows for the
curve being wrong. The other is the model's own, which for a growth curve is in `poisson_mixture.py`.
"""
