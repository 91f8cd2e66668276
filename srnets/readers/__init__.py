"""This package reads a user's file into a failure history, the record of when failures occurred.

Start at files.py, which has the entry points. Then read export.py, which parses a file once, and subset.py,
which turns a selection of its rows into a history.

A file goes through three steps, each in its own subpackage. `formats` turns the bytes into a table of text.
`columns` decides what each column holds. `rows` chooses the rows that are failures, and builds the history
from them.

Three more subpackages support those steps. `filters` applies the user's --where conditions. `releases` adds
the release dates, and the bugs of the versions that the user did not select. `cells` parses individual
headings, dates and numbers.
"""

from srnets.readers.files import read, read_file
from srnets.readers.groups import Group, GroupedReading, read_groups, read_projects
from srnets.readers.reading import Reading, Scope

__all__ = ["Group", "GroupedReading", "Reading", "Scope", "read", "read_file", "read_groups", "read_projects"]
