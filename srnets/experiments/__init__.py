"""This package holds what evaluate.py can run: the plain comparison, the leaderboard and the five papers.

Read comparison.py first. A paper's module may have a `_paper` module beside it with the numbers that the
paper prints, and a `_figures` module with its plots.
"""
