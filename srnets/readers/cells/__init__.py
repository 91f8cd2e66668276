"""The table of text that every file becomes, and the parsing of single cells. Start at table.py.

headings.py and kinds_of_work.py hold the vocabulary of headings and labels. dates.py and numerals.py parse
whole columns.
"""
