"""This package is step three of reading: it chooses the rows that count, and makes a history of them.

Start at bug_log.py for a tracker's export, dated_intervals.py for dated counts, and numeric_history.py for
data without dates.
"""
