"""What several families of models share while they fit.

Read `wrappers.py` first: `past_errors.py` and `recalibration.py` build on it to give any model a
distribution, or a better one. The other files are small, independent helpers.
"""
