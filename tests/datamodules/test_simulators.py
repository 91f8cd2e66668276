import numpy as np
import pytest

from srnets.datamodules.simulators.campaigns import simulate
from srnets.datamodules.simulators.dated_logs import (
    simulate_dated_campaign,
    simulate_project,
    simulate_release,
)


def many(simulator, count):
    rng = np.random.default_rng(2**40)
    return [simulator(rng) for _ in range(count)]


@pytest.fixture
def campaigns():
    return many(simulate, 600)


def test_the_simulator_is_wide(campaigns):
    halfway = np.array([np.interp(h.end / 2, h.times, h.cumulative) / h.failures for h in campaigns])
    assert {history.kind for history in campaigns} == {"events", "grouped"}
    assert min(map(len, campaigns)) < 8 and max(map(len, campaigns)) > 500
    assert min(h.failures for h in campaigns) < 15 and max(h.failures for h in campaigns) > 10_000
    assert (halfway > 0.9).mean() > 0.05 and (halfway < 0.35).mean() > 0.05
    assert any(h.kind == "grouped" and np.ptp(np.diff(h.times)) > 0.01 * h.end for h in campaigns)


def test_releases_are_short_and_long_with_ramps_strays_and_tails():
    marks = np.array(
        [np.quantile(h.failure_times, [0.1, 0.3, 0.5, 0.9, 1]) for h in many(simulate_release, 300)]
    )
    tenth, third, half, most, last = marks.T
    assert (most - tenth < 60).mean() > 0.05 and (most - tenth > 500).mean() > 0.05
    assert (tenth > most - tenth).mean() > 0.05
    assert (third - tenth > 1.5 * (half - third)).mean() > 0.1
    assert (last - most > most - tenth).mean() > 0.1


def test_projects_grow_and_fade():
    later = np.array([(h.failure_times > h.end / 2).mean() for h in many(simulate_project, 100)])
    assert (later > 0.7).mean() > 0.2 and (later < 0.4).mean() > 0.05


def test_dated_campaigns_last_from_days_to_years():
    weeks = [h.end / h.week for h in many(simulate_dated_campaign, 300)]
    assert min(weeks) < 1 and max(weeks) > 100
