"""This package holds the oldest network of the pretrained model `auto`.

A file of `auto`'s weights records the version of its format. This code is kept so that files of version 1 can
still be used to forecast, and can still be fine-tuned. The network gives the distribution of the failure
count at every future time in one forward pass, whereas later networks sample sequences of future counts.
Read fit.py first.
"""
