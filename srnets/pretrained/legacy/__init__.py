"""This package holds what only the weights and fits of formats 1 and 2 need."""
