"""This module draws random training samples from bug logs, for networks that use the release day.

The samples train the pretrained networks that forecast new bugs and their closing, and any other network that
takes the release day as input. The training code calls `CalendarSources.draw`.

A sample is one series with some forecast origins, the times from which the network must forecast. A series is
the bug history of a test campaign (one period of testing), of a release or of a whole project, and a suite is
a named group of real series. A sample may lack the release day or the project's other releases, because a
user's file may lack them too. A sample's `log` is the series in a form that a user might have, such as weekly
counts. Origins in its first `MIN_CALENDAR_WEEKS` weeks are dropped, because the pretrained model ignores the
dates of so short a history.

Some series are given simulated team "habits". A habit is an effect of the release day on how bugs are
reported or fixed, such as a rush of fixes just before that day. All the probabilities and limits in this
module were set by hand.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

import numpy as np
from numpy.random import Generator

from srnets.datamodules.pooled.series_origins import Sample, campaign_sample, tracker_sample
from srnets.datamodules.pooled.sources import RealSources, Suites
from srnets.datamodules.simulators.bug_tables import (
    BugTable,
    rescaled_project,
    with_habits,
    without_oldest_bugs,
)
from srnets.datamodules.simulators.dated_logs import simulate_dated_campaign
from srnets.datamodules.simulators.projects import (
    simulate_fixing,
    simulate_releases,
    simulate_whole_project,
    with_random_release_days,
)
from srnets.datamodules.simulators.version_labels import with_random_versions
from srnets.forecaster import MIN_CALENDAR_WEEKS
from srnets.history import Array, FailureHistory, Fixes

# These are the shares of the samples that come from each kind of series. The first three kinds are simulated.
# A "relabelled" series is one release of a real project whose bugs were assigned to made-up versions.
SHARES = {
    "campaign": 0.04,
    "release": 0.14,
    "project": 0.03,
    "real_release": 0.44,
    "real_project": 0.07,
    "relabelled": 0.28,
}
# These shares of the series get simulated habits. Real series get them least often, because simulated habits
# would hide the team's real habits.
_SHARE_WITH_HABITS = {"simulated": 0.85, "relabelled": 0.5, "real": 0.25}
# Fixing is learnt best from real logs. So only these shares of the simulated and relabelled series keep the
# times at which their bugs were closed; the other series of those kinds teach only how bugs arrive.
_SHARE_KEEPING_FIXES = {"campaign": 0.1, "release": 0.1, "project": 0.1, "relabelled": 0.3}
# In this share of the real series, the number of bugs and the speed of time are rescaled at random.
_SHARE_VARIED = 0.85
# This share of the projects lose their oldest bugs, as if the user had saved only the recent years.
_SHARE_WITHOUT_OLDEST_BUGS = 0.2
# A sample's context is what the network is told besides the series' own bugs. It is the release day and the
# project's other releases ("all"), the release day alone ("day"), the other releases without any release days
# ("versions"), or nothing. These are the shares of the samples with each context.
_SHARES_BY_CONTEXT = {"all": 0.62, "day": 0.11, "versions": 0.05, "nothing": 0.22}
# At this share of the origins, the network is told a planned release day that differs from the actual one.
_SHARE_WITH_WRONG_PLAN = 0.3
# This share of the logs give the time of each fix, but do not say which bug the fix closed.
_SHARE_WITH_UNMATCHED_FIXES = 0.08
# This many extra origins are drawn in the weeks before a series' release days.
_ORIGINS_BEFORE_RELEASE = 20
# A series needs this many bugs to be used, and an extra origin needs this many bugs before it.
_FEWEST_BUGS = 5

_cached_bug_table = lru_cache(maxsize=4096)(BugTable.of)


@dataclass(frozen=True)
class CalendarSources(RealSources):
    """CalendarSources draws training samples from real series, simulated series and the user's own series.

    The base class holds the real series, and in `own` the histories that a user gave for fine-tuning.

    Attributes:
        shares: The probability of drawing each kind of series, with keys as in `SHARES`.
    """

    shares: Mapping[str, float] = field(default_factory=lambda: SHARES)

    def draw(self, count: int, rng: Generator) -> Iterator[Sample]:
        """Yield `count` random samples.

        The first sample is a simulated release that keeps its fixes, so that at least one sample has fixes.
        """
        own_kinds = ["own"] * self.own_sample_count(count)
        other_kinds = rng.choice(
            list(self.shares), max(count - len(own_kinds) - 1, 0), p=list(self.shares.values())
        )
        for index, kind in enumerate(["release", *own_kinds, *other_kinds]):
            while (sample := self._sample(kind, rng)) is None or not len(sample.origins):
                # A user's log or a relabelled project may be too short ever to give an origin. So that the
                # loop ends, each retry may switch to a simulated release.
                kind = "release" if kind in ("own", "relabelled") and rng.random() < 0.1 else kind
            # The first sample (index 0) always keeps its fixes.
            if index and rng.random() > _SHARE_KEEPING_FIXES.get(kind, 1):
                sample = sample._replace(log=replace(sample.log, fixes=None))
            yield sample

    def _sample(self, kind: str, rng: Generator) -> Sample | None:
        """Return a sample of one kind, or None if the drawn series has too few bugs."""
        if kind == "campaign":
            return _with_fixes(_counts_sample(simulate_dated_campaign(rng), rng), rng)
        is_whole_project = kind.endswith("project")
        context = rng.choice(list(_SHARES_BY_CONTEXT), p=list(_SHARES_BY_CONTEXT.values()))
        if kind == "own":
            history = self.own[int(rng.integers(len(self.own)))]
            if history.kind == "grouped":
                # A "grouped" history has only a count for each interval, so it gives no table of bugs.
                return _counts_sample(history, rng)
            is_whole_project = history.version is None and history.project is not None
            # `rescaled_project` rescales the number of bugs and the speed of time at random. The user's own
            # habits are what fine-tuning should learn, so no simulated ones are added.
            table = rescaled_project(_cached_bug_table(history, is_whole_project), rng, habits=False)
        elif kind == "relabelled" and self.real_projects:
            # A made-up version is useful only beside the project's other versions, so the network is always
            # given the full context.
            context, project = "all", rescaled_project(self._real_table(True, rng), rng, habits=False)
            table = with_random_versions(project, rng)
            table = with_habits(table, rng) if _gets_habits("relabelled", context, rng) else table
        elif kind.startswith("real") and self.suites(is_whole_project):
            table = self._real_table(is_whole_project, rng)
            # A whole project whose release days are unknown is given random ones.
            table = (
                with_random_release_days(table, rng)
                if is_whole_project and not len(table.release_days)
                else table
            )
            if rng.random() < _SHARE_VARIED:
                table = rescaled_project(table, rng, _gets_habits("real", context, rng))
        else:
            table = simulate_whole_project(rng) if is_whole_project else simulate_releases(rng)
            table = with_habits(table, rng) if _gets_habits("simulated", context, rng) else table
        if context == "all" and rng.random() < _SHARE_WITHOUT_OLDEST_BUGS:
            table = without_oldest_bugs(table, rng)
        # `own_bugs` marks the bugs of the series to forecast, as opposed to those of the other releases.
        return _table_sample(table, context, rng) if table.own_bugs.sum() >= _FEWEST_BUGS else None

    def _real_table(self, is_whole_project: bool, rng: Generator) -> BugTable:
        """Return the table of bugs of a random real release, or of a random real project."""
        suites, weights = self._weighted_suites[is_whole_project]
        suite = suites[rng.choice(len(suites), p=weights / weights.sum())]
        return _cached_bug_table(suite[int(rng.integers(len(suite)))], is_whole_project)

    @cached_property
    def _weighted_suites(self) -> list[tuple[Suites, Array]]:
        """Return the suites and their sampling weights: at index 0 for releases, at index 1 for projects.

        A suite's size is the sum of `_training_weight` over its series. Its sampling weight is only the
        square root of that size, because the series of one suite are alike: a further suite adds more variety
        than further series in a large suite do.
        """
        suites_by_kind = (self.real_releases, self.real_projects)
        return [
            (suites, np.sqrt([sum(map(_training_weight, suite)) for suite in suites]))
            for suites in suites_by_kind
        ]


def _gets_habits(source: str, context: str, rng: Generator) -> bool:
    """Decide at random whether a series gets simulated habits.

    `source` is a key of `_SHARE_WITH_HABITS`, and `context` is a key of `_SHARES_BY_CONTEXT`. Habits are
    rarer if the release day is hidden from the network, because the network then sees them only as noise.
    """
    return rng.random() < _SHARE_WITH_HABITS[source] * (1 if context in ("all", "day") else 0.3)


def _training_weight(history: FailureHistory) -> float:
    """Return how much a series counts towards the size of its suite.

    A release counts as 1 if it had `_FEWEST_BUGS` bugs two weeks before its release day, so that it can be
    forecast ahead of that day. Any other series counts as 0.1.
    """
    if history.week is None or history.release_time is None:
        return 0.1
    early_bugs = history.counts[history.times < history.release_time - 2 * history.week].sum()
    return 1.0 if early_bugs >= _FEWEST_BUGS else 0.1


def _table_sample(table: BugTable, context: str, rng: Generator) -> Sample:
    """Return a sample of the table's series, with extra origins in the weeks before its release days.

    `context` is a key of `_SHARES_BY_CONTEXT`. `table.own` is the index of the release to forecast, or None
    if the whole project is forecast. Times are in days.
    """
    if context in ("versions", "nothing"):
        table = replace(table, release_days=table.release_days * np.nan)
    history = table.history(with_project=context in ("all", "versions"))
    # Put the release days on the history's time axis, which starts on the day of the series' first bug.
    release_days = table.release_days - np.floor(table.found[table.own_bugs].min())
    release_days = np.sort(release_days) if table.own is None else release_days[[table.own]]
    release_days = release_days[np.isfinite(release_days)]
    origins_near_release = np.empty(0)
    if len(release_days):
        chosen_days = rng.choice(release_days, _ORIGINS_BEFORE_RELEASE)
        # Each origin lies 1 to 24 weeks before its release day, uniformly on a log scale. All are then moved
        # later by the same random fraction of a week.
        weeks_before = 24 ** rng.random(_ORIGINS_BEFORE_RELEASE) + rng.random() - 1
        origins_near_release = chosen_days - 7 * weeks_before
        origins_near_release = origins_near_release[
            origins_near_release >= history.failure_times[_FEWEST_BUGS - 1]
        ]
    # `tracker_sample` draws the ordinary random origins, and adds the extra ones to them.
    sample = tracker_sample(history, rng, table.own is None, origins_near_release)
    origins = sample.origins[sample.origins >= 7 * MIN_CALENDAR_WEEKS]
    # In a whole project, each origin is given the next release day, or NaN after the last one. A single
    # release has the same release day at every origin.
    next_release = (
        np.searchsorted(release_days, origins) if table.own is None else np.zeros(len(origins), int)
    )
    planned_days = _planned_release_days(origins, np.append(release_days, np.nan)[next_release], rng)
    log = sample.log
    if log.fixes is not None and rng.random() < _SHARE_WITH_UNMATCHED_FIXES:
        log = replace(log, fixes=Fixes(log.fixes.times))
    return Sample(log, origins, sample.failure_times, planned_days)


def _planned_release_days(origins: Array, actual_days: Array, rng: Generator) -> Array:
    """Return the release day that might have been planned at each origin. All arrays have shape [origin].

    Releases often come later than planned. So at some origins the planned day lies only 50% to 105% of the
    way from the origin to the actual day. At 3% of the origins the release is overdue, which means that the
    planned day lies before the origin.
    """
    days_left, uniforms = actual_days - origins, rng.random(len(origins))
    shares_of_days_left = np.where(
        uniforms < 0.03, -0.3 * rng.random(len(uniforms)), rng.uniform(0.5, 1.05, len(uniforms))
    )
    return np.where(
        (days_left > 0) & (uniforms < _SHARE_WITH_WRONG_PLAN),
        origins + shares_of_days_left * days_left,
        actual_days,
    )


def _counts_sample(history: FailureHistory, rng: Generator) -> Sample:
    """Return a sample, with planned release days, of a simulated campaign or a user's counts per interval."""
    sample = campaign_sample(history, rng)
    origins = sample.origins[sample.origins >= MIN_CALENDAR_WEEKS * (history.week or np.inf)]
    # Some campaigns without a release day are given their last day as the release day.
    day = history.release_time or (history.end if rng.random() < 0.3 else np.nan)
    return Sample(
        history,
        origins,
        sample.failure_times,
        _planned_release_days(origins, np.full(len(origins), day), rng),
    )


def _with_fixes(sample: Sample, rng: Generator) -> Sample:
    """Return the sample with simulated fixes, or unchanged if it has more than 5,000 bugs."""
    found_times = sample.failure_times
    if len(found_times) > 5000:
        return sample
    fix_times = simulate_fixing(found_times, sample.log.end, rng)
    is_closed = fix_times <= sample.log.end
    # Half of these logs say which bug each fix closed, by giving the time at which that bug was found.
    fixes = Fixes(fix_times[is_closed], found_times[is_closed] if rng.random() < 0.5 else None)
    return sample._replace(log=replace(sample.log, fixes=fixes))
