"""This package holds the parts of the model `covariate_hazard`, in which test effort finds faults faster.

Read `discovery_chances.py` first, for the hazards. `likelihood.py` fits them, and `fit.py` forecasts. The
forecaster that chooses among them is `srnets.growth.covariate_hazard`.
"""
