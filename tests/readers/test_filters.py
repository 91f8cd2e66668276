"""--where on a bug log, and the further readings that a Reading offers."""

import json
import math
from datetime import date, timedelta

import pytest

import srnets
from srnets.readers import Reading, read_groups

EXPORT = """Issue key,Issue Type,Priority,Created,Resolved,Affects Version/s,Fix Version/s
A-1,Bug,Major,2025-01-01,2025-01-03,3.0,3.0
A-2,Bug,Major,2025-02-10,,3.0,4.0
A-3,Story,Trivial,2025-02-20,,4.0,4.0
A-4,Bug,Major,2025-03-01,2025-03-02,4.0,4.0
A-5,Bug,Blocker,2025-03-03,2025-03-12,v4.0,4.0
A-6,Bug,Critical,2025-03-05,,4.0.0,5.0
A-7,Bug,Blocker,2025-03-11,,4.0,4.0
A-8,Bug,Highest,2025-03-20,,5.0,5.0
"""


@pytest.fixture
def dates(tmp_path):
    (tmp_path / "releases.csv").write_text("version,date\n3.0,2025-01-31\n4.0,2025-03-31\n6.0,2025-09-30")
    return tmp_path / "releases.csv"


def day_of(history, time):
    return f"{history.date_at(time - 1e-6):%F}"


def test_the_filters_are_named(reading):
    found = reading(EXPORT, where=["priority=blocker,Critical", "version=4.0"])
    assert found.filters == ("Affects Version/s is 4.0", "Priority is Blocker or Critical")
    assert found.filters_within_release == found.filters[1:]
    assert "of version 4.0" in found.description
    assert "only where Priority is Blocker or Critical" in found.description
    assert reading(EXPORT, where="priority!=Major").filters == ("Priority is not Major",)


@pytest.mark.parametrize(
    ("where", "suggestion"),
    [
        ("priority=Blocker,Critcal", "Critical"),
        ("priority=Blockers", "Blocker"),
        ("priority=crit", "Critical"),
        ("priority!=Mjaor", "Major"),
        ("version=3.O", "3.0"),
        ("version=30", "3.0"),
    ],
)
def test_a_near_spelling_is_refused_and_suggested(refusal, where, suggestion):
    assert f"Did you mean '{suggestion}'" in refusal(EXPORT, where=where)


@pytest.mark.parametrize(
    ("where", "bugs"),
    [
        ("priority=Blocker,Showstopper", 2),
        ("priority=Minor", 0),
        ("priority=High", 0),
        ("version=6.0", 0),
        ("version=5.1,3.0", 2),
        ("version=4.0-rc1", 0),
    ],
)
def test_any_other_absent_value_counts_as_zero(reading, where, bugs):
    found = reading(EXPORT, where=where)
    assert found.history.failures == bugs
    assert "adds no bug to the count" in found.warnings[0]


def test_read_warns_of_an_absent_value_since_it_returns_no_warnings(tmp_path):
    (tmp_path / "bugs.csv").write_text(EXPORT)
    with pytest.warns(UserWarning, match="'Urgent'"):
        assert srnets.read(tmp_path / "bugs.csv", where="priority=Blocker,Urgent").failures == 2


def test_a_version_without_bugs_has_its_day(reading, dates):
    history = reading(EXPORT, where="version=6.0", releases=dates).history
    assert day_of(history, history.release_time) == "2025-09-30"


@pytest.mark.parametrize("where", ["priority=Major", "Issue key=A-1,A-2", "type=Story"])
def test_any_filter_keeps_the_exports_end(reading, where):
    history = reading(EXPORT, where=where).history
    assert day_of(history, history.end) == "2025-03-20"


def test_spellings_of_a_version_are_one_and_it_says_so(reading, tmp_path):
    found = reading(EXPORT, where="version=V4")
    assert (found.history.version, found.history.failures) == ("4.0", 4)
    assert found.warnings == ["Took '4.0.0', 'v4.0' and '4.0' as one version."]
    others = reading(EXPORT, where="version=5.0").history.project.releases
    assert [(each.version, len(each.found)) for each in others] == [("3.0", 2), ("4.0", 4)]
    grouped = read_groups(tmp_path / "data.txt", "version")
    assert [(each.name, each.failures, each.open_bugs) for each in grouped.groups] == [
        ("3.0", 2, 1),
        ("4.0", 4, 2),
        ("5.0", 1, 1),
    ]
    assert grouped.whole.warnings == found.warnings


