"""This package does pooled training: it trains one network on the failure records of many projects.

Some projects are held out of training, and the network is scored on those. Read run.py first.
"""
