"""This package simulates what may happen to a project's bugs, from a model that was fitted to its past.

A "future" is one simulated course of the new and open bugs, drawn at random from the fitted model. The rest
of `srnets.answers` computes its forecasts from many futures. For example, the chance that at most five bugs
are open on the release day is the share of the futures in which that is so. Read `sampled.py` first.
"""
