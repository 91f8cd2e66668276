"""This package answers a release lead's questions as numbers. `srnets.report` puts them into words.

Read `answers.py` first: it holds the figures of one history, most of which are read from the sampled
futures in `futures/`. `meeting/` adds gates, changes and scenarios, and `self_check/` replays the forecast
at earlier points.
"""
