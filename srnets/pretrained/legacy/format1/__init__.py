"""This package holds the network of weights format 1, so that such files still forecast and fine-tune.

That network gives the distribution of the failure count at every future time in one pass, and has no decoder.
Read fit.py first.
"""
