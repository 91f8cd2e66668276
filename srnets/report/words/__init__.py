"""This package puts the results of `srnets forecast` into sentences and tables, for all output formats.

Read `verdict.py` first, which writes the opening sentences. Then read `phrases.py`, which formats numbers,
lengths of time and dates.
"""
