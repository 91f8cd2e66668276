"""What is peculiar to each tracker."""

import pytest

import srnets
from srnets import SrnetsError
from tests.trackers.mock_server import TOKEN, Answer, some_bugs
from tests.trackers.mock_trackers import GitHub, GitLab, JiraCloud, JiraDataCenter


def with_first_issue(server, **fields):
    """Give issue 35 these raw fields."""

    def trap(answer):
        (answer.body["issues"][0]["fields"] if server.kind == "jira" else answer.body[0]).update(fields)

    server.traps[1] = trap


def test_a_renamed_repository_is_followed_and_keeps_its_cache(serve, export_of, caplog):
    server = serve(GitHub)
    export = export_of(server, f"{server.origin}/acme/old")
    assert export["source"] == server.url and f"acme/old is now {server.url}" in caplog.text
    server.pages_served = 0
    assert export_of(server) == export and server.pages_served == 1


def test_a_closed_milestone_takes_the_day_of_its_release(serve, export_of):
    server = serve(GitHub)
    server.releases = [
        {"tag_name": tag, "draft": False, "published_at": f"{day}T10:00:00Z"}
        for tag, day in [("v4.0", "2026-02-01"), ("v3.0.0", "2026-01-28"), ("v3.0.0-rc1", "2026-01-20")]
    ]
    assert [one["date"] for one in export_of(server)["releases"]] == ["2026-01-28", "2026-05-01", None]


def test_githubs_type_and_reason_are_kept(serve, export_of):
    server = serve(GitHub)
    closed = {"state": "closed", "closed_at": "2026-02-03T00:00:00Z", "state_reason": "not_planned"}
    with_first_issue(server, type={"name": "Task"}, labels=["plain"], **closed)
    issue = export_of(server)["issues"][35]
    assert (issue["type"], issue["resolution"], issue["labels"]) == ("Task", "not_planned", ["plain"])


def test_gitlab_without_a_token_takes_the_milestones_from_the_issues(serve, export_of, caplog, monkeypatch):
    server = serve(GitLab, signed_in=False)
    assert [one["date"] for one in export_of(server)["releases"]] == ["2026-01-30", "2026-05-01"]
    assert "GITLAB_TOKEN" in caplog.text
    # A token may show issues that have not changed.
    monkeypatch.setenv("GITLAB_TOKEN", TOKEN)
    server.pages_served = 0
    assert len(export_of(server)["releases"]) == 3 and server.pages_served == 5


def test_gitlabs_old_closed_issue_takes_its_last_change(serve, export_of):
    server = serve(GitLab)
    links = {"closed_as_duplicate_of": server.url}
    with_first_issue(server, state="closed", updated_at="2026-02-03T02:00:00.120+02:00", _links=links)
    issue = export_of(server)["issues"][35]
    assert (issue["resolved"], issue["resolution"]) == ("2026-02-03T00:00:00Z", "duplicate")


@pytest.mark.parametrize("kind", [GitLab, JiraDataCenter])
def test_a_context_path_is_found(serve, kind, export_of, caplog):
    server = serve(kind, context="/tools")
    assert export_of(server)["source"] == server.url and not caplog.text


@pytest.mark.parametrize(
    ("category", "dates", "resolved"),
    [
        ("done", {"statuscategorychangedate": "2026-02-03T01:00:00.000+0100"}, "2026-02-03T00:00:00Z"),
        ("done", {"updated": "2026-02-03T00:00:00.000+0000"}, "2026-02-03T00:00:00Z"),
        ("indeterminate", {"resolutiondate": "2026-02-03T00:00:00.000+0000"}, None),
        ("undefined", {"resolutiondate": "2026-02-03T00:00:00.000+0000"}, "2026-02-03T00:00:00Z"),
    ],
)
def test_jiras_status_category_tells_what_is_open(serve, export_of, category, dates, resolved):
    server = serve(JiraCloud)
    with_first_issue(server, status={"statusCategory": {"key": category}}, **dates)
    assert export_of(server)["issues"][35]["resolved"] == resolved


def test_fix_versions_stand_in_only_where_affected_ones_are_not_used(serve, export_of, caplog):
    server = serve(JiraCloud)
    with_first_issue(server, versions=[], fixVersions=[{"id": "3", "name": "Later"}])
    assert export_of(server)["issues"][35]["version"] == []
    for bug in server.bugs.values():
        bug.version = None
    server.pages_served = 0
    assert export_of(server, refresh=True)["issues"][35]["version"] == ["Later"]
    assert "fix versions are used" in caplog.text and export_of(server)["version_is_fix_version"]


@pytest.mark.parametrize("kind", [JiraCloud, JiraDataCenter])
def test_the_fix_version_is_a_column_of_its_own(serve, kind, export_of):
    server = serve(kind)
    for number in range(10, 22):
        server.bugs[number].fix_version = 2
    issue = export_of(server)["issues"][10]
    assert (issue["version"], issue["fix_version"]) == (["3.0"], ["4.0"])
    assert srnets.read(server.url, where="fix_version=4.0").failures == 12


@pytest.mark.parametrize("kind", [GitHub, GitLab])
def test_a_milestone_is_the_fix_version(serve, kind):
    server = serve(kind)
    assert srnets.read(server.url, tracker=server.kind, where="fix_version=4.0").failures == 18


@pytest.mark.parametrize("kind", [JiraCloud, JiraDataCenter])
@pytest.mark.parametrize(
    "page",
    [
        "issues/?jql=project = 'Shop App'",
        "issues/?jql=project = Shop",
        "issues/?jql=project = 10400",
        "secure/BrowseProject.jspa?id=10400",
        "projects/10400",
        "browse/Shop%20App",
    ],
)
def test_a_jira_project_is_found_by_its_name_or_number(serve, kind, page, export_of):
    server = serve(kind)
    export = export_of(server, f"{server.origin}/{page}".replace("'", '"'))
    assert (export["source"], len(export["issues"]), len(export["releases"])) == (server.url, 35, 3)


