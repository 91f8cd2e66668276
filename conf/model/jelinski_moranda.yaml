# This is Jelinski & Moranda's model. The failure rate after i failures is phi (N - i), where N is the initial
# number of faults and phi is the rate of each. It needs failure times, not counts.
_target_: srnets.growth.hazards.SteppedHazard
curve: jelinski_moranda
method: mle  # mle (maximum likelihood), or least_squares on the times between failures
# How forecast intervals are made. `robust` allows for clustered failures and for the curve being wrong;
# `poisson` assumes that the curve is right.
intervals: robust
