"""A search in an address or in --jql is applied, shown and stored, or else refused with a working address."""

import json
from urllib.parse import quote

import pytest

from srnets import SrnetsError
from srnets.trackers.address import parse_address
from srnets.trackers.jql import state_clauses, without_state
from tests.trackers.mock_trackers import GitHub, GitLab, JiraCloud, JiraDataCenter

JIRA, GITHUB, GITLAB = "https://acme.atlassian.net", "https://github.com/a/b", "https://gitlab.com/a/b"


def offer_in(refusal):
    return str(refusal.value).rpartition(": ")[2]


@pytest.mark.parametrize(
    "clause",
    [
        "resolution = Unresolved",
        "resolution is EMPTY",
        "Resolution not in (Duplicate, 'Won\\'t Do')",
        "status!=Done",
        '"status" in (Open, "In Progress")',
        "'Status Category' = Done",
        "statusCategory != 3",
        "statusCategoryChangedDate > -30d",
        "status WAS NOT Closed DURING (2025-01-01, 2025-02-01)",
        "status changed to Done",
        "resolved >= startOfYear()",
        "resolutiondate is not null",
        '"Time to resolution" = running()',
        'issueFunction in dateCompare("type = Bug", "resolutionDate > dueDate")',
    ],
)
@pytest.mark.parametrize(
    "around",
    ["{}", "a = b AND {}", "a=b&&{}", "NOT {}", "!({})", "a in (b) or (c = d and not ({}))", "a=b|{}"],
)
def test_every_way_to_select_by_state_is_found(clause, around):
    query = around.format(clause)
    assert state_clauses(query) == [clause] and not state_clauses(without_state(query))


@pytest.mark.parametrize(
    "query",
    [
        'summary ~ "x AND status = Open"',
        "labels in (status, resolution)",
        "labels not in (resolved) AND component = status",
        '"Screen resolution" = 4k',
        'assignee in membersOf("status")',
        "type = Bug ORDER BY status, resolution DESC",
    ],
)
def test_the_words_alone_select_nothing_by_state(query):
    assert parse_address(f"{JIRA}/browse/APP", jql=query).jql == query.partition(" ORDER")[0]


@pytest.mark.parametrize(
    ("query", "rest"),
    [
        ("type = Bug AND status = Open AND (a = b OR c = d)", "type = Bug AND (a = b OR c = d)"),
        ("(type = Bug AND (status = Open)) AND a = b", "type = Bug AND a = b"),
        ("type = Bug AND (status = Open OR a = b)", "type = Bug"),
        ("type = Bug AND status = Open OR a = b", ""),
        ("NOT (type = Bug AND status = Open)", ""),
    ],
)
def test_dropping_the_state_never_narrows_a_query(query, rest):
    assert without_state(query) == rest


@pytest.mark.parametrize(
    ("url", "offer"),
    [
        (f"{JIRA}/issues/?jql=project = APP AND resolution = Unresolved", f"{JIRA}/browse/APP"),
        (f"{JIRA}/issues/?jql=project = APP AND status = Open OR a = b", f"{JIRA}/browse/APP"),
        (
            f"{JIRA}/issues/?filter=-4&jql=project = APP AND status = Open AND type = Bug order by rank",
            f"{JIRA}/issues/?jql={quote('project = APP AND type = Bug')}",
        ),
        (f"{JIRA}/jira/software/c/projects/APP/issues?jql=statusCategory != Done", f"{JIRA}/browse/APP"),
        (f"{JIRA}/jira/software/projects/APP/list?filter=statusCategory != Done", f"{JIRA}/browse/APP"),
        (f"{JIRA}/projects/APP/issues/?filter=allopenissues", f"{JIRA}/browse/APP"),
        (
            f"{JIRA}/secure/IssueNavigator.jspa?pid=10400&resolution=-1",
            f"{JIRA}/issues/?jql=project%20%3D%20%2210400%22",
        ),
        (f"{GITHUB}/issues?q=is:issue+is:open", GITHUB),
        (f"{GITHUB}/issues?q=is:issue state:closed label:bug", f"{GITHUB}/issues?q=label%3Abug"),
        (f"{GITHUB}/issues?q=reason:completed", GITHUB),
        (f"{GITHUB}/issues?state=open", GITHUB),
        (f"{GITLAB}/-/issues?state=opened&sort=created_date", GITLAB),
        (f"{GITLAB}/-/work_items?state=closed&label_name[]=bug", f"{GITLAB}/-/issues?label_name%5B%5D=bug"),
    ],
)
def test_an_address_that_selects_by_state_is_refused_with_one_that_does_not(url, offer):
    with pytest.raises(SrnetsError, match="by status or resolution") as refusal:
        parse_address(url)
    assert offer_in(refusal) == offer and parse_address(offer).project


