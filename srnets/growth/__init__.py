"""This package holds the software reliability growth models, which fit a curve of expected failures.

Read `curves.py` for the formulas, and then `curve_model.py`, which forecasts with them. `hazards.py`,
`pde.py`, `covariate_hazard.py`, `srats.py` and `phase_type.py` each hold one further family of models.
`estimation/` fits the parameters, and `intervals/` turns a fitted curve into a forecast distribution.
"""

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
