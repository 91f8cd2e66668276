"""This package prepares a run of train.py or evaluate.py.

It reads the command line, and sets up the run's Hydra config and output folder. `srnets.commands.hydra_app`
calls these modules, so read that file first.
"""
