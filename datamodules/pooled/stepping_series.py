"""This module draws random training samples for the stepping network, from simulated and real histories.

The stepping network is one of the pretrained networks that ship with srnets. It forecasts new failures in any
unit of time, with or without dates. pretrained/batches.py makes its training batches from these samples.

A sample is one failure history with its forecast origins, the times from which the network must forecast. A
history, also called a series, covers a test campaign (one period of testing), one release or a whole project.
A suite is a named group of real series, such as the releases in one organisation's bug tracker.

The shares and probabilities in this module were set by hand, except where a comment gives evidence.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.random import Generator

from srnets.datamodules.pooled.series_origins import (
    Sample,
    as_failure_times,
    campaign_sample,
    random_variation,
    tracker_sample,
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

# These are the probabilities of drawing each kind of series in the first epochs of training. Kinds without
# "real" in their name are simulated, and a "dated_campaign" is a test campaign with calendar dates. The first
# epochs use no real data, so "real_release" and "real_project" are then simulated too.
SHARES = {
    "campaign": 0.45,
    "dated_campaign": 0.08,
    "release": 0.11,
    "project": 0.09,
    "real_release": 0.21,
    "real_project": 0.06,
}
# These probabilities apply in the later epochs, which do use real data. Simulated releases get a small share,
# because scores on held-out projects showed that they weaken what the network learns from real releases.
SHARES_WITH_REAL = {
    "campaign": 0.40,
    "dated_campaign": 0.04,
    "release": 0.02,
    "project": 0.07,
    "real_release": 0.41,
    "real_project": 0.06,
}
# This share of the real series is randomly altered, so that the network cannot memorise them.
_SHARE_AUGMENTED = 0.65
# This share of the releases and projects has its start date removed, to imitate data without dates.
_SHARE_WITHOUT_DATES = 0.04


@dataclass(frozen=True)
class SteppingSources(RealSources):
    """SteppingSources holds the series that the stepping network trains on, and the share of each kind."""

    shares: Mapping[str, float] = field(default_factory=lambda: SHARES)

    def draw(self, count: int, rng: Generator) -> list[Sample]:
        """Return `count` random samples. In fine-tuning, some come from the user's histories, `self.own`."""
        own_sample_count = self.own_sample_count(count)
        samples = [self._own_sample(rng) for _ in range(own_sample_count)]
        for kind in rng.choice(list(self.shares), count - own_sample_count, p=list(self.shares.values())):
            # A series may turn out to have no usable forecast origin. Draw again until one has.
            while not len((sample := self._sample(kind, rng)).origins):
                pass
            samples.append(sample)
        return samples

    def _own_sample(self, rng: Generator) -> Sample:
        history = self.own[int(rng.integers(len(self.own)))]
        if history.kind == "events" and history.week:
            # This history has the date of each bug. The user has few histories, and the network would
            # memorise them, so it is shown a random variation each time. `history.week` is the length of a
            # week in the history's unit.
            log_in_days = dated_log(history.failure_times * 7 / history.week, history.end * 7 / history.week)
            # A variation may merge in the bugs of a second log, which here is the same log again.
            variation = random_variation(log_in_days, log_in_days, rng)
            sample = tracker_sample(variation, rng, whole_project=False)
            if len(sample.origins):
                return sample
        return campaign_sample(history, rng)

    def _sample(self, kind: str, rng: Generator) -> Sample:
        if kind.endswith("campaign"):
            history = simulate(rng) if kind == "campaign" else simulate_dated_campaign(rng)
            # The simulator gives at most 1,000 failure times. To train on longer logs too, some campaigns
            # that have large counts per interval are converted, by giving each failure a random time within
            # its interval.
            convert_to_times = (
                history.kind == "grouped" and 500 < history.failures < 30_000 and rng.random() < 0.2
            )
            return campaign_sample(as_failure_times(history, rng) if convert_to_times else history, rng)
        is_whole_project = kind.endswith("project")
        suites = self.suites(is_whole_project)
        if kind.startswith("real") and suites:
            history, other_history = _two_of_one_suite(suites, rng)
            history = (
                random_variation(history, other_history, rng) if rng.random() < _SHARE_AUGMENTED else history
            )
        else:
            history = simulate_project(rng) if is_whole_project else simulate_release(rng)
        sample = tracker_sample(history, rng, is_whole_project)
        return without_calendar(sample) if rng.random() < _SHARE_WITHOUT_DATES else sample


def _two_of_one_suite(suites: Suites, rng: Generator) -> tuple[FailureHistory, FailureHistory]:
    """Draw a suite, and return two random series from it, which `random_variation` may merge."""
    # A series from another organisation adds more variety than one more series from the same one. So the
    # exponent is below 1, which draws small suites more often than in proportion to their size.
    weights = np.array([len(suite) for suite in suites]) ** 0.75
    suite = suites[rng.choice(len(suites), p=weights / weights.sum())]
    first, second = rng.integers(len(suite), size=2)
    return suite[first], suite[second]
