"""This package turns models' forecasts of past data into tables, significance tests and figures.

Its input is a backtest table, which has a row for each forecast with its actual outcome. Read writer.py
first, which saves each table and figure in every file format, and then comparison.py.
"""
