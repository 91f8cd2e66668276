# The failure rate after i failures is phi (N - i). Needs failure times.
_target_: srnets.growth.hazards.SteppedHazard
curve: jelinski_moranda
method: mle  # mle (maximum likelihood), or least_squares on the gaps between failures
intervals: robust  # robust allows for bursts and a wrong curve; poisson assumes that the curve is right
