import numpy as np
import pytest

from srnets.datamodules.simulators.bug_tables import BugTable, without_oldest_bugs

FOUND = np.arange(0.5, 3000)
DAYS = np.array([500.0, 1500, 2500])


@pytest.mark.parametrize("seed", range(10))
def test_a_late_export_has_every_bug_from_its_start_and_all_the_days(seed):
    table = BugTable(FOUND, FOUND + 9, (FOUND // 1000).astype(int), ("1", "2", "3"), DAYS, 3000, 2)
    late = without_oldest_bugs(table, np.random.default_rng(seed))
    assert 12 * 7 - 1 < 2500 - late.found[0] < 3 * 365
    np.testing.assert_array_equal(late.found, FOUND[-len(late.found) :])
    np.testing.assert_array_equal(late.fixed, late.found + 9)
    np.testing.assert_array_equal(late.release_days, DAYS)


def test_a_whole_project_is_exported_from_any_time():
    table = BugTable(FOUND, None, np.full(len(FOUND), -1), (), np.empty(0), 3000, None)
    starts = [without_oldest_bugs(table, np.random.default_rng(seed)).found[0] for seed in range(40)]
    assert min(starts) < 300 and max(starts) > 2200
