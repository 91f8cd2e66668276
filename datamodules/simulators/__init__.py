"""This package simulates failure histories, and varies real ones at random, as training data for networks.

Read `campaigns.py` first, for test campaigns (periods of testing) without dates. `dated_logs.py` simulates
one release, project or campaign with its times in days. `projects.py` simulates a project with many releases,
whose dates come from `schedules.py`. `bug_tables.py` and `version_labels.py` vary a real or simulated
project.

The probabilities and ranges in these files are set by hand, and no formula derives them. The pretrained
weights that come with srnets were trained on the exact histories that this code generates from its random
seeds. If you change a number, or the order of two random draws, training no longer reproduces those weights.
"""
