# This is Moranda's geometric model. The failure rate after i failures is first_hazard * ratio^i, and both
# parameters are fitted. It needs failure times, not counts.
_target_: srnets.growth.hazards.SteppedHazard
curve: geometric
method: mle  # mle (maximum likelihood), or least_squares on the times between failures
# How forecast intervals are made. `robust` allows for clustered failures and for the curve being wrong;
# `poisson` assumes that the curve is right.
intervals: robust
