"""This package does prequential analysis: it judges the distributions forecast for each next observation.

Read `measures.py` first; `figures.py` draws the same measures. Both take the table of a backtest under
`protocol=prequential`. The method is that of Abdel-Ghaly, Chan & Littlewood (1986).
"""
