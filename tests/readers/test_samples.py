import pytest

import srnets


@pytest.mark.parametrize(
    ("name", "kind", "failures", "end", "unit"),
    [
        ("public/SYS1.DAT", "events", 136, 88682, "seconds"),
        ("public/J1.DAT", "grouped", 133, 62, "weeks"),
        ("public/SS1.DAT", "grouped", 461, 81, "time units"),
        ("public/DATA2.DAT", "grouped", 136, 88682, "seconds"),
        ("public/DATA5.DAT", "grouped", 279, 13, "months"),
        ("public/DATA12.DAT", "events", 180, 162.32, "hours"),
        ("public/DATASET2.DAT", "events", 111, 1064, "days"),
        ("public/S2.DAT", "events", 54, 108708, "seconds"),
        ("public/casre-counts.DAT", "grouped", 86, 55, "hours"),
        ("public/csfrat-ds1.csv", "grouped", 54, 17, "time units"),
        ("public/three-views.csv", "events", 92, 27, "time units"),
        ("made/jira.csv", "events", 60, 124.7903, "days"),
        ("made/github.json", "events", 60, 124.7903, "days"),
        ("made/azure-devops.csv", "events", 60, 124.7903, "days"),
        ("made/excel-german.csv", "grouped", 64, 10, "weeks"),
    ],
)
def test_samples_that_are_read(shared, name, kind, failures, end, unit):
    history = srnets.read(shared / "samples" / name)
    assert (history.kind, history.failures, history.end, history.unit) == (
        kind,
        failures,
        pytest.approx(end),
        unit,
    )


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("public/DATASET5.DAT", "rates"),
        ("made/day-or-month.csv", "--date-order"),
        ("made/total-falls.csv", "from 14 to 12 on line 5"),
    ],
)
def test_samples_that_are_refused(shared, name, cause):
    with pytest.raises(srnets.SrnetsError, match=cause):
        srnets.read(shared / "samples" / name)
