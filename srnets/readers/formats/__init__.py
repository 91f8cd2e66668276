"""This package is step one of reading: it turns a file into a table of text. Start at detect_format.py.

There is a module for each format. find_table.py then finds the headings and rows among titles and totals.
"""
