"""The parts of the covariate hazard models, in which test effort speeds up the discovery of faults.

Read `discovery_chances.py` first, for the hazards. `likelihood.py` fits them, and `fit.py` forecasts. The
forecaster that chooses among them is `srnets.growth.covariate_hazard`.
"""
