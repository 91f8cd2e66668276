from datetime import UTC, datetime

import pytest

from srnets import SrnetsError
from srnets.trackers.address import parse_address
from srnets.trackers.fetching import fetch
from srnets.trackers.jql import can_change_without_edits, project_query, without_order_by

CLOUD, OWN = "https://acme.atlassian.net", "https://bugs.example.org"


@pytest.mark.parametrize(
    ("url", "tracker", "site", "project"),
    [
        ("https://github.com/acme/app", "github", "https://github.com", "acme/app"),
        (" http://WWW.GitHub.com/acme/app.js.git\n", "github", "https://github.com", "acme/app.js"),
        ("https://github.com:443/acme/app/issues/12#top", "github", "https://github.com", "acme/app"),
        ("https://github.com/acme/app/projects/AB", "github", "https://github.com", "acme/app"),
        ("https://github.example.org:8443/a/b/", "github", "https://github.example.org:8443", "a/b"),
        ("https://acme.ghe.com/acme/app", "github", "https://acme.ghe.com", "acme/app"),
        ("https://gitlab.com/acme/team/app", "gitlab", "https://gitlab.com", "acme/team/app"),
        ("https://gitlab.com/acme/app/issues/3", "gitlab", "https://gitlab.com", "acme/app"),
        ("https://gitlab.com/acme/issues", "gitlab", "https://gitlab.com", "acme/issues"),
        (f"{OWN}/acme/app/-/boards/4?x=1", "gitlab", OWN, "acme/app"),
        (f"{CLOUD}/browse/APP-12", "jira", CLOUD, "APP"),
        (f"{CLOUD}/browse/app", "jira", CLOUD, "APP"),
        (f"{CLOUD}/jira/software/c/projects/APP/boards/5/backlog?selectedIssue=APP-1", "jira", CLOUD, "APP"),
        (f"{CLOUD}/jira/servicedesk/projects/A_1/queues/custom/1", "jira", CLOUD, "A_1"),
        (f"{CLOUD}/issues/?jql=project%20%3D%20%22APP%22%20AND%20type%3DBug", "jira", CLOUD, "APP"),
        (f"{OWN}/jira/software/projects/APP/boards/5", "jira", OWN, "APP"),
        (f"{OWN}/browse/APP", "jira", OWN, "APP"),
        (f"{OWN}/jira/projects/APP/issues/APP-7?filter=allopenissues", "jira", f"{OWN}/jira", "APP"),
        (f"{OWN}/issues/tools/browse/APP-7", "jira", f"{OWN}/issues/tools", "APP"),
        (f"{OWN}/jira/secure/RapidBoard.jspa?rapidView=5&projectKey=APP", "jira", f"{OWN}/jira", "APP"),
        (f"{OWN}/jira/issues/?jql=project+in+(APP)", "jira", f"{OWN}/jira", "APP"),
    ],
)
def test_the_address_bar_tells_the_tracker_and_the_project(url, tracker, site, project):
    address = parse_address(url)
    assert (address.tracker, address.site, address.project) == (tracker, site, project)


def test_a_persons_own_board_is_known_by_its_number():
    assert parse_address(f"{CLOUD}/jira/people/5b10/boards/12/backlog").board == "12"


@pytest.mark.parametrize(
    ("url", "options", "cure"),
    [
        ("github.com/acme/app", {}, "with https://"),
        (f"{OWN}/acme/app", {}, "add --tracker"),
        (f"{OWN}/acme/app", {"tracker": "trac"}, "choose one of github"),
        ("https://github.com/acme", {}, "OWNER/REPO"),
        ("https://github.com/acme/..", {}, "OWNER/REPO"),
        ("https://github.com/orgs/acme/projects/1", {}, "OWNER/REPO"),
        ("https://github.com/acme/app", {"jql": "type = Bug"}, "--label"),
        ("https://gitlab.com/groups/acme/-/issues", {}, "GROUP/PROJECT"),
        (f"{CLOUD}/jira/your-work", {}, "browse/KEY"),
        (f"{CLOUD}/issues/?jql=project+in+(APP,WEB)", {}, "browse/KEY"),
        ("https://github.com:99999/acme/app", {}, "host or port"),
        ("https://[::1/acme/app", {}, "host or port"),
        ("https://me:hunter2@github.com/acme/app", {}, "holds a login"),
        (f"{OWN}/acme/app?private_token=hunter2", {}, "add --tracker"),
    ],
)
def test_a_bad_address_is_refused_with_its_cure_and_without_its_secret(url, options, cure):
    with pytest.raises(SrnetsError, match=cure) as refusal:
        fetch(url, **options)
    assert "hunter2" not in str(refusal.value)


def test_the_users_jql_stays_inside_the_project_and_loses_its_order():
    query = without_order_by('type = Bug OR summary ~ "order by" order by created DESC')
    assert project_query("APP", query, ['a"b'], datetime(2001, 9, 9, 1, 46, 40, tzinfo=UTC)) == (
        'project = "APP" AND (type = Bug OR summary ~ "order by") AND labels = "a\\"b" '
        "AND updated >= 1000000000000"
    )


def test_searches_that_shift_by_themselves_are_known():
    assert all(
        map(
            can_change_without_edits,
            ["created >= -30d", 'due<"4w 2d"', "sprint in openSprints()", "filter=9"],
        )
    )
    assert not any(
        map(can_change_without_edits, ["type in (Bug) AND (a = b OR NOT (c = d))", "created > 2026-01-01"])
    )
