"""This package holds the code that train.py runs for pooled training.

In pooled training, one model learns from the failures of many projects. Read pool.py first.
"""
