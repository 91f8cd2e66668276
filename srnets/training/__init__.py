"""This package trains any LightningModule: on each forecast origin, or pooled across projects."""
