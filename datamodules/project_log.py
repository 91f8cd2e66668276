"""All the bugs of one project, and the series that are cut from them."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from srnets.history import FailureHistory, Project, Release

# The calendar protocol makes its first forecast after 20 bugs, so a smaller series cannot be scored.
FEWEST_BUGS = 20


@dataclass(frozen=True, eq=False)
class ProjectLog:
    """A ProjectLog holds one project's bugs, and gives one series for each release or for the whole project.

    Attributes:
        whole: The history of all the project's bugs.
        project: Its releases on the time axis of `whole`, including those dated after the end of observation.
        by_release: Whether the series are the releases. If not, the whole project is the only series.
        complete_from: The time from which the log has every bug. A release with an earlier bug may lack its
            first ones, so it is not a series, though the other releases still have it as context.
    """

    whole: FailureHistory
    project: Project
    by_release: bool
    complete_from: float = -np.inf
    _histories: dict[str, FailureHistory] = field(default_factory=dict, init=False, repr=False)

    @property
    def name(self) -> str:
        """The name is "suite/project"."""
        return self.whole.name

    @cached_property
    def sizes(self) -> dict[str, int]:
        """The sizes are the number of bugs in each series, keyed by the series' name."""
        if not self.by_release:
            return {self.name: self.whole.failures}
        return {f"{self.name}/{each.version}": len(each.found) for each in self._complete_releases()}

    def series(self, fewest_bugs: int = FEWEST_BUGS) -> list[FailureHistory]:
        """Return the history of each series that has at least `fewest_bugs` bugs."""
        return [self.history(name) for name, bugs in self.sizes.items() if bugs >= fewest_bugs]

    def history(self, name: str) -> FailureHistory:
        """Return the history of the series with this name, or that of the whole project for its own name."""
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

    def _complete_releases(self) -> list[Release]:
        releases = self.project.releases
        return [each for each in releases if is_series(each) and each.found[0] >= self.complete_from]


def is_series(release: Release) -> bool:
    """Return whether a release has bugs, and a date or a digit in its name, unlike "master" or "HEAD"."""
    return len(release.found) > 0 and (release.time is not None or any(map(str.isdigit, release.version)))
