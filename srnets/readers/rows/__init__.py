"""Step three of reading: choose the rows that count, and make a history of them.

Start at bug_log.py for a tracker's export, dated_intervals.py for dated counts, and numeric_history.py for
data without dates.
"""
