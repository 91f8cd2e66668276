"""Read a failure history from a file as its owner has it.

bytes -> Table (sources) -> the rows that count (filters) -> what each column is (layout)
      -> FailureHistory (series, dated) -> start, end and bins (window)
"""

from srnets.datamodules.readers.reading import Reading, read, read_file

__all__ = ["Reading", "read", "read_file"]
