"""This package holds the failure history that every model is given. Read failure_history.py first.

fixes.py and project.py hold a history's fixes and its project's other releases. versions.py has the rules for
version names, and bulk_days.py detects imports and bulk closings.
"""

from srnets.history.failure_history import UNIT_LENGTHS, FailureHistory
from srnets.history.fixes import Fixes
from srnets.history.project import Project, Release
from srnets.history.vectors import Array, finite_vector

__all__ = ["UNIT_LENGTHS", "Array", "FailureHistory", "Fixes", "Project", "Release", "finite_vector"]
