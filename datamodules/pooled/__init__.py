"""This package draws random samples for pooled training, in which one network learns from many failure logs.

A sample is a real or simulated log of failures, with some forecast origins: the times in the log from which
the network must forecast. Read series_origins.py first, which defines the sample.

Two modules choose how often each kind of log is drawn, such as a simulated one or that of a real release.
calendar_series.py does so for networks that take the software's release date as an input, and
stepping_series.py for networks that do not.
"""
