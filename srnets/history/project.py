"""This module holds what is known of a project besides one history: its other releases, and all its bugs.

A clock is a scale of time, given by its time 0 and its unit. Each version's history has its own clock, so
`on_clock` converts a project's times to it.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from srnets.errors import require
from srnets.history.fixes import Fixes
from srnets.history.shared_times import TimesField, is_shared, share
from srnets.history.vectors import Array, finite_vector


@dataclass(frozen=True, eq=False)
class Release:
    """A Release is one version of a project, with its release day and its bugs.

    Its times are on the clock of the history that holds it, and may be negative.

    Attributes:
        version: The version's name.
        time: The midnight at which its release day ended, or None if that day is not known.
        found: The time at which each of its bugs was found, in order.
        fixes: The fixes of those bugs, or None if the data do not tell.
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
            object.__setattr__(self, "found", _in_order(self.found, f"finding times of {self.version}"))

    def until(self, time: float) -> Release:
        """Return what was known at `time`. A release day that had not ended by then counts as unknown."""
        day = self.time if self.time is not None and self.time <= time else None
        fixes = self.fixes and self.fixes.until(time)
        found = _cut_if_later(self.found, time)
        if found is None and day == self.time and fixes is self.fixes:
            return self
        return Release(self.version, day, share(self, "found") if found is None else found, fixes)

    def on_clock(self, zero: float, unit: float = 1.0) -> Release:
        """Return the same release on a clock that starts at `zero` and counts in lengths of `unit`."""
        time = None if self.time is None else float((self.time - zero) / unit)
        fixes = self.fixes and self.fixes.on_clock(zero, unit)
        return Release(self.version, time, share(self, "found", zero, unit), fixes)


@dataclass(frozen=True, eq=False)
class Project:
    """A Project holds the releases other than a history's own, and the bugs of all versions.

    Attributes:
        releases: The releases, sorted by name.
        found: The time at which each bug was found, in order. A bug is here once, with or without a version.
    """

    releases: tuple[Release, ...] = ()
    found: TimesField[Array] = TimesField(())

    def __post_init__(self) -> None:
        # Sort by name, because any other order might reveal to a model what came later.
        releases = tuple(sorted(self.releases, key=lambda release: release.version))
        distinct = len({release.version for release in releases}) == len(releases)
        require(distinct, "Two releases of the project have one version; join them or rename one.")
        object.__setattr__(self, "releases", releases)
        if not is_shared(self, "found"):
            object.__setattr__(self, "found", _in_order(self.found, "project's finding times"))

    @property
    def dated(self) -> list[Release]:
        """The releases that have a release day, the earliest first."""
        dated = [release for release in self.releases if release.time is not None]
        return sorted(dated, key=lambda release: release.time or 0.0)

    def until(self, time: float) -> Project:
        """Return what was known at `time`, without the versions that had neither a bug nor a release yet."""
        cut = (release.until(time) for release in self.releases)
        known = tuple(release for release in cut if release.time is not None or len(release.found))
        if (found := _cut_if_later(self.found, time)) is not None:
            return Project(known, found)
        return self if known == self.releases else self.with_releases(known)

    def on_clock(self, zero: float, unit: float = 1.0) -> Project:
        """Return the same project on a clock that starts at `zero` and counts in lengths of `unit`."""
        releases = tuple(release.on_clock(zero, unit) for release in self.releases)
        return Project(releases, share(self, "found", zero, unit))

    def with_releases(self, releases: Iterable[Release]) -> Project:
        """Return a project that has these releases, and shares this one's `found`."""
        return Project(tuple(releases), share(self, "found"))

    def without(self, version: str) -> Project:
        """Return the project without one release. That release's bugs stay in `found`."""
        return self.with_releases(release for release in self.releases if release.version != version)


def _cut_if_later(times: Array, time: float) -> Array | None:
    """Return the sorted times up to `time`, or None if that is all of them."""
    known = int(np.searchsorted(times, time, side="right"))
    return times[:known] if known < len(times) else None


def _in_order(times: Array, label: str) -> Array:
    ordered = np.sort(finite_vector(times, label), kind="stable")
    ordered.flags.writeable = False
    return ordered
