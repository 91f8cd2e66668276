"""This package holds the stepping network, one of the three pretrained networks of the default model, `auto`.

It forecasts new failures from a history (a record of failures over time) in any unit of time, and needs no
dates. An encoder reads features of the history (features.py and calendar_features.py). A decoder then steps
through consecutive windows, which are intervals of future time (windows.py). It samples the failure count of
each window, and reads that count as an input for the next window.

Read futures.py first, which runs the encoder and the decoder. Training is in examples.py and network.py.
`auto`'s weights files have a format number, and a file of the older format 2 holds only this network.
"""
