"""This package tests many forecasting models on many data sets, and stores each result as it is finished.

Read study.py first.
"""
