"""Naive and time-series forecasters."""

STORED_TYPES = {
    "naive": "srnets.series.naive:NaiveFit",
}
