"""Read a failure history from a file as its owner has it.

bytes -> a table (formats) -> what each column is (columns) -> the rows that count, as a history (rows)
"""

from srnets.readers.export import read, read_file
from srnets.readers.groups import Group, GroupedReading, read_groups, read_projects
from srnets.readers.reading import Reading

__all__ = ["Group", "GroupedReading", "Reading", "read", "read_file", "read_groups", "read_projects"]
