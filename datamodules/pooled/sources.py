"""This module holds the real series from which training samples are drawn, beside the simulated ones.

A series is one history: the bugs of one release or of a whole project. A suite is a named group of series. A
sample is one series with the times in it from which a network must forecast.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from srnets.history import FailureHistory

Suites = Sequence[Sequence[FailureHistory]]


@dataclass(frozen=True)
class RealSources:
    """RealSources holds the real series that training may use. Simulations replace any kind that is missing.

    Attributes:
        real_releases: The histories of single releases, in one list for each suite.
        real_projects: The histories of whole projects, in one list for each suite.
        own: The user's own histories, for fine-tuning.
    """

    real_releases: Suites = ()
    real_projects: Suites = ()
    own: Sequence[FailureHistory] = ()

    def suites(self, whole_projects: bool) -> Suites:
        """Return the suites of whole projects, or those of single releases."""
        return self.real_projects if whole_projects else self.real_releases

    def own_count(self, count: int) -> int:
        """Return how many of `count` samples come from the user's own histories.

        The user's histories get a quarter of the samples, a share that was set by hand. The other samples
        keep the forecast intervals from shrinking to fit the user's few histories.
        """
        return max(1, count // 4) if self.own else 0
