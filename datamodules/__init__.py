"""This package supplies failure histories: published data sets, bug logs, users' files and simulations.

Read `named.py` first: it loads a data set by its name. `trackers.py` loads the public bug logs, `simulators`
invents histories, and `pooled` turns real and simulated histories into data for training one network on many
of them.
"""
