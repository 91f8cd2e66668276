"""This module defines the release protocol, a backtest of forecasts made in the weeks before a release.

A backtest forecasts from past times in a history of bugs, called origins, and compares the forecasts with
what followed. A protocol is the set of rules that places the origins and says what is forecast. A log is a
project's record of bugs.

This protocol forecasts "figures", which are counts of bugs that `release_figures.py` defines:

- `until_release`: the new bugs from the origin to the end of the release day.
- `escapes`: the new bugs in the 13 weeks after the release day.
- `open_at_release`: the bugs that are open at the end of the release day.
- `still_open`: of the bugs open at the origin, those that are still open at the end of the release day.

In other protocols, the setting `horizons` and the column `horizon` of the results say how far ahead to
forecast. In this protocol they hold the names of figures.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import PurePath
from typing import ClassVar

import numpy as np

from srnets.datamodules.trackers import project_logs, tracker_suite_of
from srnets.errors import SrnetsError, require, require_choice, require_whole
from srnets.evaluation.protocols.dated import ACTUAL_DATE_NOTE, DatedProtocol, required_week_length
from srnets.evaluation.protocols.release_figures import MAIN_FIGURES, OPEN_FIGURES, ReleaseWindows
from srnets.history import FailureHistory
from srnets.series.weeks import ESCAPE_WEEKS, WEEK_TOLERANCE

RELEASE_FIGURES = (*MAIN_FIGURES, "still_open")
"""These are the names of all figures that the protocol can score."""
# The next two limits are part of the protocol's definition in docs/running.md, so changing one changes the
# scores.
# An origin must lie at least this many weeks after the start of the history.
_FEWEST_WEEKS = 2
# `still_open` is scored only at origins with at least this many open bugs.
_FEWEST_OPEN_BUGS = 3


@dataclass(frozen=True)
class ReleaseProtocol(DatedProtocol):
    """A ReleaseProtocol forecasts a release's figures from origins some weeks before the release day.

    In the backtest's results, an origin is labelled with its number of days since the start of the history.

    Attributes:
        name: The protocol's name, which is always "release".
        horizons: The names of the figures to score.
        weeks_before: How many weeks before the release day each origin lies.
        fewest_bugs: An origin is used only if at least this many bugs have been found by then.
    """

    name: str = "release"
    horizons: Sequence[str | int] = MAIN_FIGURES
    weeks_before: Sequence[int] = (12, 8, 4, 2)

    names: ClassVar[tuple[str, ...]] = ("release",)
    fewest_bugs: ClassVar[int] = 10
    paths: ClassVar[int] = 2000
    """Where no formula gives a figure's distribution, it is estimated from this many simulations."""

    def __post_init__(self) -> None:
        super().__post_init__()
        weeks = self.weeks_before if isinstance(self.weeks_before, list | tuple) else [self.weeks_before]
        require(weeks, "protocol.weeks_before is empty; list numbers of weeks, such as [12,8,4,2].")
        for week_count in weeks:
            require_whole("An entry of protocol.weeks_before", week_count)
        object.__setattr__(self, "weeks_before", tuple(sorted(set(weeks), reverse=True)))
        require(
            self.first_origin is None,
            "protocol=release does not use first_origin; place the origins with protocol.weeks_before.",
        )

    def parts(self, history: FailureHistory) -> list[FailureHistory]:
        """Return the histories to score.

        A history of a whole project is split into one history for each release that can be scored. It is not
        split if it has a release date itself, with usable origins before that date. A history of one version
        is never split.
        """
        if history.version is not None or history.project is None or self.origin_times(history):
            return [history]
        releases = self._with_origins(self._releases(history))
        require(releases, f"{history.name} has no release to score. {self.needs}")
        return releases

    @property
    def needs(self) -> str:
        """This text tells the user what data the protocol needs. It is appended to error messages."""
        return (
            "protocol=release needs a release's date (from releases.csv, or from data.releases=FILE), and "
            f"{ESCAPE_WEEKS} weeks of the log after it. By {min(self.weeks_before)} weeks before the "
            f"release, the log must also have at least {self.fewest_bugs} bugs and cover at least "
            f"{_FEWEST_WEEKS} weeks."
        )

    def windows(self, history: FailureHistory, origin_time: float) -> ReleaseWindows:
        """Return the origin, the end of the release day, and the end of the period for counting escapes."""
        assert history.release_time is not None
        release_time = history.release_time
        escapes_end = release_time + ESCAPE_WEEKS * required_week_length(history)
        return ReleaseWindows(
            origin_time, _last_known_time(history, release_time), _last_known_time(history, escapes_end)
        )

    def figures(self, history: FailureHistory, windows: ReleaseWindows) -> list[str]:
        """Return the figures, among those listed in `horizons`, that can be scored at one origin."""
        figures = list(map(str, self.horizons))
        # `fixes` holds the times at which bugs were closed, and `fixes.found` the time at which each of those
        # bugs was reported. Either is None if the data does not give it.
        if history.fixes is None:
            return [figure for figure in figures if figure not in OPEN_FIGURES]
        if history.fixes.found is None or history.open_at(windows.origin) < _FEWEST_OPEN_BUGS:
            return [figure for figure in figures if figure != "still_open"]
        return figures

    def cut(self, history: FailureHistory, origin: int) -> FailureHistory:
        """Return the history as a model may see it at the origin with this label."""
        return self.known_at(history, self.origin_times(history)[origin])

    def origin_times(self, history: FailureHistory) -> dict[int, float]:
        """Return a dict from each origin's label (its number of days) to its time in the history's unit.

        The dict is empty if nothing can be scored.
        """
        week_length, release_time = required_week_length(history), history.release_time
        if release_time is None or release_time + (ESCAPE_WEEKS - WEEK_TOLERANCE) * week_length > history.end:
            return {}
        times = [release_time - weeks * week_length for weeks in self.weeks_before]
        times = [
            _last_known_time(history, time)
            for time in times
            if time >= (_FEWEST_WEEKS - WEEK_TOLERANCE) * week_length
        ]
        return {
            round(7 * time / week_length): time
            for time in times
            if history.found_by(time) >= self.fewest_bugs and time < _last_known_time(history, release_time)
        }

    def notes(self, history: FailureHistory) -> list[str]:
        weeks = ", ".join(map(str, self.weeks_before))
        notes = [f"Under the release protocol, origins are {weeks} weeks before the release day."]
        notes += super().notes(history)
        # Warn that the actual release date is used, and not the one planned at the time. The inherited notes
        # have this warning unless models are told no date (`context`) or a wrong date (`date_error`).
        if self.context == "none" or self.date_error:
            notes.append(ACTUAL_DATE_NOTE)
        if history.version is None:
            notes.append(
                "If a project's bugs name no version, each of its releases is scored on all the "
                "project's bugs."
            )
        if history.fixes is None and "open_at_release" in self.horizons:
            notes.append(
                "open_at_release is scored only for logs that include the open bugs and give the dates on "
                "which bugs were resolved."
            )
        if "still_open" in self.horizons:
            notes.append(
                f"still_open is scored only at origins with {_FEWEST_OPEN_BUGS} or more open bugs, in logs "
                "that give each bug's own resolution date."
            )
        if history.kind == "grouped":
            notes.append(
                f"{history.name} has only a count for each interval. Where an origin or a release day falls "
                "inside an interval, the start of that interval is used instead."
            )
        return notes

    def _check_horizon(self, horizon: str | int) -> None:
        require_choice("A horizon of protocol=release", horizon, RELEASE_FIGURES)

    def _eligible_origins(self, history: FailureHistory) -> Sequence[int]:
        origins = list(self.origin_times(history))
        if not origins:
            problem = "has no release date" if history.release_time is None else "cannot be scored"
            raise SrnetsError(f"{history.name} {problem}. {self.needs}")
        require(
            history.fixes is not None or not set(self.horizons) <= set(OPEN_FIGURES),
            f"{history.name} has no resolution dates, so its open bugs cannot be counted; set "
            "protocol.horizons to until_release or escapes.",
        )
        time_by_origin = self.origin_times(history)
        origins = [
            origin
            for origin in origins
            if self.figures(history, self.windows(history, time_by_origin[origin]))
        ]
        require(
            origins,
            f"still_open cannot be scored on {history.name}. It needs a forecast origin with at least "
            f"{_FEWEST_OPEN_BUGS} open bugs, and a log that gives each bug's own resolution date; choose "
            "another value of protocol.horizons.",
        )
        return origins[:: self.stride]

    def _releases(self, project_history: FailureHistory) -> Iterable[FailureHistory]:
        """Yield a history for each dated release of a whole project.

        Normally each history holds only the bugs that were reported against its release. If the bugs name no
        version, or the project's history has no start date, each history holds all the project's bugs.
        """
        project, suite = project_history.project, tracker_suite_of(project_history.name)
        assert project is not None
        # A release's history is named "suite/project/version", where a suite is a named group of projects. A
        # name without a slash is extended to two parts. For example, "bugs.csv" becomes "bugs.csv/bugs".
        name = (
            project_history.name
            if "/" in project_history.name
            else f"{project_history.name}/{PurePath(project_history.name).stem}"
        )
        # `release.found` holds the times of a release's bugs, and `project.dated` the releases with a date.
        if project_history.start is None or not any(len(release.found) for release in project.releases):
            for release in project.dated:
                other_releases = project.without(release.version)
                yield replace(
                    project_history,
                    name=f"{name}/{release.version}",
                    release_time=release.time,
                    project=other_releases,
                )
            return
        # Some bug logs are complete only from a certain date. A release whose first bug is older than that
        # date may lack bugs, so it is left out. Only the logs of the built-in suites record such a date.
        logs = [log for log in (project_logs(suite) if suite else ()) if log.name == name]
        for release in project.dated:
            if len(release.found) and all(release.found[0] >= log.complete_from for log in logs):
                version, release_name = release.version, f"{name}/{release.version}"
                yield FailureHistory.of_release(
                    project,
                    version,
                    project_history.end,
                    project_history.start,
                    project_history.unit,
                    name=release_name,
                )


def _last_known_time(history: FailureHistory, time: float) -> float:
    """Return the latest time, no later than `time`, at which the cumulative count of bugs is known.

    If the history has each bug's time (kind "events"), the count is known at every time up to the history's
    end. If it has only counts (kind "grouped"), the count is known only at the end of each interval.
    """
    if history.kind == "events":
        return min(time, history.end)
    ended_intervals = int(
        np.searchsorted(history.times, time + WEEK_TOLERANCE * required_week_length(history), "right")
    )
    return float(history.times[ended_intervals - 1]) if ended_intervals else 0.0
