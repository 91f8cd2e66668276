"""This package does prequential analysis, by the method of Abdel-Ghaly, Chan & Littlewood (1986).

A model goes through a failure history, and forecasts the distribution of each observation from the
observations before it. The analysis judges how well those distributions matched what happened.

Read `measures.py` first; `figures.py` plots the same measures. Both take the table of forecasts and outcomes
that a run with `protocol=prequential` produces.
"""
