"""Growth curves and the stochastic model."""

STORED_TYPES: dict[str, str] = {
    "growth_estimate": "srnets.growth.estimate:Estimate",
    "growth_curve": "srnets.growth.curve_model:CurveFit",
}
