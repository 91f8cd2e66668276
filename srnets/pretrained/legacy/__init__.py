"""This package holds what only the weights and fits of formats 1 and 2 need.

A file's recorded format version chooses the code. Read format2.py, or format1/fit.py, first.
"""
