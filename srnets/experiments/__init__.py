"""This package holds the experiments that evaluate.py can run.

Read comparison.py first: it is the default experiment, which scores the chosen models on the chosen data
sets. leaderboard.py scores every model on every group of data sets. The other modules reproduce five papers
and are named after their first authors. A paper's module may have a `_paper` module beside it with the
numbers that the paper prints, and a `_figures` module with its plots.
"""
