"""This package defines `FailureHistory`, the record of when a program failed, which is every model's input.

Read failure_history.py first. A history may also record when its bugs were closed (fixes.py), and the other
releases of the same project (project.py). versions.py has the rules for version names such as "2.4.1".
bulk_days.py detects days on which many bugs were imported into a bug tracker, or closed, all at once.
"""

from srnets.history.failure_history import UNIT_LENGTHS, FailureHistory
from srnets.history.fixes import Fixes
from srnets.history.project import Project, Release
from srnets.history.vectors import Array, finite_vector

__all__ = ["UNIT_LENGTHS", "Array", "FailureHistory", "Fixes", "Project", "Release", "finite_vector"]
