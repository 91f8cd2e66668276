"""This package chooses which rows of a table are failures, and makes a failure history of those rows.

That is the last of the three steps of reading a user's file. Before it, `formats` has turned the file into a
table, and `columns` has decided what each column contains.

Start at bug_log.py for a table with one dated row for each bug, at dated_intervals.py for a table with a date
and a count of failures in each row, and at numeric_history.py for a table without dates.
"""
