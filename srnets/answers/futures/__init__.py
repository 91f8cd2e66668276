"""This package turns a model's fit into the sampled futures from which the answers are read.

Read `sampled.py` first.
"""
