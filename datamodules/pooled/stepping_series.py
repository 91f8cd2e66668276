"""What the pretrained forecaster learns from: simulations, real series and a user's releases."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.random import Generator

from srnets.datamodules.pooled.series_origins import (
    Lesson,
    as_failure_times,
    campaign_lesson,
    tracker_lesson,
    varied,
    without_calendar,
)
from srnets.datamodules.pooled.sources import RealSources, Suites
from srnets.datamodules.simulators.campaigns import simulate
from srnets.datamodules.simulators.dated_logs import (
    dated_log,
    simulate_dated_campaign,
    simulate_project,
    simulate_release,
)
from srnets.history import FailureHistory

# Of the series in a batch: while simulated ones stand in for the real, and once those have joined.
SHARES = {
    "campaign": 0.45,
    "dated_campaign": 0.08,
    "release": 0.11,
    "project": 0.09,
    "real_release": 0.21,
    "real_project": 0.06,
}
SHARES_WITH_REAL = {
    "campaign": 0.40,
    "dated_campaign": 0.04,
    "release": 0.02,
    "project": 0.07,
    "real_release": 0.41,
    "real_project": 0.06,
}
_SHARE_VARIED = 0.65
_SHARE_WITHOUT_CALENDAR = 0.04


@dataclass(frozen=True)
class Sources(RealSources):
    shares: Mapping[str, float] = field(default_factory=lambda: SHARES)

    def draw(self, count: int, rng: Generator) -> list[Lesson]:
        own = self.own_count(count)
        lessons = [self._own_lesson(rng) for _ in range(own)]
        for kind in rng.choice(list(self.shares), count - own, p=list(self.shares.values())):
            while not len((lesson := self._lesson(kind, rng)).origins):
                pass
            lessons.append(lesson)
        return lessons

    def _own_lesson(self, rng: Generator) -> Lesson:
        history = self.own[int(rng.integers(len(self.own)))]
        if history.kind == "events" and history.week:
            # A few releases of bug times would be learnt by heart unless they vary.
            days = dated_log(history.failure_times * 7 / history.week, history.end * 7 / history.week)
            lesson = tracker_lesson(varied(days, days, rng), rng, whole_project=False)
            if len(lesson.origins):
                return lesson
        return campaign_lesson(history, rng)

    def _lesson(self, kind: str, rng: Generator) -> Lesson:
        if kind.endswith("campaign"):
            history = simulate(rng) if kind == "campaign" else simulate_dated_campaign(rng)
            # The simulator's own logs of failure times stop at a thousand.
            long = history.kind == "grouped" and 500 < history.failures < 30_000 and rng.random() < 0.2
            return campaign_lesson(as_failure_times(history, rng) if long else history, rng)
        whole = kind.endswith("project")
        suites = self.suites(whole)
        if kind.startswith("real") and suites:
            history, other = _two_of_one_suite(suites, rng)
            history = varied(history, other, rng) if rng.random() < _SHARE_VARIED else history
        else:
            history = simulate_project(rng) if whole else simulate_release(rng)
        lesson = tracker_lesson(history, rng, whole)
        return without_calendar(lesson) if rng.random() < _SHARE_WITHOUT_CALENDAR else lesson


def _two_of_one_suite(suites: Suites, rng: Generator) -> tuple[FailureHistory, FailureHistory]:
    # Another organisation teaches more than another release, so small suites weigh more than their size.
    weights = np.array([len(suite) for suite in suites]) ** 0.75
    suite = suites[rng.choice(len(suites), p=weights / weights.sum())]
    first, second = rng.integers(len(suite), size=2)
    return suite[first], suite[second]
