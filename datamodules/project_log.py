"""This module holds all the bugs of one project, and splits them into series for training and evaluation.

trackers.py and exports.py build a ProjectLog for each project that they load. A series is one failure history
that a model is trained or scored on: the bugs of one release, or those of the whole project. A suite is a
named group of series, such as `eclipse`. A series is named "suite/project/version", or "suite/project" if it
is the whole project.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from srnets.history import FailureHistory, Project, Release

# By default, a series is used only if it has at least this many bugs. The backtest for dated bugs (the
# setting `protocol=calendar`) makes its first forecast once 20 bugs are known, so it could not score a
# smaller series.
FEWEST_BUGS = 20


@dataclass(frozen=True, eq=False)
class ProjectLog:
    """A ProjectLog holds one project's bugs, and gives one series for each release or for the whole project.

    Attributes:
        whole: The history of all the project's bugs.
        project: The project's releases, each with its release day (`time`) and the sorted times of its bugs
            (`found`). These times have the same zero and unit as those of `whole`. Releases dated after the
            end of `whole` are included.
        by_release: Whether each release is a series. If not, the whole project is the only series.
        complete_from: The time from which the log has every bug. A release that has a bug before this time
            may lack its first bugs, so it is not a series. It stays in `project`, so a model that forecasts
            another release can still see it.
    """

    whole: FailureHistory
    project: Project
    by_release: bool
    complete_from: float = -np.inf
    _histories: dict[str, FailureHistory] = field(default_factory=dict, init=False, repr=False)

    @property
    def name(self) -> str:
        """The names of the suite and the project, as in "eclipse/jdt"."""
        return self.whole.name

    @cached_property
    def sizes(self) -> dict[str, int]:
        """The number of bugs in each series, keyed by the series' name."""
        if not self.by_release:
            return {self.name: self.whole.failures}
        return {f"{self.name}/{each.version}": len(each.found) for each in self._releases_that_are_series()}

    def series(self, fewest_bugs: int = FEWEST_BUGS) -> list[FailureHistory]:
        """Return the history of each series that has at least `fewest_bugs` bugs."""
        return [self.history(name) for name, bugs in self.sizes.items() if bugs >= fewest_bugs]

    def history(self, name: str) -> FailureHistory:
        """Return the history of the series with this name. The log's own name gives the whole project."""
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

    def _releases_that_are_series(self) -> list[Release]:
        """Return the releases that pass `is_series` and have no bug before `complete_from`."""
        releases = self.project.releases
        return [each for each in releases if is_series(each) and each.found[0] >= self.complete_from]


def is_series(release: Release) -> bool:
    """Return whether a release can be a series: it needs bugs, and either a date or a digit in its name.

    This rules out the names of branches, such as "master" or "HEAD".
    """
    return len(release.found) > 0 and (release.time is not None or any(map(str.isdigit, release.version)))
