"""This package turns backtest tables into a paper's results section: tables, tests and figures.

Read writer.py first, which writes each table and figure in every format, and then comparison.py.
"""
