"""From a fitted curve to its forecast distribution."""
