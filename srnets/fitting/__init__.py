"""This package holds fitting code that several families of models share.

Read `wrappers.py` first. `past_errors.py` builds on it to give a distribution to a model that has none, and
`recalibration.py` to correct the bias of a distribution. The other files are small, independent helpers.
"""
