"""This package holds the two networks of the pretrained model `auto` that need a dated history of bugs.

Both networks measure time in weeks, and take the date of the release as an input. The arrival network
(arrivals.py) forecasts new bugs; in weights files its name is `finding`. The fixing network (fixing.py)
forecasts how fast bugs are closed, and open_bugs.py turns those rates of closing into counts of open bugs.

Read origins.py first. It defines the forecast origins (the times from which forecasts are made) and the
windows (intervals of time after an origin). It also chooses which of the project's earlier releases the
networks are shown for comparison. arrival_inputs.py and fixing_inputs.py make the networks' inputs, and
arithmetic.py is their shared forward pass. Training is in examples.py and networks.py.
"""