def test_an_unknown_jira_project_is_named(serve, export_of):
    server = serve(JiraCloud)
    with pytest.raises(SrnetsError, match="no project `Web Shop` with issues was found"):
        export_of(server, f"{server.origin}/browse/Web%20Shop")


def test_a_board_stands_for_its_project(serve, export_of):
    server = serve(JiraDataCenter)
    board = f"{server.origin}/secure/RapidBoard.jspa?rapidView=5"
    assert export_of(server, board)["source"] == server.url
    server.board = ("APP", "WEB")
    with pytest.raises(SrnetsError, match="shows APP, WEB"):
        export_of(server, board)


@pytest.mark.parametrize("kind", [JiraCloud, JiraDataCenter])
def test_jql_narrows_and_its_mistakes_are_shown(serve, kind, export_of):
    server = serve(kind)
    assert len(export_of(server, jql="labels = ui ORDER BY rank")["issues"]) == 11
    with pytest.raises(SrnetsError, match=r"400: Error in the JQL Query: \(colour = red\)"):
        export_of(server, jql="colour = red")


def test_a_search_that_shifts_by_itself_is_fetched_afresh(serve, export_of):
    server = serve(JiraCloud)
    export_of(server, jql="created > -900d")
    server.change(1)
    assert 1 not in export_of(server, jql="created > -900d")["issues"]


def test_clouds_empty_page_is_not_the_end(serve, export_of):
    server = serve(JiraCloud)
    server.traps[1] = lambda _: Answer({"issues": [], "nextPageToken": "99"})
    assert len(export_of(server)["issues"]) == 35


@pytest.mark.parametrize(
    ("kind", "reply"), [(JiraCloud, {"isLast": False}), (JiraDataCenter, {"startAt": 10, "total": 35})]
)
def test_a_list_that_breaks_off_is_refused(serve, kind, reply, export_of):
    server = serve(kind)
    server.traps[2] = lambda _: Answer(reply | {"issues": []})
    with pytest.raises(SrnetsError, match="incomplete list"):
        export_of(server)


def published(tag, day, **marks):
    """Return a release with the fields of both GitHub and GitLab."""
    moment = f"{day}T10:00:00Z"
    return {"tag_name": tag, "published_at": moment, "released_at": moment, "draft": False} | marks


@pytest.mark.parametrize(("kind", "signed_in"), [(GitHub, True), (GitLab, True), (GitLab, False)])
def test_without_milestones_the_published_releases_give_the_earlier_days(serve, kind, signed_in, export_of):
    server = serve(kind, signed_in=signed_in)
    server.versions = {}
    for bug in server.bugs.values():
        bug.version = None
    server.releases = [
        published("v2.0.0", "2026-03-01", prerelease=True, upcoming_release=True),
        published("nightly", "2026-02-01"),
        published("v1.1.0", "2026-01-28"),
        published("v1.1.0-rc1", "2026-01-20"),
        published("v1.0.0", "2026-01-12"),
    ]
    days = [{"version": "v1.0.0", "date": "2026-01-12"}, {"version": "v1.1.0", "date": "2026-01-28"}]
    assert export_of(server)["releases"] == days
    assert len(srnets.read(server.url, tracker=server.kind).project.dated) == 2


def test_a_milestone_without_a_past_date_takes_the_day_of_its_release(serve, export_of):
    server = serve(GitLab)
    server.versions[1] = ("3.0", None)
    server.releases = [published("v3.0.0", "2026-01-28"), published("v2.0.0", "2025-10-01")]
    days = {one["version"]: one["date"] for one in export_of(server)["releases"]}
    assert days == {"v2.0.0": "2025-10-01", "3.0": "2026-01-28", "4.0": "2026-05-01", "Later": None}


@pytest.mark.parametrize(
    ("kind", "settings", "said"),
    [
        (GitHub, {"has_issues": False, "parent": {"full_name": "up/app"}}, "switched off.*fork of .*/up/app"),
        (GitLab, {"issues_access_level": "disabled"}, "switched off"),
    ],
)
def test_issues_that_are_switched_off_are_named_after_one_request(serve, export_of, kind, settings, said):
    server = serve(kind)
    server.settings = settings
    with pytest.raises(SrnetsError, match=said):
        export_of(server)
    assert len(server.asked) == 1


@pytest.mark.parametrize(
    ("issues", "quota", "cure"),
    [(6000, 60, "roughly 6,0.*set GH_ENTERPRISE_TOKEN, or .*--label NAME.$"), (2000, 10, "in 30 minutes")],
)
def test_github_without_a_token_says_after_one_page_that_it_cannot_finish(
    serve, export_of, issues, quota, cure
):
    server = serve(GitHub, some_bugs(issues, hours_apart=1), signed_in=False)
    server.page_size, server.quota = 100, quota
    with pytest.raises(SrnetsError, match=cure):
        export_of(server)
    assert server.pages_served == 1


@pytest.mark.slow
@pytest.mark.parametrize(("step", "options"), [(1, {}), (9, {}), (1, {"label": "ui"})])
def test_github_without_a_token_fetches_what_fits(serve, export_of, step, options):
    """Gaps in the numbers, as discussions leave them, cost no requests; nor do issues without the label."""
    count = 1500 if options else 500
    server = serve(GitHub, list(some_bugs(count * step, hours_apart=1))[::step], signed_in=False)
    server.quota = 60
    assert len(export_of(server, **options)["issues"]) == 500 and server.quota >= 0
