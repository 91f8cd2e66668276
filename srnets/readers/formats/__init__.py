"""This package turns a user's file into a table of text, which is the first step in reading failure data.

Start at detect_format.py, which recognises the file's format. Each format has its own module or folder.
find_table.py then locates the headings and the data rows, and skips other lines such as titles and totals.
"""
