"""This package answers a release lead's questions as numbers. `srnets.report` puts them into words.

Most answers are read from simulated futures. A future is one possible course of the bugs to come, drawn at
random from a fitted model. The odds of an event are the share of the futures in which it happens.

Read `answers.py` first: it gathers the results for one history. `futures/` draws the futures. `meeting/` adds
gates (limits on the open bugs of one kind), recent changes and what-if scenarios. `self_check/` repeats the
forecast from earlier dates, and compares it with what then happened.
"""
