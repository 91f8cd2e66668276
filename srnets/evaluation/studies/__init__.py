"""This package runs many models on many data sets, and stores each finished backtest. Read study.py first."""
