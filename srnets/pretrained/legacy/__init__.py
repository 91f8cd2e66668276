"""This package holds the code that only `auto`'s older weights files, of formats 1 and 2, need.

A file's recorded format version chooses the code. Read format2.py, or format1/fit.py, first.
"""
