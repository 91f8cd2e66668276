"""This package applies the --where option, which selects rows of the user's file, as in `priority=Blocker`.

Read `conditions.py` first, which parses one condition and tests rows against it. `absent_values.py` checks
for values that no row has, and `selection.py` combines the conditions into the rows that are counted.
"""
