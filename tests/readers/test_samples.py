import pytest

import srnets
from srnets.readers import read_file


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
        ("exports/casre_tab_then_spaces.DAT", "grouped", 39, 320, "weeks"),
        ("exports/filtered_rows.xlsx", "events", 6, 25.38542, "days"),
        ("exports/jira_polish.csv", "events", 3, 25.38542, "days"),
        ("exports/jira_rss_comment_first.xml", "events", 6, 25.38542, "days"),
        ("exports/linear_dates.csv", "events", 6, 25.38542, "days"),
        ("exports/mantis_bare_quotes.csv", "events", 6, 25.5, "days"),
        ("exports/page_graphql.json", "events", 6, 25.38542, "days"),
        ("exports/page_jira_cloud.json", "events", 6, 25.34375, "days"),
        ("exports/redmine_hash_id.csv", "events", 6, 25.5, "days"),
        ("exports/sep_bars_in_description.csv", "events", 6, 25.38542, "days"),
        ("exports/sep_numbers_in_description.csv", "events", 6, 25.38542, "days"),
        ("exports/sep_tabs_in_description.csv", "events", 6, 25.38542, "days"),
        ("exports/types_portuguese_mixed.csv", "events", 3, 25.38542, "days"),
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
        ("exports/fc_is_failure_number.csv", "ambiguous"),
        ("exports/types_spanish_no_bugs.csv", "no row is a bug"),
        ("exports/types_tests_no_bugs.csv", "no row is a bug"),
        ("logs/per_module.csv", "each row is one 'module', and no column measures time"),
        ("logs/ado_no_created.csv", "no date of creation[^-]*$"),
        ("made/day-or-month.csv", "--date-order"),
        ("made/total-falls.csv", "from 14 to 12 on line 5"),
    ],
)
def test_samples_that_are_refused(shared, name, cause):
    with pytest.raises(srnets.SrnetsError, match=cause):
        srnets.read(shared / "samples" / name)


@pytest.mark.parametrize(
    ("name", "failures", "fixes", "warning"),
    [
        ("redmine_zh_tracker.csv", 24, 5, None),
        ("github_flat_labels_name.csv", 15, 10, None),
        ("zh_defect_report.xlsx", 32, None, "Took sheet '缺陷'"),
        ("sl_no.xlsx", 25, None, None),
        ("timestamp_in_header.xlsx", 30, 9, None),
        ("twin_date_headings.xlsx", 30, None, "(column 2)"),
        ("serial_among_dates.xlsx", 30, None, "day numbers"),
        ("jira_xml_german_weekday.xml", 30, 10, None),
        ("graphql_with_rate_limit.json", 40, 20, None),
        ("jira_done_category.json", 40, 19, "closed without a date"),
        ("gitlab_no_bug_label.json", 40, 20, "No type or label marks the bugs"),
        ("copied_ids.xlsx", 24, None, "different bugs"),
        ("one_huge_resolved.csv", 40, 19, "line 10"),
        ("one_1970_created.csv", 39, None, "line 10"),
        ("swapped_by_spreadsheet.xlsx", 30, None, "swapped day and month"),
        ("censored_quantities.csv", 18, None, "censored"),
        ("monorail_truncated.csv", 30, None, "incomplete"),
        ("gh_stopped_by_rate_limit.json", 20, 0, "incomplete"),
        ("redmine_at_its_cap.csv", 500, 0, "incomplete"),
        ("own_headings_and_clock.xlsx", 24, None, None),
        ("sentry_issues.json", 12, None, None),
        ("imported_backlog.csv", 390, 366, "150 bugs were created within 28 minutes"),
    ],
)
def test_dirty_logs(shared, name, failures, fixes, warning):
    found = read_file(shared / "samples" / "logs" / name)
    assert (found.history.failures, found.as_dict()["fixes"]) == (failures, fixes)
    assert warning in found.warnings[0] if warning else not found.warnings


def test_a_version_under_an_unknown_heading_keeps_the_exports_end(shared):
    found = read_file(shared / "samples/logs/tapd_two_versions.json", where="version_report=alpha")
    assert (found.history.failures, found.as_dict()["end_date"][:10]) == (20, "2025-08-27")


@pytest.mark.parametrize(
    ("name", "others"),
    [
        ("tags_spaced.txt", 5),
        ("tags_mixed_prefix.txt", 5),
        ("tags_git_dates.txt", 5),
        ("CHANGELOG.md", 5),
        ("versions_keyed.json", 5),
        ("tags_git_log.txt", 25),
        ("planned_and_actual.csv", 2),
        ("product_prefix.csv", 2),
    ],
)
def test_release_lists(shared, name, others):
    folder = shared / "samples/releases"
    found = read_file(folder / "bugs.csv", releases=folder / name, where="version=2.2.0", end="2025-02-01")
    assert (found.as_dict()["release_date"], len(found.history.project.dated)) == ("2025-01-20", others)
    assert found.warnings == []


def test_the_meetings_exports(shared):
    folder = shared / "samples/meeting"
    spelt_twice = read_file(folder / "two_spellings.csv", where="version=3.0")
    assert (spelt_twice.history.failures, "'v3.0'" in " ".join(spelt_twice.warnings)) == (190, True)
    assert "since October 2023" in read_file(folder / "labels_lapsed.json").labels_lapsed
    scope = read_file(folder / "bugs.csv", where="Fix Version/s=3.0").scope
    assert [len(each.found) for each in scope.affected.project.releases] == [256, 256, 4]
