"""Made-up schedules, and the versions that they give to a whole project's bugs."""

import numpy as np
import pytest

from srnets.datamodules.simulators.bug_tables import NO_VERSION, BugTable
from srnets.datamodules.simulators.schedules import Schedule, random_schedule, simulate_reporting
from srnets.datamodules.simulators.version_labels import fixed_in, found_in, with_random_versions

FOUND = np.sort(np.random.default_rng(0).uniform(0, 3000, 4000))
FIXED = FOUND + np.random.default_rng(1).exponential(20, len(FOUND))
DAYS = 200.0 * np.arange(3, 9)
SCHEDULE = Schedule(("1.0", "1.0.1", "1.1.0", "1.1.1", "1.1.2", "2.0"), DAYS, np.full(6, 200.0))


def project(days=DAYS, bugs=slice(None)):
    versions = SCHEDULE.versions[: len(days)]
    return BugTable(FOUND, FIXED, np.full(len(FOUND), NO_VERSION), versions, days, 3000, None).take(bugs)


def many(draw, count=60):
    rng = np.random.default_rng(2**40)
    return [draw(rng) for _ in range(count)]


def test_schedules_have_lines_side_by_side_and_one_after_another():
    in_order = []
    for versions, days, lives in many(random_schedule):
        assert len(set(versions)) == len(days) >= 2 and (np.diff(days) >= 0).all() and (lives > 0).all()
        numbers = [tuple(map(int, version.split("."))) for version in versions]
        in_order.append(numbers == sorted(numbers))
    assert 0.2 < np.mean(in_order) < 0.8


def test_every_release_has_a_share_of_the_reports():
    for _, rates in many(lambda rng: simulate_reporting(random_schedule(rng), rng)):
        assert rates.sum() == pytest.approx(1) and rates.min() >= 0 and (rates.sum(axis=1) > 0).all()


def test_later_bugs_are_found_in_later_versions():
    releases = np.array(many(lambda rng: found_in(FOUND, SCHEDULE, rng)))
    middles = [np.median(np.broadcast_to(FOUND, releases.shape)[releases == each]) for each in range(6)]
    assert (np.diff(middles) > 100).all() and np.abs(middles - DAYS).max() < 200


def test_a_version_that_fixes_bugs_gets_none_after_its_day():
    cleared = []
    for release in many(lambda rng: fixed_in(FOUND, FIXED, SCHEDULE, rng)):
        named = release != NO_VERSION
        assert named.mean() > 0.3 and (FOUND[named] <= DAYS[release[named]]).all()
        # A fix may skip patches, but no feature release.
        assert (release[named & (DAYS[2] - 14 > FIXED)] <= 2).all()
        cleared.append((FIXED[named] <= DAYS[release[named]]).all())
    assert 0.2 < np.mean(cleared) < 0.8


def test_versions_change_no_bug_and_often_keep_the_real_days():
    tables = many(lambda rng: with_random_versions(project(), rng))
    for table in tables:
        rows = np.searchsorted(FOUND, table.found)
        assert np.array_equal(FOUND[rows], table.found) and np.array_equal(FIXED[rows], table.fixed)
        assert table.found.max() <= table.end <= 3000 and table.release.max() < len(table.versions)
    assert 0.3 < np.mean([np.isin(table.release_days, DAYS).all() for table in tables]) < 0.9


@pytest.mark.parametrize("days", [[], [np.nan, 700, 700, 5000], [100, 101, 102]])
@pytest.mark.parametrize("bugs", [slice(0), slice(-1, None), slice(None)])
def test_any_project_can_be_given_versions(days, bugs):
    for table in many(lambda rng: with_random_versions(project(np.array(days, float), bugs), rng), 10):
        assert len(table.own_bugs) == len(table.found) == len(table.fixed)
        assert not len(table.found) or np.isfinite(table.release_days).all()
