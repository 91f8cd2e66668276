"""This package holds the software reliability growth models.

Such a model is a formula, with a few fitted parameters, for the expected number of failures by each time.

Read `curves.py` for the formulas, and then `curve_model.py`, which forecasts with them. `hazards.py`,
`pde.py`, `covariate_hazard.py`, `srats.py` and `phase_type.py` each hold one further family of models.
`estimation/` fits the parameters, and `intervals/` turns a fitted curve into a probability distribution of
the future failures.
"""

# These are this package's classes that can be saved to a file. Each key is the name that the file records,
# and each value is the class's import path. `srnets.storage.stored_types` reads this table.
STORED_TYPES = {
    "growth_estimate": "srnets.growth.estimation.estimate:CurveEstimate",
    "growth_curve": "srnets.growth.curve_model:CurveFit",
    "jelinski_moranda": "srnets.growth.hazards:JelinskiMorandaFit",
    "geometric": "srnets.growth.hazards:GeometricFit",
    "pde": "srnets.growth.pde:PdeFit",
    "pde_in_sample": "srnets.growth.pde:InSampleFit",
    "srats": "srnets.growth.srats:SratsFit",
    "phase_type": "srnets.growth.phase_type:PhaseTypeFit",
    "covariate_hazard": "srnets.growth.covariates.fit:CovariateFit",
}
