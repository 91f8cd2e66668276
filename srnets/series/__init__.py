"""Naive and time-series forecasters."""
