"""This package holds the parts of the model `covariate_hazard`, in which test effort finds faults faster.

Read `discovery_chances.py` first. It defines the hazards, which are formulas for the chance that an interval
of testing finds a fault that has not been found before. `likelihood.py` fits a hazard to the data, and
`fit.py` forecasts with it. The forecaster that chooses the best hazard is `srnets.growth.covariate_hazard`.
"""
