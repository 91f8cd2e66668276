"""A failure history and its parts."""

from srnets.history.failure_history import UNIT_LENGTHS, FailureHistory
from srnets.history.fixes import Fixes
from srnets.history.project import Project, Release
from srnets.history.vectors import Array, finite_vector

__all__ = ["UNIT_LENGTHS", "Array", "FailureHistory", "Fixes", "Project", "Release", "finite_vector"]
