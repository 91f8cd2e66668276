"""This module defines the error for a file from which no table can be read.

This package reads two kinds of file: the user's failures, and the list of releases given with --releases. The
error's message assumes a file of failures. Its parts are kept, so that releases/release_file.py can build a
message that suits a list of releases.
"""

from srnets.errors import SrnetsError


class TableError(SrnetsError):
    """A TableError says why no table can be read from a file, and keeps the parts of its message.

    Attributes:
        problem: What is wrong, such as "it has headings but no rows".
        advice: What to do about it, with a full stop.
        is_empty: Whether the problem is that the file has no data. The message then says what is missing.
        advises_flag: Whether the advice names a flag, such as --sheet, meant only for a file of failures.
    """

    def __init__(self, problem: str, advice: str, *, is_empty: bool = False, advises_flag: bool = False):
        super().__init__(problem, advice)
        self.problem, self.advice, self.is_empty, self.advises_flag = problem, advice, is_empty, advises_flag

    def __str__(self) -> str:
        return self.message("failures", self.advice)

    def message(self, contents: str, advice: str) -> str:
        """Return the message, with `advice`, for a file that should hold `contents`, such as "dates"."""
        consequence = f", so no {contents} can be read" if self.is_empty else ""
        return f"{self.problem}{consequence}; {advice}"
