"""This folder holds the Hydra configs. It is a Python package so that they are installed with the code."""
