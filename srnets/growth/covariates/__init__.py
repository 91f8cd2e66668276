"""The parts of the covariate hazard models, whose forecaster is `srnets.growth.covariate_hazard`."""