def test_the_bugs_are_those_known_at_the_end(reading):
    bugs = reading(EXPORT, where="version=4.0", end="2025-03-10").bugs
    assert list(bugs) == ["key", "priority", "created", "resolved"]
    assert bugs.fillna(-1).to_numpy().tolist() == [
        ["A-4", "Major", 0.5, 1.5],
        ["A-5", "Blocker", 2.5, -1],
        ["A-6", "Critical", 4.5, -1],
    ]
    assert reading("week,failures\n1,5\n2,3").bugs is None


def test_narrowing_keeps_the_clock_and_needs_no_file(reading, dates, tmp_path):
    whole = reading(EXPORT, where="version=4.0", releases=dates)
    (tmp_path / "data.txt").unlink()
    blockers, none = whole.narrowed("priority=Blocker"), whole.narrowed({"priority": "Highest"})
    for history in (blockers.history, none.history):
        assert (history.start, history.end) == (whole.history.start, whole.history.end)
        assert (history.version, history.release_time) == ("4.0", 31)
    assert (blockers.history.times.tolist(), blockers.history.fixes.times.tolist()) == ([2.5, 10.5], [11.5])
    assert (none.history.failures, len(none.bugs), none.history.open_at([19.5])) == (0, 0, [0])
    assert blockers.filters_within_release == ("Priority is Blocker",)
    assert blockers.whole_release.times.tolist() == whole.history.times.tolist()
    assert "adds no bug to the count" in whole.narrowed("priority=Urgent").warnings[0]
    with pytest.raises(srnets.SrnetsError, match="Did you mean 'Blocker'"):
        whole.narrowed("priority=Bloker")
    with pytest.raises(srnets.SrnetsError, match="no columns"):
        Reading(whole.history, "").narrowed("priority=Blocker")


def test_the_whole_release_has_no_other_filter(reading, dates):
    found = reading(EXPORT, where=["version=4.0", "priority=Critical"], releases=dates, end="2025-03-15")
    whole = found.whole_release
    assert (found.history.failures, whole.failures, whole.version) == (1, 4, "4.0")
    assert (day_of(whole, whole.end), day_of(whole, whole.release_time)) == ("2025-03-15", "2025-03-31")


def test_what_then_happened_stays_out_of_the_history(reading):
    found = reading(EXPORT, where="version=4.0", end="2025-03-10")
    assert (found.history.failures, len(found.history.fixes.times)) == (3, 1)
    later = found.hindsight
    assert (later.start, later.end, later.failures) == (found.history.start, 19.5, 4)
    assert found.narrowed("priority=Blocker").hindsight.open_at([10, 11, 12]).tolist() == [1, 2, 1]
    assert reading(EXPORT).hindsight is reading(EXPORT, end="2025-04-01").hindsight is None


@pytest.mark.parametrize("column", ["fix_version", "Fix Version/s"])
def test_a_fix_version_is_the_scope_and_escapes_go_by_affected_version(reading, dates, column):
    found = reading(EXPORT, where=f"{column}=4.0", releases=dates)
    assert found.bugs.key.tolist() == ["A-2", "A-4", "A-5", "A-7"]
    assert "only where Fix Version/s is 4.0" in found.description
    affected = found.scope.affected
    assert (affected.times.tolist(), found.scope.reason) == ([0.5, 2.5, 4.5, 10.5], None)
    assert [len(each.found) for each in affected.project.releases] == [2, 1]
    assert {day_of(each, each.release_time) for each in (affected, found.history)} == {"2025-03-31"}
    assert found.narrowed("priority=Blocker").scope.affected.failures == 2
    assert reading(EXPORT, where="version=4.0").scope is None


@pytest.mark.parametrize("heading", ["Planned Release", "Custom field (Target Version/s)"])
def test_a_teams_own_heading_for_the_fix_version_is_a_scope_too(reading, heading):
    found = reading(EXPORT.replace("Fix Version/s", heading), where=f"{heading}=4.0")
    assert found.scope.affected.times.tolist() == [0.5, 2.5, 4.5, 10.5]


