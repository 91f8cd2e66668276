"""This package estimates the parameters of growth curves, for many histories at once.

A growth curve is a formula for the expected number of failures by each time, and a history is the record of
one project's failures.

Read `fitter.py` first: it turns each history into a `CurveEstimate` (see `estimate.py`), with the optimiser
in `search.py`. `parameter_draws.py` gives the uncertainty of the parameters.
"""
