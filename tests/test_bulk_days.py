from dataclasses import replace
from datetime import date, datetime

import numpy as np
import pytest

import srnets
from srnets.history import FailureHistory, Fixes, Project
from srnets.history.bulk_days import bulk_days, without_bulk_days

START = datetime(2025, 1, 6)
ORDINARY = np.sort(np.random.default_rng(0).uniform(1, 200, 400))


def log(*times, **details):
    return FailureHistory.from_failure_times(
        np.sort(np.concatenate(times)), 200, unit="days", start=START, **details
    )


def burst(time, size, minutes):
    return time + np.linspace(0, minutes / 1440, size)


def seen(history):
    return [(day.kind, day.date.date(), day.size) for day in bulk_days(history)]


def test_an_import_is_found_without_the_days_other_bugs():
    history = log(ORDINARY, burst(0.5, 150, 30), [0.2, 0.9])
    assert seen(history) == [("import", date(2025, 1, 6), 150)]
    assert without_bulk_days(history).times.tolist() == [0.2, 0.9, *ORDINARY]


@pytest.mark.parametrize("cut", [0.6, 2, 30])
@pytest.mark.parametrize("dates_only", [False, True])
def test_an_import_is_seen_from_its_first_day(cut, dates_only):
    times = np.r_[ORDINARY, burst(0.5, 150, 30)]
    history = log(times // 1 + 0.5 if dates_only else times).until(cut)
    assert seen(history) == [("import", date(2025, 1, 6), 150)]
    assert without_bulk_days(history).failures == history.failures - 150


def test_a_filing_that_runs_over_midnight_is_one():
    apart = ORDINARY[np.abs(ORDINARY - 100) > 0.1]
    assert seen(log(apart, burst(99.99, 60, 50))) == [("filing", date(2025, 4, 16), 60)]


def test_the_unit_does_not_matter():
    history = log(ORDINARY, burst(50.5, 60, 50))
    assert seen(replace(history, times=history.times * 24, end=4800, unit="hours")) == seen(history) != []
    assert seen(replace(history, start=None)) == []


@pytest.mark.parametrize("rate", [0.3, 3, 30, 300])
@pytest.mark.parametrize("dates_only", [False, True])
def test_ordinary_busy_days_are_not_flagged(rate, dates_only):
    rng = np.random.default_rng(1)
    weekdays = np.where(np.arange(200) % 7 < 5, 1, 0.1)
    days = np.repeat(np.arange(200), rng.poisson(rate * weekdays * rng.gamma(2, 0.5, 200)))
    history = log(days + (0.5 if dates_only else rng.uniform(0.35, 0.7, len(days))))
    assert without_bulk_days(history) is history


def test_a_bulk_closing_loses_its_fixes_and_keeps_its_bugs():
    fixed = np.r_[burst(150.5, 80, 20), ORDINARY[80:250] + 3]
    history = log(ORDINARY, fixes=Fixes(fixed, ORDINARY[:250]))
    assert seen(history) == [("closing", date(2025, 6, 5), 80)]
    assert (without_bulk_days(history).failures, without_bulk_days(history).fixes.found.tolist()) == (
        400,
        ORDINARY[80:250].tolist(),
    )
    assert seen(history.until(150)) == []


def test_the_fixes_of_imported_bugs_go_with_them():
    imported = burst(0.5, 100, 10)
    fixes = Fixes(np.r_[imported[:50], np.linspace(5, 100, 50), 190], np.r_[imported, ORDINARY[0]])
    history = log(ORDINARY, imported, fixes=fixes)
    assert [day.kind for day in bulk_days(history)] == ["import"]
    assert without_bulk_days(history).fixes.times.tolist() == [190]


def test_a_versions_share_of_the_projects_import_is_found():
    imported = burst(50.5, 300, 10)
    history = log(ORDINARY, imported[::30], version="1", project=Project(found=np.r_[ORDINARY, imported]))
    assert [day.size for day in bulk_days(history)] == [10]
    assert seen(replace(history, project=None)) == []


def test_a_swollen_interval_falls_to_the_usual_level():
    history = FailureHistory.from_counts(
        np.arange(1, 9), [157, 7, 6, 7, 9, 7, 8, 5], unit="weeks", start=START
    )
    assert seen(history) == [("import", date(2025, 1, 6), 150)]
    assert without_bulk_days(history).counts.tolist() == [7, 7, 6, 7, 9, 7, 8, 5]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "kind", "day"),
    [
        ("jquery", "closing", date(2008, 3, 31)),
        ("monero", "closing", date(2022, 2, 19)),
        ("xmrig", "closing", date(2021, 4, 12)),
        ("qooxdoo", "filing", date(2008, 12, 17)),
    ],
)
def test_the_bulk_days_that_the_archives_list(shared, name, kind, day):
    found = seen(srnets.read(shared / "data" / "trackers" / "archives" / f"{name}.csv"))
    assert (kind, day) in [one[:2] for one in found]
    assert sum(one[0] != "closing" for one in found) <= 2


def test_a_history_is_examined_once(monkeypatch):
    times = np.sort(np.r_[np.arange(1.0, 60), np.linspace(30.1, 30.2, 200)])
    history = FailureHistory.from_failure_times(times, unit="days", start=datetime(2025, 1, 1))
    (first,) = bulk_days(history)
    monkeypatch.setattr("srnets.history.bulk_days._detect", None)
    bulk_days(history).clear()
    assert bulk_days(history) == [first]
