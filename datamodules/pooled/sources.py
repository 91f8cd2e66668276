"""This module holds the real series from which training samples are drawn, beside the simulated ones."""

from collections.abc import Sequence
from dataclasses import dataclass

from srnets.history import FailureHistory

Suites = Sequence[Sequence[FailureHistory]]


@dataclass(frozen=True)
class RealSources:
    """These are the real series that training may use. Where there are none, simulations take their share.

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

        They get a quarter, a share that was set by hand. The other samples keep the forecast intervals from
        shrinking to fit those few histories.
        """
        return max(1, count // 4) if self.own else 0
