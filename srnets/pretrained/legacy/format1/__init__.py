"""This package holds the network of weights format 1, so that such files still forecast and fine-tune.

That network gives a distribution for each horizon in one pass, and has no decoder. Read fit.py first.
"""
