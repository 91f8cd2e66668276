"""This package supplies the failure histories on which models are trained and evaluated.

A failure history records when the failures of one piece of software occurred. The histories come from
published data sets, public bug trackers, users' files and simulations.

Read `named.py` first: it loads a data set by its name. `trackers.py` loads the bugs of public trackers,
`simulators` generates synthetic histories, and `pooled` turns real and synthetic histories into samples for
training one network on many histories at once.
"""
