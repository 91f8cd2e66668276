"""Turn a fitted curve into a forecast distribution.

Read `safeguards.py` first. It chooses between the robust distribution of `scenarios.py` and the model's own,
which for a growth curve is in `poisson_mixture.py`.
"""
