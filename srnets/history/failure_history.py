"""This module defines the failure history of a project or a release, which is every model's input.

A history is immutable, and is validated when it is built. Its times are numbers in its own unit, counted from
its own time 0; that scale is called its clock. It has a calendar if those times stand for dates.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from srnets.errors import SrnetsError, require, require_choice
from srnets.history.fixes import Fixes
from srnets.history.project import Project, Release
from srnets.history.vectors import Array, finite_vector, refuse_first

UNIT_LENGTHS = {
    "seconds": timedelta(seconds=1),
    "minutes": timedelta(minutes=1),
    "hours": timedelta(hours=1),
    "days": timedelta(days=1),
    "weeks": timedelta(weeks=1),
    "months": timedelta(days=365.2425 / 12),
    "years": timedelta(days=365.2425),
}


@dataclass(frozen=True, eq=False, repr=False)
class FailureHistory:
    """A FailureHistory holds the failures that were observed from time 0 to `end`.

    Get one from `srnets.read` or `srnets.load`, or build one with `from_counts` or `from_failure_times`. An
    observation is one interval of grouped data, or one distinct failure time. Anything in `fixes` and
    `project` that is later than `end` is dropped. So a history that was cut at an earlier time holds nothing
    about later times, except its own planned release day.

    Args:
        kind: "events" for failure times, or "grouped" for counts per interval.
        times: The time of each observation, rising. For grouped data, it is the interval's end.
        counts: The new failures at each observation.
        end: The end of observation. Failure times may be followed by quiet time.
        unit: The unit of all times, such as "days".
        name: The name that messages and tables show.
        covariates: Further measures by name, such as test hours, each with one value for each observation.
        start: The date and time of time 0, if the clock is the calendar.
        fixes: When bugs were fixed, if that is known.
        release_time: The midnight at which the release day ends, as planned.
        version: The version's name, if the history holds one version's bugs.
        project: The project's other releases and all of its bugs, on this history's clock.

    Raises:
        SrnetsError: If the times do not rise, a count is not a whole number, or the lengths differ.

    Example:
        >>> history = srnets.FailureHistory.from_counts([1, 2, 3], [14, 11, 7], unit="weeks")
        >>> history.failures, history.until(2).failures
        (32, 25)
    """

    kind: Literal["events", "grouped"]
    times: Array
    counts: Array
    end: float
    unit: str = "time units"
    name: str = "history"
    covariates: Mapping[str, Array] = field(default_factory=dict)
    start: datetime | None = None
    fixes: Fixes | None = None
    release_time: float | None = None
    version: str | None = None
    project: Project | None = None

    def __post_init__(self) -> None:
        require_choice("kind", self.kind, ("events", "grouped"))
        times, counts = finite_vector(self.times, "times"), finite_vector(self.counts, "counts")
        require(
            len(times) == len(counts),
            f"There are {len(times)} times but {len(counts)} counts; give one count for each time.",
        )
        refuse_first(times < 0, times, "times", "is negative; measure time from the start of testing")
        refuse_first(np.diff(times, prepend=-1) <= 0, times, "times", "does not rise; sort the rows")
        refuse_first(counts < 0, counts, "counts", "is negative; give new failures per interval")
        refuse_first(counts % 1 != 0, counts, "counts", "is not a whole number of failures")
        if self.kind == "grouped":
            refuse_first(times == 0, times, "times", "ends an interval of no length; give interval ends")
        else:
            refuse_first(counts == 0, counts, "counts", "is no failure; pass quiet time as `end`")
        last = float(times[-1]) if len(times) else 0.0
        require(
            np.isfinite(self.end) and self.end >= last,
            f"The end of observation, {self.end:g}, must be at or after the last observation, {last:g}.",
        )
        require(
            self.kind == "events" or self.end == last,
            "Grouped data ends with its last interval; add quiet time as an interval with a count of 0.",
        )
        covariates = {str(key): finite_vector(values, key) for key, values in self.covariates.items()}
        for key, values in covariates.items():
            require(len(values) == len(times), f"Covariate {key!r} needs one value for each observation.")
        checked = {"times": times, "counts": counts, "end": float(self.end), "covariates": covariates}
        checked["fixes"] = self.fixes and self.fixes.until(self.end)
        checked["project"] = self.project and self.project.until(self.end)
        if self.release_time is not None:
            checked["release_time"] = float(finite_vector(self.release_time, "release time")[0])
        for attribute, value in checked.items():
            object.__setattr__(self, attribute, value)

    @classmethod
    def from_counts(
        cls, interval_ends: ArrayLike, counts_per_interval: ArrayLike, **details: Any
    ) -> FailureHistory:
        """Build a history from counts per interval.

        Args:
            interval_ends: The end of each interval, in order. Rows that share an end are added up, and so are
                their covariates.
            counts_per_interval: The new failures in each interval.
            **details: Further fields of the history, such as `unit`, `name`, `start` and `covariates`.

        Returns:
            A grouped history that ends with its last interval.

        Example:
            >>> srnets.FailureHistory.from_counts([7, 14, 21], [14, 11, 7], unit="days").failures
            32
        """
        ends = finite_vector(interval_ends, "interval ends")
        counts = finite_vector(counts_per_interval, "counts")
        require(
            len(ends) == len(counts),
            f"There are {len(ends)} interval ends but {len(counts)} counts; give one count for each.",
        )
        refuse_first(counts < 0, counts, "counts", "is negative; give new failures per interval")
        return cls._merging_ties("grouped", ends, counts, None, details)

    @classmethod
    def from_failure_times(cls, times: ArrayLike, end: float | None = None, **details: Any) -> FailureHistory:
        """Build a history from the time of each failure.

        Args:
            times: One time since the start for each failure, in order. Failures may share a time.
            end: The end of observation. By default it is the last failure.
            **details: Further fields of the history, such as `unit`, `name`, `start` and `fixes`.

        Returns:
            A history of the kind "events".

        Example:
            >>> srnets.FailureHistory.from_failure_times([3, 33, 146], end=200, unit="hours").end
            200.0
        """
        failure_times = finite_vector(times, "failure times")
        return cls._merging_ties("events", failure_times, np.ones(len(failure_times)), end, details)

    @classmethod
    def of_release(
        cls, project: Project, version: str, end: float, start: datetime, unit: str = "days", **details: Any
    ) -> FailureHistory:
        """Build the history of one of a project's versions, with its release day and the rest of the project.

        `project` and `end` are on a clock whose time 0 is `start`. The new history's own clock starts at the
        midnight before the version's first bug.
        """
        (release,) = (each for each in project.releases if each.version == version)
        length = UNIT_LENGTHS[unit]
        midnight = (start + release.found[0] * length).replace(hour=0, minute=0, second=0, microsecond=0)
        zero = min((midnight - start) / length, release.found[0])
        own = release.on_clock(zero)
        return cls.from_failure_times(
            own.found[own.found <= end - zero],
            end - zero,
            unit=unit,
            start=midnight,
            fixes=own.fixes,
            release_time=own.time,
            version=version,
            project=project.without(version).on_clock(zero),
            **details,
        )

    @classmethod
    def _merging_ties(
        cls, kind: Any, times: Array, counts: Array, end: float | None, details: dict[str, Any]
    ) -> FailureHistory:
        """Build a history in which rows that share a time are one observation."""
        falls = np.diff(times, prepend=-np.inf) < 0
        refuse_first(falls, times, "times", "is before the one above it; give times since the start, sorted")
        distinct, row_group = np.unique(times, return_inverse=True)
        covariates = {}
        for key, given in (details.pop("covariates", None) or {}).items():
            values = finite_vector(given, key)
            require(len(values) == len(times), f"Covariate {key!r} needs one value for each row.")
            covariates[key] = np.bincount(row_group, values)
        end = (times[-1] if len(times) else 0.0) if end is None else end
        return cls(kind, distinct, np.bincount(row_group, counts), end, covariates=covariates, **details)

    def __len__(self) -> int:
        return len(self.times)

    def __repr__(self) -> str:
        return (
            f"FailureHistory({self.name!r}: {self.kind}, {self.failures} failures in "
            f"{len(self)} observations to {self.end:g} {self.unit})"
        )

    @cached_property
    def cumulative(self) -> Array:
        """The number of failures so far at each observation."""
        return finite_vector(np.cumsum(self.counts), "counts")

    @property
    def failures(self) -> int:
        """The number of failures in the whole history."""
        return int(self.cumulative[-1]) if len(self) else 0

    @property
    def failure_times(self) -> Array:
        """One time for each failure. Grouped data has none, and raises SrnetsError."""
        require(
            self.kind == "events",
            f"{self.name} holds counts per interval, not failure times; use target=count.",
        )
        return np.repeat(self.times, self.counts.astype(int))

    def head(self, observations: int) -> FailureHistory:
        """Return the history cut after this many observations. Its arrays are copies, not views."""
        require(
            1 <= observations <= len(self),
            f"{self.name} has {len(self)} observations; cannot cut it at {observations}.",
        )
        return self._cut(observations, self.times[observations - 1])

    def until(self, time: float) -> FailureHistory:
        """Return what was known at a time. Grouped data is cut at the end of the last whole interval."""
        require(0 <= time <= self.end, f"{self.name} ends at {self.end:g}; cannot cut it at {time:g}.")
        seen = int(np.searchsorted(self.times, time, side="right"))
        return self._cut(seen, time if self.kind == "events" else self.times[seen - 1] if seen else 0.0)

    def first_failures(self, failures: int) -> FailureHistory:
        """Return the history cut after this many failures, even if the next is at the same time."""
        known = self.head(int(np.searchsorted(self.times, self.failure_times[failures - 1])) + 1)
        counts = known.counts.copy()
        counts[-1] -= known.failures - failures
        return replace(known, counts=counts)

    def found_by(self, times: ArrayLike, rounded: bool = True) -> Array:
        """Return the number of failures up to and including each time.

        Within an interval of grouped data, the failures are taken to come evenly. The result is then rounded
        down, unless `rounded` is false.
        """
        totals = np.r_[0, self.cumulative]
        if self.kind == "grouped":
            counts = np.interp(np.asarray(times, float), np.r_[0, self.times], totals)
            return np.floor(counts + 1e-9) if rounded else counts
        return totals[np.searchsorted(self.times, times, side="right")]

    def open_at(self, times: ArrayLike) -> Array:
        """Return the number of bugs that were found but not yet fixed at each time."""
        if self.fixes is None:
            raise SrnetsError(f"{self.name} has no fix times; export the resolution date too.")
        found = np.r_[0, self.cumulative][np.searchsorted(self.times, times, side="right")]
        return np.maximum(found - np.searchsorted(self.fixes.times, times, side="right"), 0)

    def earlier_release(self, release: Release) -> FailureHistory:
        """Return the history of one of `project.dated`, observed to this history's end.

        Cut the result with `until` to forecast that release from an earlier date. The release must have a
        bug. If this history holds a whole project, the result is this history with the earlier release day.
        """
        assert self.project is not None and self.start is not None
        name = f"{self.name}, {release.version}"
        if self.version is None:
            project = self.project.without(release.version)
            return replace(self, name=name, release_time=release.time, project=project)
        releases = self.project.without(self.version).releases
        if self.kind == "events":
            releases += (Release(self.version, self.release_time, self.failure_times, self.fixes),)
        project = self.project.with_releases(releases)
        return self.of_release(project, release.version, self.end, self.start, self.unit, name=name)

    @property
    def week(self) -> float | None:
        """The length of a week in the history's unit, or None if its clock is not the calendar."""
        if self.start is None or self.unit not in UNIT_LENGTHS:
            return None
        return UNIT_LENGTHS["weeks"] / UNIT_LENGTHS[self.unit]

    def date_at(self, time: float) -> datetime | None:
        """Return the date and time of a time, or None without a calendar or beyond the year 9999."""
        if self.start is None or self.unit not in UNIT_LENGTHS or not np.isfinite(time):
            return None
        try:
            return self.start + float(time) * UNIT_LENGTHS[self.unit]
        except OverflowError:
            return None

    def _cut(self, observations: int, end: float) -> FailureHistory:
        return replace(
            self,
            times=self.times[:observations],
            counts=self.counts[:observations],
            end=end,
            covariates={key: values[:observations] for key, values in self.covariates.items()},
        )
