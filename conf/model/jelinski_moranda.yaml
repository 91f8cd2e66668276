# The failure rate after i failures is phi (N - i). Needs failure times.
_target_: srnets.growth.hazards.SteppedHazard
curve: jelinski_moranda
method: mle  # or least_squares, on the gaps
intervals: robust  # or poisson, which takes the model to be right
