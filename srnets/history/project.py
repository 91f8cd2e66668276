"""What a project's tracker holds besides one history: its other releases, and all of its bugs."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from srnets.errors import require
from srnets.history.fixes import Fixes
from srnets.history.vectors import Array, finite_vector, sorted_until


@dataclass(frozen=True, eq=False)
class Release:
    """A version, the `time` at which its release day ended, and when each of its bugs was `found`.

    Times are on the clock of the history that carries it, so they may be negative.
    """

    version: str
    time: float | None = None
    found: Array = field(default_factory=lambda: np.empty(0))
    fixes: Fixes | None = None

    def __post_init__(self) -> None:
        if self.time is not None:
            (time,) = finite_vector(self.time, f"release time of {self.version}")
            object.__setattr__(self, "time", float(time))
        object.__setattr__(self, "found", _in_order(self.found, f"finding times of {self.version}"))

    def until(self, time: float) -> Release:
        """What was known then. A release day that had not ended was not known."""
        day = self.time if self.time is not None and self.time <= time else None
        found, fixes = sorted_until(self.found, time), self.fixes and self.fixes.until(time)
        unchanged = day == self.time and found is self.found and fixes is self.fixes
        return self if unchanged else Release(self.version, day, found, fixes)

    def on_clock(self, zero: float, unit: float = 1.0) -> Release:
        """On a clock that starts at `zero` and counts in lengths of `unit`."""
        time = None if self.time is None else (self.time - zero) / unit
        fixes = self.fixes and self.fixes.on_clock(zero, unit)
        return Release(self.version, time, (self.found - zero) / unit, fixes)


@dataclass(frozen=True, eq=False)
class Project:
    """`found` has each of the project's bugs once, with or without a version."""

    releases: tuple[Release, ...] = ()
    found: Array = field(default_factory=lambda: np.empty(0))

    def __post_init__(self) -> None:
        # By name, since any other order might tell of what came later.
        releases = tuple(sorted(self.releases, key=lambda release: release.version))
        distinct = len({release.version for release in releases}) == len(releases)
        require(distinct, "Two releases of the project have one version; join them or rename one.")
        object.__setattr__(self, "releases", releases)
        object.__setattr__(self, "found", _in_order(self.found, "project's finding times"))

    @property
    def dated(self) -> list[Release]:
        """The releases that have a day, the earliest first."""
        dated = [release for release in self.releases if release.time is not None]
        return sorted(dated, key=lambda release: release.time or 0.0)

    def until(self, time: float) -> Project:
        """What was known then. A version with no bug and no day yet was not known at all."""
        cut = (release.until(time) for release in self.releases)
        known = tuple(release for release in cut if release.time is not None or len(release.found))
        found = sorted_until(self.found, time)
        return self if found is self.found and known == self.releases else Project(known, found)

    def on_clock(self, zero: float, unit: float = 1.0) -> Project:
        releases = tuple(release.on_clock(zero, unit) for release in self.releases)
        return Project(releases, (self.found - zero) / unit)

    def without(self, version: str) -> Project:
        return replace(self, releases=tuple(each for each in self.releases if each.version != version))


def _in_order(times: Array, label: str) -> Array:
    ordered = np.sort(finite_vector(times, label), kind="stable")
    ordered.flags.writeable = False
    return ordered
