"""The real series that a pretrained network's lessons are drawn from, beside simulations."""

from collections.abc import Sequence
from dataclasses import dataclass

from srnets.history import FailureHistory

Suites = Sequence[Sequence[FailureHistory]]


@dataclass(frozen=True)
class RealSources:
    """Real series come in a list for each suite; where there are none, simulated ones take their share."""

    real_releases: Suites = ()
    real_projects: Suites = ()
    own: Sequence[FailureHistory] = ()

    def suites(self, whole_projects: bool) -> Suites:
        return self.real_projects if whole_projects else self.real_releases

    def own_count(self, count: int) -> int:
        """Own releases fill a quarter of the lessons; the rest keeps the intervals from collapsing."""
        return max(1, count // 4) if self.own else 0
