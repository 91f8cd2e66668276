"""This package is step two of reading: it decides what each column holds. Start at choose_roles.py.

tracker_fields.py and type_columns.py find a bug's own fields, such as its version and its type.
"""
