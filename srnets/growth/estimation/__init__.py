"""This package estimates the parameters of growth curves, for many histories at once.

Read `fitter.py` first: it turns histories into the `CurveEstimate` of `estimate.py`, with the optimiser in
`search.py`. `parameter_draws.py` gives the uncertainty of the parameters.
"""
