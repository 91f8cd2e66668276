"""This module draws random training samples from dated bug logs, for networks that read the release day.

A sample is one series (a test campaign, a release or a whole project) with some origins, the times from which
the network must forecast. A sample may hide the release day or the project's other releases, as a user's file
may. The samples train the arrival network, which forecasts new bugs, the fixing network, which forecasts
their closing, and any other network that reads the release day.

A team's "habits" are simulated effects of the release day on reporting and fixing. A suite is a named group
of real series. The shares in this module were set by hand.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

import numpy as np
from numpy.random import Generator

from srnets.datamodules.pooled.series_origins import Sample, campaign_sample, tracker_sample
from srnets.datamodules.pooled.sources import RealSources, Suites
from srnets.datamodules.simulators.bug_tables import BugTable, exported_late, varied_project, with_habits
from srnets.datamodules.simulators.dated_logs import simulate_dated_campaign
from srnets.datamodules.simulators.projects import (
    simulate_fixing,
    simulate_releases,
    simulate_whole_project,
    with_any_days,
)
from srnets.datamodules.simulators.version_labels import with_any_versions
from srnets.forecaster import MIN_CALENDAR_WEEKS
from srnets.history import Array, FailureHistory, Fixes

# These are the shares of each kind of series. The first three are simulated. "relabelled" is a real project
# whose bugs are given made-up versions.
SHARES = {
    "campaign": 0.04,
    "release": 0.14,
    "project": 0.03,
    "real_release": 0.44,
    "real_project": 0.07,
    "relabelled": 0.28,
}
# These shares of the series get simulated habits. Real releases get them least often, because simulated
# habits would hide the real ones.
_SHARE_WITH_HABITS = {"simulated": 0.85, "relabelled": 0.5, "real": 0.25}
# Fixing is learnt best from real logs, so only these shares of the made-up series keep their fixes.
_SHARE_KEEPING_FIXES = {"campaign": 0.1, "release": 0.1, "project": 0.1, "relabelled": 0.3}
# These are the shares of real series that are varied at random, and of projects whose oldest bugs are cut
# off.
_SHARE_VARIED, _SHARE_BEGINNING_LATE = 0.85, 0.2
# These shares say what the network is told: the release day and the project's other releases, the day alone,
# the project's versions without their days, or nothing.
_SHARES_BY_KNOWN = {"all": 0.62, "day": 0.11, "versions": 0.05, "nothing": 0.22}
# These are the shares of origins whose planned release day is wrong, and of logs that do not say which bug
# each fix closed.
_SHARE_SLIPPING, _SHARE_WITHOUT_AGES = 0.3, 0.08
_ORIGINS_NEAR_DAY, _FEWEST_BUGS = 20, 5

_table_of = lru_cache(maxsize=4096)(BugTable.of)


@dataclass(frozen=True)
class CalendarSources(RealSources):
    """CalendarSources holds the series for networks that read the release day, and the share of each kind."""

    shares: Mapping[str, float] = field(default_factory=lambda: SHARES)

    def draw(self, count: int, rng: Generator) -> Iterator[Sample]:
        """Yield `count` random samples.

        The first sample is a simulated release that keeps its fixes, so that at least one sample has fixes.
        """
        own = ["own"] * self.own_count(count)
        others = rng.choice(list(self.shares), max(count - len(own) - 1, 0), p=list(self.shares.values()))
        for index, kind in enumerate(["release", *own, *others]):
            while (sample := self._sample(kind, rng)) is None or not len(sample.origins):
                # A user's log may be too short to give an origin at all. So that the loop ends, each retry
                # may switch to a simulated release.
                kind = "release" if kind in ("own", "relabelled") and rng.random() < 0.1 else kind
            if index and rng.random() > _SHARE_KEEPING_FIXES.get(kind, 1):
                sample = sample._replace(log=replace(sample.log, fixes=None))
            yield sample

    def _sample(self, kind: str, rng: Generator) -> Sample | None:
        """Return a sample of one kind, or None if the drawn series has too few bugs."""
        if kind == "campaign":
            return _with_fixes(_counts_sample(simulate_dated_campaign(rng), rng), rng)
        whole, known = (
            kind.endswith("project"),
            rng.choice(list(_SHARES_BY_KNOWN), p=list(_SHARES_BY_KNOWN.values())),
        )
        if kind == "own":
            history = self.own[int(rng.integers(len(self.own)))]
            if history.kind == "grouped":
                return _counts_sample(history, rng)
            whole = history.version is None and history.project is not None
            # The user's own habits are what fine-tuning should learn, so no simulated ones are added.
            table = varied_project(_table_of(history, whole), rng, habits=False)
        elif kind == "relabelled" and self.real_projects:
            # A made-up version is useful only beside the project's other versions, so those are shown.
            known, project = "all", varied_project(self._real_table(True, rng), rng, habits=False)
            table = with_any_versions(project, rng)
            table = with_habits(table, rng) if _gets_habits("relabelled", known, rng) else table
        elif kind.startswith("real") and self.suites(whole):
            table = self._real_table(whole, rng)
            table = with_any_days(table, rng) if whole and not len(table.days) else table
            if rng.random() < _SHARE_VARIED:
                table = varied_project(table, rng, _gets_habits("real", known, rng))
        else:
            table = simulate_whole_project(rng) if whole else simulate_releases(rng)
            table = with_habits(table, rng) if _gets_habits("simulated", known, rng) else table
        if known == "all" and rng.random() < _SHARE_BEGINNING_LATE:
            table = exported_late(table, rng)
        return _table_sample(table, known, rng) if table.own_bugs.sum() >= _FEWEST_BUGS else None

    def _real_table(self, whole_project: bool, rng: Generator) -> BugTable:
        suites, weights = self._weighted_suites[whole_project]
        suite = suites[rng.choice(len(suites), p=weights / weights.sum())]
        return _table_of(suite[int(rng.integers(len(suite)))], whole_project)

    @cached_property
    def _weighted_suites(self) -> list[tuple[Suites, Array]]:
        """Return the suites with their sampling weights, first for releases and then for projects.

        A weight is the square root of the suite's size, because a new suite adds more variety than one more
        series.
        """
        both = (self.real_releases, self.real_projects)
        return [(suites, np.sqrt([sum(map(_training_weight, suite)) for suite in suites])) for suites in both]


def _gets_habits(source: str, known: str, rng: Generator) -> bool:
    """Decide at random whether a series gets simulated habits.

    `known` is a key of `_SHARES_BY_KNOWN`. Habits are rarer if the release day is hidden from the network,
    because they are then only noise to it.
    """
    return rng.random() < _SHARE_WITH_HABITS[source] * (1 if known in ("all", "day") else 0.3)


def _training_weight(history: FailureHistory) -> float:
    """Return 1 for a release that had several bugs two weeks before its day, and 0.1 for any other series."""
    if history.week is None or history.release_time is None:
        return 0.1
    early = history.counts[history.times < history.release_time - 2 * history.week].sum()
    return 1.0 if early >= _FEWEST_BUGS else 0.1


def _table_sample(table: BugTable, known: str, rng: Generator) -> Sample:
    """Return a sample of a table of bugs, with extra origins in the weeks before its release days."""
    if known in ("versions", "nothing"):
        table = replace(table, days=table.days * np.nan)
    history = table.history(with_project=known in ("all", "versions"))
    days = table.days - np.floor(table.found[table.own_bugs].min())
    days = np.sort(days) if table.own is None else days[[table.own]]
    days = days[np.isfinite(days)]
    origins_near_release = np.empty(0)
    if len(days):
        origins_near_release = rng.choice(days, _ORIGINS_NEAR_DAY) - 7 * (
            24 ** rng.random(_ORIGINS_NEAR_DAY) + rng.random() - 1
        )
        origins_near_release = origins_near_release[
            origins_near_release >= history.failure_times[_FEWEST_BUGS - 1]
        ]
    sample = tracker_sample(history, rng, table.own is None, origins_near_release)
    origins = sample.origins[sample.origins >= 7 * MIN_CALENDAR_WEEKS]
    next_release = np.searchsorted(days, origins) if table.own is None else np.zeros(len(origins), int)
    planned = _as_planned(origins, np.append(days, np.nan)[next_release], rng)
    log = sample.log
    if log.fixes is not None and rng.random() < _SHARE_WITHOUT_AGES:
        log = replace(log, fixes=Fixes(log.fixes.times))
    return Sample(log, origins, sample.failure_times, planned)


def _as_planned(origins: Array, days: Array, rng: Generator) -> Array:
    """Return the release day that might have been planned at each origin, given the actual release `days`.

    Releases often come later than planned. So some planned days are earlier than the actual day, and a few
    lie before the origin.
    """
    days_left, uniforms = days - origins, rng.random(len(origins))
    shares = np.where(
        uniforms < 0.03, -0.3 * rng.random(len(uniforms)), rng.uniform(0.5, 1.05, len(uniforms))
    )
    return np.where((days_left > 0) & (uniforms < _SHARE_SLIPPING), origins + shares * days_left, days)


def _counts_sample(history: FailureHistory, rng: Generator) -> Sample:
    """Return a sample of a dated test campaign or log of counts, with the planned release days."""
    sample = campaign_sample(history, rng)
    origins = sample.origins[sample.origins >= MIN_CALENDAR_WEEKS * (history.week or np.inf)]
    # Some campaigns without a release day are given their last day as the release day.
    day = history.release_time or (history.end if rng.random() < 0.3 else np.nan)
    return Sample(
        history, origins, sample.failure_times, _as_planned(origins, np.full(len(origins), day), rng)
    )


def _with_fixes(sample: Sample, rng: Generator) -> Sample:
    """Return the sample with simulated fixes, unless it has more than 5,000 bugs."""
    found = sample.failure_times
    if len(found) > 5000:
        return sample
    fixed = simulate_fixing(found, sample.log.end, rng)
    closed = fixed <= sample.log.end
    fixes = Fixes(fixed[closed], found[closed] if rng.random() < 0.5 else None)
    return sample._replace(log=replace(sample.log, fixes=fixes))