@pytest.mark.parametrize(
    ("url", "named"),
    [
        (f"{GITHUB}/issues?q=is:issue milestone:4.0", "milestone:4.0"),
        (f"{GITHUB}/issues?q=label:bug,crash", "label:bug,crash"),
        (f"{GITHUB}/issues?q=label:bug OR label:crash", "label:bug OR label:crash"),
        (f"{GITHUB}/issues?q=-label:bug", "-label:bug"),
        (f"{GITLAB}/-/issues?not[label_name][]=bug&private_token=hunter2", "not[label_name][]=bug"),
        (f"{GITLAB}/-/boards?milestone_title=4.0", "milestone_title=4.0"),
        (f"{JIRA}/secure/RapidBoard.jspa?rapidView=5&quickFilter=9", "quickFilter=9"),
        (f"{JIRA}/projects/APP/issues?filter=reportedbyme", "filter=reportedbyme"),
    ],
)
def test_a_filter_that_cannot_be_applied_is_refused_by_name(url, named):
    with pytest.raises(SrnetsError, match="cannot apply") as refusal:
        parse_address(url)
    assert f"`{named}`" in str(refusal.value) and "hunter2" not in str(refusal.value)
    parse_address(offer_in(refusal))


def test_the_flag_is_refused_with_its_own_cure():
    with pytest.raises(SrnetsError, match="give --jql 'type = Bug'"):
        parse_address(f"{JIRA}/browse/APP", jql="type = Bug and status = Open")
    with pytest.raises(SrnetsError, match="parentheses"):
        parse_address(f"{JIRA}/browse/APP", jql="a = b) OR (c = d")


def test_the_flag_and_the_address_both_apply():
    address = parse_address(f"{JIRA}/issues/?jql=project = APP ORDER BY rank", jql="a = b OR c = d")
    assert address.jql == "project = APP AND (a = b OR c = d)"


@pytest.mark.parametrize(
    ("kind", "page", "query"),
    [
        (GitHub, "acme/app/issues?q=is:issue label:ui sort:created-asc", "label:ui"),
        (GitHub, "acme/app/labels/ui", "label:ui"),
        (GitLab, "acme/team/app/-/issues?state=all&label_name[]=ui", "label:ui"),
        (JiraCloud, "jira/software/c/projects/APP/issues?jql=labels = ui", "labels = ui"),
        (JiraDataCenter, "issues/?jql=project = APP AND labels = ui", "project = APP AND labels = ui"),
    ],
)
def test_a_search_is_applied_shown_stored_and_shown_again(serve, srnets_command, tmp_path, kind, page, query):
    server = serve(kind)
    said = srnets_command("fetch", f"{server.origin}/{page}", "--tracker", server.kind, "-o", "bugs.json")
    assert "11 issues" in said and query in said
    assert json.loads((tmp_path / "bugs.json").read_text())["query"] == query
    assert query in srnets_command("inspect", "bugs.json")


@pytest.mark.slow
def test_a_forecast_shows_the_query(serve, srnets_command, tmp_path):
    said = srnets_command("forecast", serve(JiraCloud).url, "--jql", "labels = bug", "--report", "page.html")
    assert "labels = bug" in " ".join(said.split()) and "labels = bug" in (tmp_path / "page.html").read_text()


def test_an_issue_stands_for_its_project_whatever_list_it_was_opened_from(serve, export_of, caplog):
    server = serve(JiraDataCenter)
    export = export_of(server, f"{server.origin}/projects/APP/issues/APP-7?filter=allopenissues")
    assert len(export["issues"]) == 35 and "query" not in export and "not applied" in caplog.text


@pytest.mark.parametrize("kind", [JiraCloud, JiraDataCenter])
def test_a_saved_filter_is_judged_by_its_query(serve, kind, export_of):
    server = serve(kind)
    server.filters = {
        1: ("UI", "project = APP AND labels = ui ORDER BY rank"),
        2: ("Open", "resolution is EMPTY"),
        3: ("Open UI", "filter = 1 AND filter = Open"),
        4: ("Circle", "filter = 4"),
    }
    export = export_of(server, f"{server.origin}/issues/?filter=1")
    assert (export["query"], len(export["issues"])) == ("project = APP AND labels = ui", 11)
    with pytest.raises(SrnetsError, match="resolution is EMPTY") as refusal:
        export_of(server, f"{server.origin}/issues/?filter=3")
    assert len(export_of(server, offer_in(refusal))["issues"]) == 11
    for jql, cause in [
        ('savedFilter not in ("open ui")', "by status or resolution"),
        ("request = 4", "circle"),
        ("filter = 5", "`5` cannot be read"),
    ]:
        with pytest.raises(SrnetsError, match=cause):
            export_of(server, jql=jql)


def test_a_query_that_leaves_only_open_issues_gets_a_warning(serve, export_of, caplog):
    server = serve(JiraCloud)
    for bug in server.bugs.values():
        bug.resolved = None
    export_of(server, jql="labels = bug")
    assert "All 35 issues are open" in caplog.text


def test_a_query_on_versions_gets_a_warning_that_names_where(serve, export_of, caplog):
    export_of(serve(JiraCloud), jql="fixVersion is EMPTY")
    assert "choose the version with --where" in caplog.text
