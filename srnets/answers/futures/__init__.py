"""This package turns a model's fit into the sampled futures from which the answers are read.

A future is one possible course of the new and open bugs, drawn at random from the fit. Read `sampled.py`
first.
"""
