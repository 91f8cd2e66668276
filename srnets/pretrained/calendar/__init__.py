"""This package holds the two networks that measure time in weeks and read the release day.

The arrival network forecasts new bugs (arrivals.py); weights files call it `finding`. The fixing network
forecasts how fast bugs are closed (fixing.py), and open_bugs.py turns that into counts of open bugs.

Read origins.py first: it defines the origins (the times from which forecasts are made), the windows
(intervals of time after an origin) and the choice of earlier releases to compare with. Then arrival_inputs.py
and fixing_inputs.py make the networks' inputs, and arithmetic.py is their shared forward pass. Training is in
examples.py and networks.py.
"""
