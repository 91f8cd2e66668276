"""This module draws random training samples for the stepping network, from simulated and real histories.

The stepping network forecasts new failures in any unit of time, with or without dates. A sample is one
history with the times in it from which the network must forecast. A history, or series, is a test campaign
(one period of testing), a release or a whole project. A suite is a named group of real series.

The shares and probabilities in this module were set by hand.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.random import Generator

from srnets.datamodules.pooled.series_origins import (
    Sample,
    as_failure_times,
    campaign_sample,
    tracker_sample,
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

# These are the shares of each kind of series in a batch, in the first epochs, which use no real suites. In
# those epochs, simulations stand in for the two real kinds.
SHARES = {
    "campaign": 0.45,
    "dated_campaign": 0.08,
    "release": 0.11,
    "project": 0.09,
    "real_release": 0.21,
    "real_project": 0.06,
}
# These shares apply in the later epochs, which use the real suites. Real releases get most of the releases'
# share, because simulated releases diluted what the network learnt from real ones, as scored on held-out
# projects.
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
class SteppingSources(RealSources):
    """SteppingSources holds the series that the stepping network trains on, and the share of each kind."""

    shares: Mapping[str, float] = field(default_factory=lambda: SHARES)

    def draw(self, count: int, rng: Generator) -> list[Sample]:
        """Return `count` random samples."""
        own = self.own_count(count)
        samples = [self._own_sample(rng) for _ in range(own)]
        for kind in rng.choice(list(self.shares), count - own, p=list(self.shares.values())):
            while not len((sample := self._sample(kind, rng)).origins):
                pass
            samples.append(sample)
        return samples

    def _own_sample(self, rng: Generator) -> Sample:
        history = self.own[int(rng.integers(len(self.own)))]
        if history.kind == "events" and history.week:
            # The network would memorise the user's few releases, so it is shown a random variation each time.
            log_in_days = dated_log(history.failure_times * 7 / history.week, history.end * 7 / history.week)
            sample = tracker_sample(varied(log_in_days, log_in_days, rng), rng, whole_project=False)
            if len(sample.origins):
                return sample
        return campaign_sample(history, rng)

    def _sample(self, kind: str, rng: Generator) -> Sample:
        if kind.endswith("campaign"):
            history = simulate(rng) if kind == "campaign" else simulate_dated_campaign(rng)
            # The simulator's logs of failure times have at most 1,000 observations, so longer logs are made
            # by spreading simulated counts over their intervals.
            spread_counts = (
                history.kind == "grouped" and 500 < history.failures < 30_000 and rng.random() < 0.2
            )
            return campaign_sample(as_failure_times(history, rng) if spread_counts else history, rng)
        whole = kind.endswith("project")
        suites = self.suites(whole)
        if kind.startswith("real") and suites:
            history, other = _two_of_one_suite(suites, rng)
            history = varied(history, other, rng) if rng.random() < _SHARE_VARIED else history
        else:
            history = simulate_project(rng) if whole else simulate_release(rng)
        sample = tracker_sample(history, rng, whole)
        return without_calendar(sample) if rng.random() < _SHARE_WITHOUT_CALENDAR else sample


def _two_of_one_suite(suites: Suites, rng: Generator) -> tuple[FailureHistory, FailureHistory]:
    # A new organisation adds more variety than one more release, so small suites are drawn more often than
    # their size alone would give.
    weights = np.array([len(suite) for suite in suites]) ** 0.75
    suite = suites[rng.choice(len(suites), p=weights / weights.sum())]
    first, second = rng.integers(len(suite), size=2)
    return suite[first], suite[second]
