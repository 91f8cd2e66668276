"""Growth curves and the stochastic model."""
