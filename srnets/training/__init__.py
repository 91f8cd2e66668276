"""This package trains any LightningModule: on each forecast origin's own history, or pooled across projects.

Read per_origin.py first. It runs its jobs with one_by_one.py or, where obstacles.py allows, side_by_side.py.
`pooled/` has the training across projects.
"""
