"""This package computes the answers of `srnets forecast`, such as how many bugs will be open at release.

The answers here are numbers; `srnets.report` puts them into words. Most are computed from simulated futures.
A simulated future is one possible course of the bugs to come, drawn at random from a fitted model. The "odds"
of an event are its probability, estimated as the share of the simulated futures in which it happens.

Read `answers.py` first: it gathers the results for the failure history of one project or release. `futures/`
draws the simulated futures. `meeting/` computes what a meeting on whether to release needs in addition: gates
(limits on the open bugs of one kind), the changes since the previous meeting, and what-if scenarios.
`self_check/` repeats the forecast from earlier dates, and compares it with what then happened.
"""
