"""This package reads a failure history from a user's file. Start at files.py, then export.py and subset.py.

A file goes through three steps, each with a folder: `formats` turns bytes into a table of text, `columns`
decides what each column holds, and `rows` turns the rows that count into a history. `filters` applies
--where, `releases` adds release days and other versions, and `cells` parses single headings, dates and
numbers.
"""

from srnets.readers.files import read, read_file
from srnets.readers.groups import Group, GroupedReading, read_groups, read_projects
from srnets.readers.reading import Reading, Scope

__all__ = ["Group", "GroupedReading", "Reading", "Scope", "read", "read_file", "read_groups", "read_projects"]
