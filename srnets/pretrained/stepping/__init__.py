"""This package holds the stepping network, which forecasts a history in any unit of time.

An encoder reads features of the history (features.py and calendar_features.py). A decoder then samples the
failure count of one window (an interval of future time) after another, and is fed each count that it sampled
(windows.py). Read futures.py first, which runs both. Training is in examples.py and network.py. Weights of
format 2 hold this network alone.
"""
