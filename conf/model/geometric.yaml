# Moranda: the failure rate after i failures is first_hazard ratio^i. Needs failure times.
_target_: srnets.growth.hazards.SteppedHazard
curve: geometric
method: mle  # mle (maximum likelihood), or least_squares on the gaps between failures
intervals: robust  # robust allows for bursts and a wrong curve; poisson assumes that the curve is right
