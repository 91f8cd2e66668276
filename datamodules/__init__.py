"""The sources of failure histories: published data sets, public bug logs, users' exports and simulators.

Read `named.py` first: it loads a data set by its name. `trackers.py` does so for the bug logs, `simulators`
invents histories, and `pooled` turns all of these into training data.
"""
