"""This package defines the table of text that every file becomes, and parses its cells. Start at table.py.

headings.py and kinds_of_work.py hold the vocabulary of headings and labels. dates.py and numerals.py parse
whole columns.
"""
