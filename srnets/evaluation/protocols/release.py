"""The release protocol: origins in the last weeks before a release, and questions about its day."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import PurePath
from typing import ClassVar

import numpy as np

from srnets.datamodules.trackers import project_logs, suite_of
from srnets.errors import SrnetsError, require, require_choice, require_whole
from srnets.evaluation.protocols.dated import ACTUAL_DATE, DatedProtocol, week_of
from srnets.history import FailureHistory
from srnets.series.weeks import ESCAPE_WEEKS, ROUNDING

TARGETS = ("until_release", "escapes", "open_at_release")
_FEWEST_WEEKS = 2


@dataclass(frozen=True)
class ReleaseProtocol(DatedProtocol):
    """An origin is a number of days since time 0."""

    name: str = "release"
    horizons: Sequence[str | int] = TARGETS
    weeks_before: Sequence[int] = (12, 8, 4, 2)

    names: ClassVar[tuple[str, ...]] = ("release",)
    fewest_bugs: ClassVar[int] = 10

    def __post_init__(self) -> None:
        super().__post_init__()
        weeks = self.weeks_before if isinstance(self.weeks_before, list | tuple) else [self.weeks_before]
        require(weeks, "protocol.weeks_before is empty; list weeks, such as [12,8,4,2].")
        for each in weeks:
            require_whole("An entry of protocol.weeks_before", each)
        object.__setattr__(self, "weeks_before", tuple(sorted(set(weeks), reverse=True)))
        require(self.first_origin is None, "protocol=release has no first_origin; set weeks_before.")

    def parts(self, history: FailureHistory) -> list[FailureHistory]:
        """A whole project is scored on each of its dated releases that can be."""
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

    def windows(self, history: FailureHistory) -> tuple[float, float]:
        """When the release day ends, and when the weeks of its escapes do."""
        assert history.release_time is not None
        day = history.release_time
        return _readable(history, day), _readable(history, day + ESCAPE_WEEKS * week_of(history))

    def cut(self, history: FailureHistory, origin: int) -> FailureHistory:
        return self.known_at(history, self.origin_times(history)[origin])

    def origin_times(self, history: FailureHistory) -> dict[int, float]:
        week, day = week_of(history), history.release_time
        if day is None or day + (ESCAPE_WEEKS - ROUNDING) * week > history.end:
            return {}
        times = [day - weeks * week for weeks in self.weeks_before]
        times = [_readable(history, time) for time in times if time >= (_FEWEST_WEEKS - ROUNDING) * week]
        return {
            round(7 * time / week): time
            for time in times
            if history.found_by(time) >= self.fewest_bugs and time < _readable(history, day)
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
        if history.kind == "grouped":
            notes.append(f"A day of {history.name} that ends inside an interval is read at its start.")
        return notes

    def _check_horizon(self, horizon: str | int) -> None:
        require_choice("A horizon of protocol=release", horizon, TARGETS)

    def _eligible_origins(self, history: FailureHistory) -> Sequence[int]:
        origins = list(self.origin_times(history))
        if not origins:
            lack = "has no release date" if history.release_time is None else "cannot be scored"
            raise SrnetsError(f"{history.name} {lack}. {self.needs}")
        asked = history.fixes is not None or self.horizons != ("open_at_release",)
        require(asked, f"{history.name} has no resolution dates, so no open bugs; score another horizon.")
        return origins[:: self.stride]

    def _releases(self, whole: FailureHistory) -> Iterable[FailureHistory]:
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
        # Only a suite knows which of its releases lack their start.
        logs = [log for log in (project_logs(suite) if suite else ()) if log.name == name]
        for release in project.dated:
            if len(release.found) and all(release.found[0] >= log.complete_from for log in logs):
                version, part = release.version, f"{name}/{release.version}"
                yield FailureHistory.of_release(
                    project, version, whole.end, whole.start, whole.unit, name=part
                )


def _readable(history: FailureHistory, time: float) -> float:
    """Counts are known at the ends of their intervals only."""
    if history.kind == "events":
        return min(time, history.end)
    seen = int(np.searchsorted(history.times, time + ROUNDING * week_of(history), "right"))
    return float(history.times[seen - 1]) if seen else 0.0
