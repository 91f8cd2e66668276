"""This package decides what each column of a user's file holds, such as dates or counts of failures.

It is the second of the three steps that read a file: `formats` turns the file into a table of text, this
package interprets the table's columns, and `rows` turns the rows into a failure history.

Start at choose_roles.py. For a file from a bug tracker, tracker_fields.py and type_columns.py find the
columns that describe each bug, such as its version and its issue type.
"""
