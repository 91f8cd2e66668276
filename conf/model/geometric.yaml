# Moranda: the failure rate after i failures is first_hazard ratio^i. Needs failure times.
_target_: srnets.growth.hazards.SteppedHazard
curve: geometric
method: mle  # or least_squares, on the gaps
intervals: robust  # or poisson, which takes the model to be right
