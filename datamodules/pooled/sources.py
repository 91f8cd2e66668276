"""This module defines the base class that holds the real data for training one network on many histories.

A history records when the bugs of one release, or of a whole project, were found. The subclasses in
calendar_series.py and stepping_series.py draw training samples from these real histories and from simulated
ones. A training sample is one history, together with the points in time at which the network must forecast
the rest of that history. A suite is a named group of histories.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from srnets.history import FailureHistory

Suites = Sequence[Sequence[FailureHistory]]


@dataclass(frozen=True)
class RealSources:
    """RealSources holds the real histories that training may use.

    If there are no real releases, or no real projects, the subclasses use simulated ones in their place.

    Attributes:
        real_releases: The histories of single releases, in one list for each suite.
        real_projects: The histories of whole projects, in one list for each suite.
        own: The user's own histories, on which a pretrained network is fine-tuned.
    """

    real_releases: Suites = ()
    real_projects: Suites = ()
    own: Sequence[FailureHistory] = ()

    def suites(self, whole_projects: bool) -> Suites:
        """Return the suites of whole projects, or those of single releases."""
        return self.real_projects if whole_projects else self.real_releases

    def own_sample_count(self, sample_count: int) -> int:
        """Return how many of `sample_count` training samples are drawn from the user's own histories.

        The user's histories get a quarter of the samples, a share that was set by hand. The rest come from
        the other sources, because a network that saw only the user's few histories would overfit them, and
        its forecast intervals would become too narrow.
        """
        return max(1, sample_count // 4) if self.own else 0
