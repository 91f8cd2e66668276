import pytest

from srnets import SrnetsError
from srnets.readers import limits, read_file, read_groups

EXPORT = """Issue key,Issue Type,Priority,Created,Resolved,Affects Version/s,Affects Version/s
A-1,Bug,High,2025-03-01,2025-03-20,1.2,
A-2,Bug,Low,2025-03-03,,1.2,1.10
A-3,Bug,High,2025-03-09,,"1.10, 2.0 beta",
A-4,Story,Low,2025-03-10,,3.0,
A-5,Bug,High,2025-03-12,,,
A-6,Bug,Very low,2025-03-21,,1.9 1.10,
"""


@pytest.fixture
def export(tmp_path):
    (tmp_path / "bugs.csv").write_text(EXPORT)
    return tmp_path / "bugs.csv"


def test_a_bug_is_in_each_of_its_versions(export):
    found = read_groups(export, "version")
    assert (found.column, found.shared, found.whole.history.failures) == ("Affects Version/s", 3, 5)
    assert [(group.name, group.failures, group.reason) for group in found.groups] == [
        ("1.2", 2, None),
        ("1.9", 1, "only one failure"),
        ("1.10", 3, None),
        ("2.0 beta", 1, "only one failure"),
        ("(none)", 1, "only one failure"),
    ]
    assert read_file(export, where="version=1.10").history.failures == 3


@pytest.mark.parametrize("options", [{}, {"end": "2025-04-30"}, {"end": 40}, {"bin": "week"}])
def test_every_group_is_observed_to_the_exports_end(export, options):
    found = read_groups(export, "Affects Version/s", **options)
    histories = [found.whole.history, *(group.reading.history for group in found.groups if group.reading)]
    assert len({f"{history.date_at(history.end + 1e-9):%F %R}" for history in histories}) == 1
    assert [len(history.fixes.times) for history in histories] == [1, 1, 0]


def test_only_lists_are_split(export):
    assert [group.name for group in read_groups(export, "priority").groups] == ["High", "Low", "Very low"]


def test_several_versions_are_noticed(reading):
    assert reading(EXPORT).version_column == "Affects Version/s"
    assert reading("id,version,created\n1,1.0,2025-03-01\n2,,2025-03-05").version_column is None


def test_counts_and_gaps_by_group(tmp_path):
    path = tmp_path / "data.csv"
    path.write_text("release,week,failures\nA,1,5\nA,2,3\nB,1,7\nB,2,0\nB,3,1")
    groups = read_groups(path, "release").groups
    assert [group.reading.history.counts.tolist() for group in groups] == [[5, 3], [7, 0, 1]]
    path.write_text("IF,severity\n1,major\n2,minor\n4,major\n8,minor")
    major, minor = (group.reading.history for group in read_groups(path, "severity").groups)
    assert (major.times.tolist(), minor.times.tolist(), major.end) == ([1, 7], [3, 15], 15)


def test_refusals(export, monkeypatch):
    with pytest.raises(SrnetsError, match=r"bugs\.csv: there is no column 'team'.*'Priority'"):
        read_groups(export, "team")
    with pytest.raises(SrnetsError, match=r"no bug to put into groups.*'9\.0'"):
        read_groups(export, "priority", where="version=9.0")
    monkeypatch.setattr(limits, "MAX_GROUPS", 4)
    with pytest.raises(SrnetsError, match="limit of 4 groups"):
        read_groups(export, "Issue key")
