"""One project's whole tracker, and the series that are cut from it."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from srnets.history import FailureHistory, Project, Release

FEWEST_BUGS = 20


@dataclass(frozen=True, eq=False)
class ProjectLog:
    """`whole` has all the bugs. `project` is on its clock, and also has the days that lie after its end.

    A release with a bug before `complete_from` may have had others before the log begins. It is no series,
    but the other releases still have it as context.
    """

    whole: FailureHistory
    project: Project
    by_release: bool
    complete_from: float = -np.inf
    _histories: dict[str, FailureHistory] = field(default_factory=dict, init=False, repr=False)

    @property
    def name(self) -> str:
        return self.whole.name

    @cached_property
    def sizes(self) -> dict[str, int]:
        """The bugs of each series by its name: the releases, or else the whole project."""
        if not self.by_release:
            return {self.name: self.whole.failures}
        return {f"{self.name}/{each.version}": len(each.found) for each in self._complete()}

    def series(self, fewest_bugs: int = FEWEST_BUGS) -> list[FailureHistory]:
        return [self.history(name) for name, bugs in self.sizes.items() if bugs >= fewest_bugs]

    def history(self, name: str) -> FailureHistory:
        whole = self.whole
        if name == self.name:
            return whole
        if name not in self._histories:
            assert whole.start is not None
            version = name.removeprefix(f"{self.name}/")
            self._histories[name] = FailureHistory.of_release(
                self.project, version, whole.end, whole.start, whole.unit, name=name
            )
        return self._histories[name]

    def _complete(self) -> list[Release]:
        releases = self.project.releases
        return [each for each in releases if is_series(each) and each.found[0] >= self.complete_from]


def is_series(release: Release) -> bool:
    """It has bugs, and is not master, HEAD or unspecified."""
    return len(release.found) > 0 and (release.time is not None or any(map(str.isdigit, release.version)))
