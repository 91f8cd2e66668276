"""This module defines `Project` and `Release`, which describe the software project around a failure history.

A FailureHistory usually holds the bugs of one version. Its `project` adds the other versions' release days
and bugs, so that a model can learn from them.

Times are numbers on a clock, which is given by its time 0 and its unit, such as days since a version's first
bug. Each version's history has its own clock, and `on_clock` converts a project's times to such a clock.

To save memory, a converted copy does not store its bugs' times. It stores the result of `share_times`: a
reference to the original array, with the new time 0 and unit. A `TimesField` is a field that holds either an
array or such a reference, and always reads as an array. `is_shared` says whether it holds a reference, whose
times have been checked and sorted already.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from srnets.errors import require
from srnets.history.fixes import Fixes
from srnets.history.shared_times import TimesField, is_shared, share_times
from srnets.history.vectors import Array, finite_vector


@dataclass(frozen=True, eq=False)
class Release:
    """A Release is one version of a project, with its release day and its bugs.

    Its times are on the clock of the history whose `project` it belongs to, and may be negative.

    Attributes:
        version: The version's name.
        time: The midnight at which its release day ended, or None if that day is not known.
        found: The time at which each of its bugs was found, in order.
        fixes: When those bugs were closed, or None if the data do not record that.
    """

    version: str
    time: float | None = None
    found: TimesField[Array] = TimesField(())
    fixes: Fixes | None = None

    def __post_init__(self) -> None:
        if self.time is not None and not (type(self.time) is float and math.isfinite(self.time)):
            (time,) = finite_vector(self.time, f"release time of {self.version}")
            object.__setattr__(self, "time", float(time))
        if not is_shared(self, "found"):
            object.__setattr__(self, "found", _sorted_times(self.found, f"finding times of {self.version}"))

    def until(self, time: float) -> Release:
        """Return what was known at `time`. A release day that had not ended by then counts as unknown."""
        day = self.time if self.time is not None and self.time <= time else None
        fixes = self.fixes and self.fixes.until(time)
        found = _cut_if_later(self.found, time)
        if found is None and day == self.time and fixes is self.fixes:
            return self
        return Release(self.version, day, share_times(self, "found") if found is None else found, fixes)

    def on_clock(self, zero: float, unit: float = 1.0) -> Release:
        """Return the same release with every time t replaced by (t - zero) / unit."""
        time = None if self.time is None else float((self.time - zero) / unit)
        fixes = self.fixes and self.fixes.on_clock(zero, unit)
        return Release(self.version, time, share_times(self, "found", zero, unit), fixes)


@dataclass(frozen=True, eq=False)
class Project:
    """A Project holds the other releases of a history's project, and the bugs of all the project's versions.

    Attributes:
        releases: The releases, sorted by name.
        found: The time at which each bug was found, in order. Each bug appears exactly once, whether it
            belongs to one version, to several or to none.
    """

    releases: tuple[Release, ...] = ()
    found: TimesField[Array] = TimesField(())

    def __post_init__(self) -> None:
        # Sort by name, because the given order could leak the future to a model. For example, it could show
        # which of two unreleased versions will ship first.
        releases = tuple(sorted(self.releases, key=lambda release: release.version))
        versions_differ = len({release.version for release in releases}) == len(releases)
        require(
            versions_differ, "Two releases of the project have the same version; join them or rename one."
        )
        object.__setattr__(self, "releases", releases)
        if not is_shared(self, "found"):
            object.__setattr__(self, "found", _sorted_times(self.found, "project's finding times"))

    @property
    def dated(self) -> list[Release]:
        """The releases that have a release day, the earliest first."""
        dated = [release for release in self.releases if release.time is not None]
        return sorted(dated, key=lambda release: release.time or 0.0)

    def until(self, time: float) -> Project:
        """Return the project as known at `time`, without versions that had no bug and had not yet shipped."""
        cut_releases = (release.until(time) for release in self.releases)
        known_releases = tuple(
            release for release in cut_releases if release.time is not None or len(release.found)
        )
        if (found := _cut_if_later(self.found, time)) is not None:
            return Project(known_releases, found)
        return self if known_releases == self.releases else self.with_releases(known_releases)

    def on_clock(self, zero: float, unit: float = 1.0) -> Project:
        """Return the same project with every time t replaced by (t - zero) / unit."""
        releases = tuple(release.on_clock(zero, unit) for release in self.releases)
        return Project(releases, share_times(self, "found", zero, unit))

    def with_releases(self, releases: Iterable[Release]) -> Project:
        """Return a project that has these releases, and shares this one's `found`."""
        return Project(tuple(releases), share_times(self, "found"))

    def without(self, version: str) -> Project:
        """Return the project without one release. That release's bugs stay in `found`."""
        return self.with_releases(release for release in self.releases if release.version != version)


def _cut_if_later(times: Array, time: float) -> Array | None:
    """Return the sorted times up to `time`, or None if no time is later, so that nothing needs cutting."""
    kept_count = int(np.searchsorted(times, time, side="right"))
    return times[:kept_count] if kept_count < len(times) else None


def _sorted_times(times: Array, label: str) -> Array:
    """Return the times as a sorted, read-only array. `label` names them in the error for invalid values."""
    ordered = np.sort(finite_vector(times, label), kind="stable")
    ordered.flags.writeable = False
    return ordered
