"""This package prepares a run of train.py or evaluate.py: its command line, its config and its folder.

`srnets.commands.hydra_app` calls all of it, so read that file first.
"""