@pytest.mark.parametrize(
    ("text", "where", "cause"),
    [
        (EXPORT.replace("Affects Version/s", "Notes"), "version=4.0", "has no affected version"),
        (EXPORT.replace("Fix Version/s", "Milestone").replace("Affects", "X"), "version=4.0", "'Milestone'"),
        (EXPORT.replace(",3.0,", ",,").replace(",4.0,", ",,"), "fix_version=4.0", "only 3 of the 7"),
        (EXPORT.replace(",5.0,", ",4.0,"), "fix_version=5.0", "no bug names '5.0'"),
    ],
)
def test_where_escapes_cannot_be_counted_it_says_why(reading, text, where, cause):
    scope = reading(text, where=where).scope
    assert scope.affected is None
    assert cause in scope.reason


def issues(label_of, count=200):
    days = (date(2023, 1, 1) + timedelta(days=3 * number) for number in range(count))
    return json.dumps(
        [{"number": at, "createdAt": str(day), "labels": label_of(at)} for at, day in enumerate(days)]
    )


@pytest.mark.parametrize(
    ("label_of", "sentence"),
    [
        (
            lambda at: ["bug"] * (at < 100 and at % 2),
            "since October 2023, though 100 more issues were opened",
        ),
        (lambda at: ["bug"] * ((at < 100 and at % 2) or at == 190), "Only 1 of the last 31 issues"),
        (lambda at: ["bug"] * (at % 40 == 39), "Only 5 of 200 issues"),
        (lambda at: ["bug"] * (at < 195 and at % 2), None),
        (lambda at: ["bug" if at < 100 else "enhancement"], None),
    ],
)
def test_labels_that_are_rare_or_have_lapsed(reading, label_of, sentence):
    found = reading(issues(label_of))
    assert found.warnings[:1] == ([found.labels_lapsed] if sentence else [])
    if sentence:
        assert sentence in found.labels_lapsed
        assert "--all-rows" in found.labels_lapsed
        assert reading(issues(label_of), all_rows=True).labels_lapsed is None
    else:
        assert found.labels_lapsed is None


def test_a_later_lapse_is_not_known_at_an_earlier_end(reading):
    text = issues(lambda at: ["bug"] * (at < 100 and at % 2))
    assert reading(text, end="2023-10-20").labels_lapsed is None


def versions_in_turn(*names):
    """Twelve bugs for each version, one a week."""
    weeks = enumerate(name for name in names for _ in range(12))
    return "id,version,created\n" + "\n".join(
        f"{week},{name},{date(2024, 1, 1) + timedelta(weeks=week)}" for week, name in weeks
    )


def test_a_spreadsheets_lost_zero_is_restored_in_the_export(reading):
    found = reading(versions_in_turn("2.1", "2.2", "2.9", "2.1"), where="version=2.10")
    assert (found.history.failures, f"{found.history.start:%F}") == (12, "2024-09-09")
    assert "Read the version '2.1' as 2.10 in 12 bugs" in found.warnings[0]
    assert reading(versions_in_turn("2.8", "2.9", "2.1"), where="version=2.1").history.version == "2.10"
    assert reading(versions_in_turn("2.1", "2.2", "2.9"), where="version=2.1").warnings == []


def test_another_projects_versions_restore_no_zero(reading, dates):
    dates.write_text("project,version,date\nB,2.9,2023-01-31\nB,2.10,2023-03-31\nA,2.1,2024-06-30")
    heading, *rows = versions_in_turn("2.9", "2.1").split("\n")
    text = "\n".join([f"{heading},project", *(row + (",B" if ",2.9," in row else ",A") for row in rows)])
    found = reading(text, where="version=2.1", releases=dates)
    assert (found.history.version, found.warnings) == ("2.1", [])


def test_a_spreadsheets_lost_zero_is_restored_in_the_release_table(reading, dates):
    dates.write_text("version,date\n2.1,2023-01-31\n2.9,2024-03-20\n2.1,2024-06-30")
    found = reading(versions_in_turn("2.9", "2.10"), where="version=2.10", releases=dates)
    assert found.as_dict()["release_date"] == "2024-06-30"
    assert "spreadsheet" in found.warnings[0]


def test_a_day_long_before_the_bugs_is_doubted_also_in_a_group(reading, dates, tmp_path):
    dates.write_text("version,date\n1.0,2023-12-20\n2.0,2023-06-30")
    found = reading(versions_in_turn("1.0", "2.0"), where="version=2.0", releases=dates)
    assert found.release_day_in_doubt
    assert "dated 2023-06-30, but 12 of its 12 bugs" in found.warnings[0]
    first, second = read_groups(tmp_path / "data.txt", "version", releases=dates).groups
    assert (first.warnings, second.warnings, second.release_time) == ([], found.warnings, None)
    assert math.isclose(first.release_time, -11)


