"""Step two: each column gets its role."""
