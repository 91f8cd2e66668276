"""This module defines the release protocol, a backtest of forecasts made in the weeks before a release.

An origin is a time from which a forecast is made. A figure is a count of bugs to forecast, such as the bugs
open on the release day, or the escapes, which are the new bugs in the 13 weeks after that day.
`release_figures.py` defines the figures. Where other protocols list how far ahead to forecast, in the setting
`horizons` and the table's column `horizon`, this protocol lists the names of figures.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import PurePath
from typing import ClassVar

import numpy as np

from srnets.datamodules.trackers import project_logs, suite_of
from srnets.errors import SrnetsError, require, require_choice, require_whole
from srnets.evaluation.protocols.dated import ACTUAL_DATE, DatedProtocol, week_of
from srnets.evaluation.protocols.release_figures import MAIN_FIGURES, OPEN_FIGURES, ReleaseWindows
from srnets.history import FailureHistory
from srnets.series.weeks import ESCAPE_WEEKS, ROUNDING

RELEASE_FIGURES = (*MAIN_FIGURES, "still_open")
"""These are the names of all figures that the protocol can score."""
# These limits are part of the protocol's definition in docs/running.md; changing one changes the scores.
_FEWEST_WEEKS = 2
_FEWEST_OPEN_BUGS = 3


@dataclass(frozen=True)
class ReleaseProtocol(DatedProtocol):
    """The ReleaseProtocol forecasts a release's figures from each of `weeks_before` weeks before its day.

    In the backtest's table, an origin is labelled with its number of days since time 0.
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
        require(weeks, "protocol.weeks_before is empty; list weeks, such as [12,8,4,2].")
        for each in weeks:
            require_whole("An entry of protocol.weeks_before", each)
        object.__setattr__(self, "weeks_before", tuple(sorted(set(weeks), reverse=True)))
        require(self.first_origin is None, "protocol=release has no first_origin; set weeks_before.")

    def parts(self, history: FailureHistory) -> list[FailureHistory]:
        """Return the series to score: the history itself, or each scorable release of a whole project."""
        if history.version is not None or history.project is None or self.origin_times(history):
            return [history]
        releases = self._with_origins(self._releases(history))
        require(releases, f"{history.name} has no release to score. {self.needs}")
        return releases

    @property
    def needs(self) -> str:
        return (
            f"protocol=release needs a release's date (releases.csv, or data.releases=FILE), {ESCAPE_WEEKS} "
            f"weeks of the log after it, and {self.fewest_bugs} bugs and {_FEWEST_WEEKS} weeks of the log by "
            f"{min(self.weeks_before)} weeks before it."
        )

    def windows(self, history: FailureHistory, origin_time: float) -> ReleaseWindows:
        """Return the times that delimit the figures of a forecast made at `origin_time`."""
        assert history.release_time is not None
        day = history.release_time
        escapes_end = day + ESCAPE_WEEKS * week_of(history)
        return ReleaseWindows(
            origin_time, _last_known_time(history, day), _last_known_time(history, escapes_end)
        )

    def figures(self, history: FailureHistory, windows: ReleaseWindows) -> list[str]:
        """Return the figures, among those listed in `horizons`, that can be scored at one origin."""
        figures = list(map(str, self.horizons))
        if history.fixes is None:
            return [figure for figure in figures if figure not in OPEN_FIGURES]
        if history.fixes.found is None or history.open_at(windows.origin) < _FEWEST_OPEN_BUGS:
            return [figure for figure in figures if figure != "still_open"]
        return figures

    def cut(self, history: FailureHistory, origin: int) -> FailureHistory:
        return self.known_at(history, self.origin_times(history)[origin])

    def origin_times(self, history: FailureHistory) -> dict[int, float]:
        """Return each origin's time by its label in days. The result is empty if nothing can be scored."""
        week, day = week_of(history), history.release_time
        if day is None or day + (ESCAPE_WEEKS - ROUNDING) * week > history.end:
            return {}
        times = [day - weeks * week for weeks in self.weeks_before]
        times = [
            _last_known_time(history, time) for time in times if time >= (_FEWEST_WEEKS - ROUNDING) * week
        ]
        return {
            round(7 * time / week): time
            for time in times
            if history.found_by(time) >= self.fewest_bugs and time < _last_known_time(history, day)
        }

    def notes(self, history: FailureHistory) -> list[str]:
        weeks = ", ".join(map(str, self.weeks_before))
        notes = [f"Under the release protocol, origins are {weeks} weeks before the release day."]
        notes += super().notes(history)
        if self.context == "none" or self.date_error:
            notes.append(ACTUAL_DATE)
        if history.version is None:
            notes.append("Where bugs name no version, all of a project's bugs count for each release.")
        if history.fixes is None and "open_at_release" in self.horizons:
            notes.append(
                "open_at_release is scored only where the log has its open bugs and resolution dates."
            )
        if "still_open" in self.horizons:
            notes.append(
                f"still_open is scored only at origins with {_FEWEST_OPEN_BUGS} or more open bugs, in logs "
                "that give each bug's own resolution date."
            )
        if history.kind == "grouped":
            notes.append(f"A day of {history.name} that ends inside an interval is read at its start.")
        return notes

    def _check_horizon(self, horizon: str | int) -> None:
        require_choice("A horizon of protocol=release", horizon, RELEASE_FIGURES)

    def _eligible_origins(self, history: FailureHistory) -> Sequence[int]:
        origins = list(self.origin_times(history))
        if not origins:
            lack = "has no release date" if history.release_time is None else "cannot be scored"
            raise SrnetsError(f"{history.name} {lack}. {self.needs}")
        require(
            history.fixes is not None or not set(self.horizons) <= set(OPEN_FIGURES),
            f"{history.name} has no resolution dates, so no open bugs; score another horizon.",
        )
        times = self.origin_times(history)
        origins = [each for each in origins if self.figures(history, self.windows(history, times[each]))]
        require(
            origins,
            f"{history.name} has no origin with {_FEWEST_OPEN_BUGS} open bugs whose resolution dates are "
            "known bug by bug, which still_open needs; score another horizon.",
        )
        return origins[:: self.stride]

    def _releases(self, whole: FailureHistory) -> Iterable[FailureHistory]:
        """Yield a history for each dated release of a whole project.

        If the bugs name no version, or the log has no start date, each history holds all the project's bugs.
        """
        project, suite = whole.project, suite_of(whole.name)
        assert project is not None
        name = whole.name if "/" in whole.name else f"{whole.name}/{PurePath(whole.name).stem}"
        if whole.start is None or not any(len(release.found) for release in project.releases):
            for release in project.dated:
                others = project.without(release.version)
                yield replace(
                    whole, name=f"{name}/{release.version}", release_time=release.time, project=others
                )
            return
        # A release is left out if its first bug is older than the date from which the log is complete. Only
        # the built-in tracker suites record that date.
        logs = [log for log in (project_logs(suite) if suite else ()) if log.name == name]
        for release in project.dated:
            if len(release.found) and all(release.found[0] >= log.complete_from for log in logs):
                version, part = release.version, f"{name}/{release.version}"
                yield FailureHistory.of_release(
                    project, version, whole.end, whole.start, whole.unit, name=part
                )


def _last_known_time(history: FailureHistory, time: float) -> float:
    """Return the latest time, up to the given one, at which the count is known: an interval's end."""
    if history.kind == "events":
        return min(time, history.end)
    seen = int(np.searchsorted(history.times, time + ROUNDING * week_of(history), "right"))
    return float(history.times[seen - 1]) if seen else 0.0
