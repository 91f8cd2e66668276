"""Growth curves and the stochastic model."""

STORED_TYPES = {
    "growth_estimate": "srnets.growth.estimate:Estimate",
    "growth_curve": "srnets.growth.curve_model:CurveFit",
    "jelinski_moranda": "srnets.growth.hazards:JelinskiMorandaFit",
    "geometric": "srnets.growth.hazards:GeometricFit",
    "pde": "srnets.growth.pde:PdeFit",
    "pde_in_sample": "srnets.growth.pde:InSampleFit",
    "srats": "srnets.growth.srats:SratsFit",
    "phase_type": "srnets.growth.phase_type:PhaseTypeFit",
    "covariate_hazard": "srnets.growth.covariates.fit:CovariateFit",
}
