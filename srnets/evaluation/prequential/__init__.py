"""Prequential analysis: judge a run of one-step forecasts by their whole distributions.

Read `measures.py` first; `figures.py` draws the same measures. Both take the table of a backtest under
`protocol=prequential`. The method is that of Abdel-Ghaly, Chan & Littlewood (1986).
"""
