"""This module defines the failure history of a project or a release, which is every model's input.

A history is immutable, and is validated when it is built. Its times are plain numbers, such as 3.5 for three
and a half days after the start. The times can be converted to dates only if the history has a start date and
one of the units in `UNIT_LENGTHS`. A history that measures time in test cases, for example, has no dates.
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

    Get one from `srnets.read` or `srnets.load`, or build one with `from_counts` or `from_failure_times`.

    A history has either the time of each failure, or only a count for each interval, which is called grouped
    data. An observation is one distinct failure time, or one interval.

    Anything in `fixes` and `project` that is later than `end` is dropped. So a history that was cut at an
    earlier time reveals nothing about later times, except the planned release day in `release_time`.

    Args:
        kind: "events" for failure times, or "grouped" for counts per interval.
        times: The time of each observation, in increasing order. For grouped data, it is the interval's end.
        counts: The new failures at each observation.
        end: The end of observation. It may be later than the last failure time, if testing went on without
            failures. Grouped data must end with its last interval.
        unit: The unit of all times, such as "days".
        name: The name that messages and tables show.
        covariates: Further measures by name, such as test hours, each with one value for each observation.
        start: The date and time of time 0, or None if the times do not correspond to dates.
        fixes: When bugs were fixed, if that is known.
        release_time: The time of the midnight at the end of the planned release day.
        version: The version's name, if the history holds one version's bugs.
        project: The project's other releases and all of its bugs, with times in this history's unit and
            counted from this history's time 0.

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
        # `refuse_first` raises an error that quotes the first value for which the condition is true.
        refuse_first(times < 0, times, "times", "is negative; measure time from the start of testing")
        refuse_first(np.diff(times, prepend=-1) <= 0, times, "times", "does not rise; sort the rows")
        refuse_first(counts < 0, counts, "counts", "is negative; give new failures per interval")
        refuse_first(counts % 1 != 0, counts, "counts", "is not a whole number of failures")
        if self.kind == "grouped":
            refuse_first(
                times == 0,
                times,
                "times",
                "ends an interval of no length; give the time at which each interval ends",
            )
        else:
            refuse_first(
                counts == 0,
                counts,
                "counts",
                "is not a failure; to add time without failures, pass a later `end`",
            )
        last_time = float(times[-1]) if len(times) else 0.0
        require(
            np.isfinite(self.end) and self.end >= last_time,
            f"The end of observation, {self.end:g}, must be at or after the last observation, {last_time:g}.",
        )
        require(
            self.kind == "events" or self.end == last_time,
            "Grouped data ends with its last interval; add time without failures as an interval with a "
            "count of 0.",
        )
        covariates = {str(key): finite_vector(values, key) for key, values in self.covariates.items()}
        for key, values in covariates.items():
            require(len(values) == len(times), f"Covariate {key!r} needs one value for each observation.")
        validated_fields = {
            "times": times,
            "counts": counts,
            "end": float(self.end),
            "covariates": covariates,
        }
        validated_fields["fixes"] = self.fixes and self.fixes.until(self.end)
        validated_fields["project"] = self.project and self.project.until(self.end)
        if self.release_time is not None:
            validated_fields["release_time"] = float(finite_vector(self.release_time, "release time")[0])
        # The dataclass is frozen, so ordinary assignment would fail.
        for attribute, value in validated_fields.items():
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

        The new history's time 0 is the midnight before the version's first bug, and all times are shifted to
        match.

        Args:
            project: The project's releases and bugs, with times counted from `start`.
            version: The name of the version, which must have at least one bug.
            end: The end of observation, counted from `start`.
            start: The date and time from which `end` and the times in `project` are counted.
            unit: The unit of all times, such as "days".
            **details: Further fields of the history, such as `name`.
        """
        (release,) = (each for each in project.releases if each.version == version)
        unit_length = UNIT_LENGTHS[unit]
        first_bug_time = release.found[0]
        midnight = (start + first_bug_time * unit_length).replace(hour=0, minute=0, second=0, microsecond=0)
        new_time_zero = min((midnight - start) / unit_length, first_bug_time)
        # `on_clock` subtracts the new time 0 from every time.
        shifted_release = release.on_clock(new_time_zero)
        return cls.from_failure_times(
            shifted_release.found[shifted_release.found <= end - new_time_zero],
            end - new_time_zero,
            unit=unit,
            start=midnight,
            fixes=shifted_release.fixes,
            release_time=shifted_release.time,
            version=version,
            project=project.without(version).on_clock(new_time_zero),
            **details,
        )

    @classmethod
    def _merging_ties(
        cls, kind: Any, times: Array, counts: Array, end: float | None, details: dict[str, Any]
    ) -> FailureHistory:
        """Build a history in which rows that share a time are one observation."""
        is_out_of_order = np.diff(times, prepend=-np.inf) < 0
        refuse_first(
            is_out_of_order,
            times,
            "times",
            "is earlier than the previous time; give times since the start, sorted",
        )
        distinct_times, observation_of_row = np.unique(times, return_inverse=True)
        covariates = {}
        for key, raw_values in (details.pop("covariates", None) or {}).items():
            values = finite_vector(raw_values, key)
            require(len(values) == len(times), f"Covariate {key!r} needs one value for each row.")
            covariates[key] = np.bincount(observation_of_row, values)
        end = (times[-1] if len(times) else 0.0) if end is None else end
        return cls(
            kind,
            distinct_times,
            np.bincount(observation_of_row, counts),
            end,
            covariates=covariates,
            **details,
        )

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
            f"{self.name} holds counts per interval, not failure times; "
            "use target=count to forecast the counts instead.",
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
        """Return the history as it was known at `time`.

        Grouped data is cut at the end of the last interval that was complete by then.
        """
        require(0 <= time <= self.end, f"{self.name} ends at {self.end:g}; cannot cut it at {time:g}.")
        observations = int(np.searchsorted(self.times, time, side="right"))
        return self._cut(
            observations,
            time if self.kind == "events" else self.times[observations - 1] if observations else 0.0,
        )

    def first_failures(self, failures: int) -> FailureHistory:
        """Return the history cut after this many failures, even if the next failure has the same time."""
        cut_history = self.head(int(np.searchsorted(self.times, self.failure_times[failures - 1])) + 1)
        counts = cut_history.counts.copy()
        counts[-1] -= cut_history.failures - failures
        return replace(cut_history, counts=counts)

    def found_by(self, times: ArrayLike, rounded: bool = True) -> Array:
        """Return the number of failures up to and including each time.

        Within an interval of grouped data, the failures are taken to come evenly. The result is then rounded
        down, unless `rounded` is false.
        """
        totals = np.r_[0, self.cumulative]
        if self.kind == "grouped":
            counts = np.interp(np.asarray(times, float), np.r_[0, self.times], totals)
            # The tiny addition keeps floating-point error from rounding a whole number down.
            return np.floor(counts + 1e-9) if rounded else counts
        return totals[np.searchsorted(self.times, times, side="right")]

    def open_at(self, times: ArrayLike) -> Array:
        """Return the number of bugs that were found but not yet fixed at each time."""
        if self.fixes is None:
            raise SrnetsError(f"{self.name} has no fix times; export the resolution date too.")
        found = np.r_[0, self.cumulative][np.searchsorted(self.times, times, side="right")]
        return np.maximum(found - np.searchsorted(self.fixes.times, times, side="right"), 0)

    def earlier_release(self, release: Release) -> FailureHistory:
        """Return the history of an earlier release of the project, observed up to this history's end.

        `release` must be one of `project.dated`, the releases whose release day is known, and must have at
        least one bug. To forecast that release from an earlier date, cut the result with `until`.

        If this history covers a whole project rather than one version, the result has the same failures as
        this history, with the release day of `release` as its `release_time`.
        """
        assert self.project is not None and self.start is not None
        name = f"{self.name}, {release.version}"
        if self.version is None:
            project = self.project.without(release.version)
            return replace(self, name=name, release_time=release.time, project=project)
        # From the earlier release's point of view, this history's version is one of the project's other
        # releases. It can be added to them only if the times of its bugs are known.
        releases = self.project.without(self.version).releases
        if self.kind == "events":
            releases += (Release(self.version, self.release_time, self.failure_times, self.fixes),)
        project = self.project.with_releases(releases)
        return self.of_release(project, release.version, self.end, self.start, self.unit, name=name)

    @property
    def week(self) -> float | None:
        """The length of a week in the history's unit, or None if its times do not correspond to dates."""
        if self.start is None or self.unit not in UNIT_LENGTHS:
            return None
        return UNIT_LENGTHS["weeks"] / UNIT_LENGTHS[self.unit]

    def date_at(self, time: float) -> datetime | None:
        """Convert a time of this history to a datetime.

        The result is None if the history's times do not correspond to dates, or if the date would be after
        the year 9999.
        """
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
