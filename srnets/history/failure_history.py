"""A project's failure history: immutable, and validated once."""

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
    """Failures observed from time 0 to `end`.

    An observation is an interval (`grouped`) or a distinct failure time (`events`). `times` holds each
    observation's time, `counts` its new failures and each covariate one value for it. `start` is the
    calendar date of time 0, where the clock is the calendar.

    `release_time` is when the release day ends, as planned. `version` is set if the history is one version's
    bugs, and `project` holds the other releases. Whatever `fixes` and `project` hold after `end` is dropped,
    so a history that is cut knows nothing later but its own release day.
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
        """Grouped data. Rows that share a time are added up, covariates too."""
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
        """One time for each failure, in order. `end` defaults to the last failure."""
        moments = finite_vector(times, "failure times")
        return cls._merging_ties("events", moments, np.ones(len(moments)), end, details)

    @classmethod
    def of_release(
        cls, project: Project, version: str, end: float, start: datetime, unit: str = "days", **details: Any
    ) -> FailureHistory:
        """One version's bugs, with its day and the rest of the project.

        `project` and `end` are on a clock whose time 0 is `start`. The history's own clock starts at the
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
        """The count so far at each observation."""
        return finite_vector(np.cumsum(self.counts), "counts")

    @property
    def failures(self) -> int:
        return int(self.cumulative[-1]) if len(self) else 0

    @property
    def failure_times(self) -> Array:
        """One time for each failure. Grouped data has none."""
        require(
            self.kind == "events",
            f"{self.name} holds counts per interval, not failure times; use target=count.",
        )
        return np.repeat(self.times, self.counts.astype(int))

    def head(self, observations: int) -> FailureHistory:
        """What was known at the given observation. It shares no memory with the future."""
        require(
            1 <= observations <= len(self),
            f"{self.name} has {len(self)} observations; cannot cut it at {observations}.",
        )
        return self._cut(observations, self.times[observations - 1])

    def until(self, time: float) -> FailureHistory:
        """What was known at a time, quiet time included. Counts end with the last whole interval."""
        require(0 <= time <= self.end, f"{self.name} ends at {self.end:g}; cannot cut it at {time:g}.")
        seen = int(np.searchsorted(self.times, time, side="right"))
        return self._cut(seen, time if self.kind == "events" else self.times[seen - 1] if seen else 0.0)

    def first_failures(self, failures: int) -> FailureHistory:
        """What was known at the given failure: later failures at the same time are left out."""
        known = self.head(int(np.searchsorted(self.times, self.failure_times[failures - 1])) + 1)
        counts = known.counts.copy()
        counts[-1] -= known.failures - failures
        return replace(known, counts=counts)

    def found_by(self, times: ArrayLike) -> Array:
        """The failures so far at each time. Within an interval of counts, they are taken to come evenly."""
        totals = np.r_[0, self.cumulative]
        if self.kind == "grouped":
            return np.floor(np.interp(np.asarray(times, float), np.r_[0, self.times], totals) + 1e-9)
        return totals[np.searchsorted(self.times, times, side="right")]

    def open_at(self, times: ArrayLike) -> Array:
        """The bugs found and not yet fixed at each time of the history."""
        if self.fixes is None:
            raise SrnetsError(f"{self.name} has no fix times; export the resolution date too.")
        found = np.r_[0, self.cumulative][np.searchsorted(self.times, times, side="right")]
        return np.maximum(found - np.searchsorted(self.fixes.times, times, side="right"), 0)

    def earlier_release(self, release: Release) -> FailureHistory:
        """The history of one of `project.dated`, observed to this one's end; cut it to replay it.

        For a whole project that is this history with the earlier day. A version must have a bug.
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
        """The length of a week on the history's clock; None without a calendar."""
        if self.start is None or self.unit not in UNIT_LENGTHS:
            return None
        return UNIT_LENGTHS["weeks"] / UNIT_LENGTHS[self.unit]

    def date_at(self, time: float) -> datetime | None:
        """The calendar date of a time; None without a calendar, or beyond its last year."""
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
