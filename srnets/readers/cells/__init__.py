"""This package defines the table of text into which a user's file is read, and parses the table's cells.

Start at table.py. headings.py recognises column headings, such as "Created". kinds_of_work.py recognises the
types and labels of issues, such as "Bug" or "Story". dates.py and numerals.py parse whole columns of dates
and of numbers.
"""
