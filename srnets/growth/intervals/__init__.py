"""This package turns a fitted growth curve into a forecast distribution.

Read `safeguards.py` first. It chooses between the robust distribution of `scenarios.py`, which allows for the
curve being wrong, and the model's own distribution, which for a growth curve is in `poisson_mixture.py`.
"""
