"""This package is train.py for pooled experiments, which train one network across many projects.

Read pool.py first.
"""
