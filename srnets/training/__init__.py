"""This package trains any LightningModule, either on one history at a time or on many together.

A backtest cuts a history at many forecast origins, and needs a separate network trained on the part before
each. Read per_origin.py first, which does that. It trains the networks one after another (one_by_one.py) or,
where obstacles.py allows, all in one computation (side_by_side.py). `pooled/` trains one network on the
histories of many projects.
"""
