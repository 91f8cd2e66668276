"""Growth curves and the stochastic model."""

STORED_TYPES: dict[str, str] = {}
