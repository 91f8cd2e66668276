"""Hydra configs; a package so that they install with the code."""