@pytest.mark.parametrize("day", [20, 24])
def test_a_release_day_before_the_first_bug_is_shown_on_its_date(reading, dates, day):
    dates.write_text(f"version,date\n2.0,2024-03-{day}")
    found = reading(versions_in_turn("1.0", "2.0"), where="version=2.0", releases=dates, end="2024-05-01")
    assert f"{found.history.start:%F}" == "2024-03-25"
    assert f"{day} Mar 2024" in str(srnets.ask(found))


@pytest.mark.parametrize(
    ("where", "cure"),
    [
        ("priority>=Critical", "only = and !="),
        ("priority~=Block", "only = and !="),
        ("priority=Blocker or Critical", "put a comma"),
        ("priority=Urgent|blocker", "put a comma"),
        ("priority=Blocker/Critical", "put a comma"),
        ("priority=Blocker Critical", "put a comma"),
        ("priority=Blocker&version=4.0", "of its own"),
        ("priority=Blocker:0,priority=Critical", "of its own"),
    ],
)
def test_a_filter_in_another_syntax_is_refused_and_does_not_count_as_zero(refusal, where, cure):
    assert cure in refusal(EXPORT, where=where)


def test_an_unused_value_that_only_contains_a_used_one_counts_as_zero(reading):
    assert reading(EXPORT, where="priority=Release Blocker").history.failures == 0


def test_a_further_filter_cannot_ask_for_rows_that_are_never_counted(reading):
    with pytest.raises(srnets.SrnetsError, match="leaves out every 'Critical' bug"):
        reading(EXPORT, where="priority=Blocker").narrowed("priority=Blocker,Critical")
    with pytest.raises(srnets.SrnetsError, match="'Story' are not counted as bugs"):
        reading(EXPORT).narrowed("type=Story")
    assert reading(EXPORT, where="priority!=Major").narrowed("priority=Blocker").history.failures == 2
    stories = reading(EXPORT, where=["type=Bug,Story", "version=3.0"]).narrowed("type=Story")
    assert stories.history.failures == 0
    # The cures that the refusals offer.
    assert reading(EXPORT, where="type=Bug,Story").narrowed("type=Story").history.failures == 1
    assert reading(EXPORT, all_rows=True).narrowed("type=Story").history.failures == 1


def test_a_further_filter_warns_of_its_open_bugs_that_name_no_version(reading):
    found = reading(EXPORT.replace("2025-03-11,,4.0,", "2025-03-11,,,"), where="version=4.0")
    (warning,) = found.narrowed("priority=Blocker").warnings
    assert "1 open bug where Priority is Blocker" in warning and "empty 'Affects Version/s'" in warning
    assert found.narrowed("priority=Critical").warnings == []


def test_a_further_filter_warns_of_open_bugs_that_have_no_priority(reading):
    untriaged = reading(EXPORT.replace("A-6,Bug,Critical", "A-6,Bug,"), where="version=4.0")
    (warning,) = untriaged.narrowed("priority=Blocker").warnings
    assert "empty 'Priority' cell were not counted: 1 open bug" in warning
    assert untriaged.narrowed("priority!=Major").warnings == []


@pytest.mark.parametrize(("other", "warned"), [("1 - Blocker", True), ("Non Blocker", False)])
def test_a_value_that_also_occurs_after_a_prefix_gets_a_warning(reading, other, warned):
    found = reading(EXPORT.replace("A-7,Bug,Blocker", f"A-7,Bug,{other}")).narrowed("priority=Blocker")
    assert found.history.failures == 1 and any(other in each for each in found.warnings) == warned


@pytest.mark.parametrize("cell", ["4.1 4.0", "4.1 4.0; 3.0"])
def test_a_list_of_versions_is_counted_without_a_warning_of_a_prefix(reading, cell):
    text = f"Created,Affects Version/s\n2025-03-01,4.0\n2025-03-02,{cell}\n2025-03-04,4.0\n2025-03-05,3.0"
    found = reading(text, where="version=4.0")
    assert found.history.failures == 3 and not any("also holds" in each for each in found.warnings)


def test_bars_separate_a_bugs_versions(reading):
    assert reading(EXPORT.replace(",,5.0,", ",,3.0|5.0,"), where="version=3.0").history.failures == 3


def test_label_means_the_tags_of_an_export_without_labels(reading):
    assert reading(EXPORT.replace("Priority", "Tags"), where="label=Blocker").history.failures == 2
