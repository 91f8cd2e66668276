"""This module fetches issues and versions from Jira Cloud and Jira Data Center.

Its class `Jira` implements the `Client` interface, through which trackers/fetching.py downloads a project.
Cloud is the edition that Atlassian hosts, and Data Center is the edition that organisations host themselves.
The two differ in how they authenticate, and in how they split a list of issues into pages.

JQL is Jira's query language, and a saved filter is a query that is stored in Jira. A project's key is the
prefix of its issues' keys, as APP is of APP-7. A cursor is a dict that holds the position of the next page.
Error messages call the tracker "it", because the caller puts the tracker's address in front of them.
"""

import os
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from typing import Any

from srnets.errors import SrnetsError, require
from srnets.trackers.address import JIRA_KEY, NO_JIRA_PROJECT, Address, only_project_in
from srnets.trackers.client import Client, Cursor, Issue, Narrowing, Page, Version, day_of, name_of, utc
from srnets.trackers.clients.paging import LOOP_MESSAGE, PageGuard
from srnets.trackers.connection import Connection, Refused, Session, Token
from srnets.trackers.hosts import require_allowed
from srnets.trackers.jql import expand_saved_filters, project_query, without_order_by
from srnets.trackers.limits import require_few_versions
from srnets.trackers.searches import check_jira_search

# Data Center fails on a search that reaches past this many results. The number is the default of its setting
# `max_result_window`.
RESULT_WINDOW = 10_000
# Each request asks for this many issues, though Jira may return fewer. The number was set by hand.
_PAGE_SIZE = 1000
_FIELDS = (
    "created,updated,resolutiondate,resolution,status,issuetype,"
    "versions,fixVersions,components,priority,labels"
)
# A saved filter may refer to other saved filters, which may refer back to it. To avoid an endless loop, a
# search is refused if it needs more than this many. The number was set by hand.
_MAX_SAVED_FILTERS = 20
_INCOMPLETE_LIST_MESSAGE = "it sent an incomplete list of issues; try again later, with --refresh."


class Jira(Client):
    """Jira lists a project's issues by a JQL search, and its versions with their release dates."""

    def __init__(self, address: Address, session: Session) -> None:
        token, user = Token.from_environment("JIRA_API_TOKEN"), os.environ.get("JIRA_USER", "").strip()
        # Refuse a remote site if srnets is set to work offline, or if the token would go over plain HTTP.
        require_allowed(address.site, token.variable if token.secret else None)
        self._on_cloud = _is_cloud(address.site, session, default=bool(user))
        self._api_path = f"/rest/api/{3 if self._on_cloud else 2}"
        if self._on_cloud:
            require(
                user or not token.secret, "Jira Cloud also needs JIRA_USER; set it to your email address."
            )
            advice = (
                "check that it is an API token without scopes, and that JIRA_USER is the email address of "
                "the token's owner"
            )
            token = replace(token, user=user, advice=advice)
        else:
            token = replace(token, advice="check that it is a personal access token that has not expired")
        self.connection = Connection(address.site, token, session)
        if token.secret:
            # Check the credentials first, because a search would answer bad ones with an empty list and no
            # error.
            self.connection.get(f"{self._api_path}/myself")
        self._saved_filters_read = 0
        self.jql = expand_saved_filters(address.jql, self._query_of_saved_filter)
        if address.board:
            project = self._project_of_board(address.board)
        else:
            project = address.project or only_project_in(self.jql)
        # Refuse a query that selects by status, because a forecast needs both the open and the closed bugs.
        check_jira_search(address.site, project, "", self.jql, [])
        require(project, NO_JIRA_PROJECT)
        self.name, self._versions = self._find_project(project)
        self.url = f"{address.site}/browse/{self.name}"
        # The identity selects the cache file. It includes the login, since users may see different issues.
        self.identity = f"{self.url} {bool(token.secret)} {token.user}"

    def versions(self) -> list[Version]:
        return self._versions

    def pages(self, narrowing: Narrowing, changed_since: datetime | None, cursor: Cursor) -> Iterator[Page]:
        # `narrowing` is the user's filter on the issues to download.
        return self._pages_matching(
            project_query(self.name, narrowing.jql, narrowing.labels, changed_since), cursor
        )

    def _find_project(self, project: str) -> tuple[str, list[Version]]:
        """Return the key and the versions of the project that has this key, name or number."""
        not_found_error = None
        if JIRA_KEY.fullmatch(project):
            try:
                return project.upper(), self._versions_of(project.upper())
            except Refused as refusal:
                if refusal.status != 404:
                    raise
                not_found_error = refusal
        # A search accepts a project's name or number too. So find any one of its issues, and read the
        # project's key from the start of that issue's key.
        try:
            pages = self._pages_matching(project_query(project, "", (), None), {})
            issue = next((match for page in pages for match in page.issues), None)
        except Refused as refusal:
            if refusal.status != 400:
                raise
            issue = None
        if issue is None:
            raise not_found_error or SrnetsError(
                f"no project `{project}` with issues was found; check its key, name or number, "
                f"and {self.connection.token.access_advice}."
            )
        key = issue.fields["id"].rpartition("-")[0]
        return key, self._versions_of(key)

    def _pages_matching(self, jql: str, cursor: Cursor) -> Iterator[Page]:
        read_pages = self._cloud_pages if self._on_cloud else self._data_center_pages
        return read_pages(jql, cursor)

    def _versions_of(self, key: str) -> list[Version]:
        versions = self.connection.get(f"{self._api_path}/project/{key}/versions").content
        require_few_versions(len(versions))
        return list(map(_version, versions))

    def _query_of_saved_filter(self, name: str) -> str:
        """Return the JQL of the saved filter with this number or name, with any filters in it expanded."""
        self._saved_filters_read += 1
        require(
            self._saved_filters_read <= _MAX_SAVED_FILTERS,
            f"its search needs more than {_MAX_SAVED_FILTERS} saved filters, or they refer to each other in "
            "a circle; give the conditions with --jql.",
        )
        try:
            queries = self._saved_queries(name)
        except Refused as refusal:
            if refusal.status not in (400, 401, 403, 404):
                raise
            queries = []
        require(
            len(queries) == 1,
            f"the saved filter `{name}` cannot be read, so srnets cannot check that it includes both open "
            "and closed bugs; give the filter's conditions with --jql, or check its number and "
            f"{self.connection.token.access_advice}.",
        )
        return expand_saved_filters(without_order_by(queries[0]), self._query_of_saved_filter)

    def _saved_queries(self, name: str) -> list[str]:
        """Return the JQL of each saved filter that has this number or name."""
        if name.isdecimal():
            return [self.connection.get(f"{self._api_path}/filter/{name}").content["jql"]]
        if self._on_cloud:
            search = {"filterName": name, "expand": "jql"}
            filters = self.connection.get(f"{self._api_path}/filter/search", search).content["values"]
        else:
            # Data Center cannot search filters by name, so look among the user's favourite filters.
            filters = self.connection.get(f"{self._api_path}/filter/favourite").content
        return [
            saved_filter["jql"]
            for saved_filter in filters
            if saved_filter["name"].casefold() == name.casefold()
        ]

    def _project_of_board(self, board: str) -> str:
        """Return the key of the one project whose issues are on the Scrum or Kanban board with this id."""
        projects = self.connection.get(f"/rest/agile/1.0/board/{board}/project").content["values"]
        keys = [project["key"] for project in projects]
        require(
            len(keys) == 1,
            f"the board shows {', '.join(keys[:8]) or 'no project'}; give the address of one project.",
        )
        return keys[0]

    def _search(self, path: str, jql: str, fields: str, **position: Any) -> dict[str, Any]:
        query = {"jql": f"{jql} ORDER BY key DESC", "fields": fields, "maxResults": _PAGE_SIZE, **position}
        return self.connection.get(self._api_path + path, query).content

    def _cloud_pages(self, jql: str, cursor: Cursor) -> Iterator[Page]:
        """Yield the pages of a search on Jira Cloud, where each reply has a token that leads to the next."""
        # The guard raises an error if the pages repeat, or if the list is too long.
        guard = PageGuard()
        while True:
            reply = self._search("/search/jql", jql, f"{_FIELDS},statuscategorychangedate", **cursor)
            issues, next_token = list(map(_issue, reply["issues"])), reply.get("nextPageToken")
            if reply.get("isLast", not next_token):
                yield Page(issues, None)
                return
            require(next_token, _INCOMPLETE_LIST_MESSAGE)
            guard.check(next_token, [issue.number for issue in issues])
            cursor = {"nextPageToken": next_token}
            yield Page(issues, cursor)

    def _data_center_pages(self, jql: str, cursor: Cursor) -> Iterator[Page]:
        """Yield the pages of a search on Data Center, where a page is requested by its offset in the list.

        Offsets cannot go past `RESULT_WINDOW`. The issues come in descending order of key, so before that
        limit is reached, a new search is started for the keys below the last one read. The cursor holds that
        key ("below"), the offset of the next page ("start"), and the length of the search's list ("total").
        """
        guard = PageGuard()
        below_key, offset, total = cursor.get("below"), cursor.get("start", 0), cursor.get("total", 0)
        while True:
            remaining_query = f'{jql} AND issuekey < "{below_key}"' if below_key else jql
            reply = self._search("/search", remaining_query, _FIELDS, startAt=offset)
            # A server that ignores the offset would send the same page for ever, so refuse its reply.
            require(reply.get("startAt", offset) == offset, LOOP_MESSAGE)
            issues, issues_gone, total = (
                list(map(_issue, reply["issues"])),
                total - reply["total"],
                reply["total"],
            )
            issue_numbers = [issue.number for issue in issues]
            if issues_gone > 0 and offset:
                # The list has shrunk since the last page, for example because issues were deleted. Unread
                # issues may have moved up to pages that were already read, so step back by the number lost.
                offset = max(0, offset - issues_gone)
                guard.check((below_key, offset, total), issue_numbers)
                continue
            offset += len(issues)
            if offset >= total:
                yield Page(issues, None)
                return
            require(issues, _INCOMPLETE_LIST_MESSAGE)
            if offset + _PAGE_SIZE > RESULT_WINDOW:
                below_key, offset, total = issues[-1].fields["id"], 0, 0
            guard.check((below_key, offset, total), issue_numbers, reply["total"])
            yield Page(issues, {"below": below_key, "start": offset, "total": total})


def _is_cloud(site: str, session: Session, default: bool) -> bool:
    """Return whether the site is Jira Cloud, or `default` if the site refuses the request for its details.

    The request goes without the token, because the way to send the token depends on the answer.
    """
    if site.endswith(".atlassian.net"):
        return True
    try:
        server_info = Connection(site, Token("JIRA_API_TOKEN"), session).get("/rest/api/2/serverInfo").content
    except Refused:
        return default
    return server_info.get("deploymentType") == "Cloud"


def _version(version: dict[str, Any]) -> Version:
    return Version(str(version.get("id", "")), version["name"], day_of(version.get("releaseDate")))


def _resolution_time(jira_fields: dict[str, Any]) -> str | None:
    """Return the UTC time at which an issue was resolved, or None if it is open.

    Jira puts each status in one of three categories: "new", "indeterminate" (in progress) and "done". That
    category decides whether the issue is open. The resolution date alone is unreliable, because a team's
    workflow may leave it unset on a closed issue, or leave it set on a reopened issue.
    """
    category = ((jira_fields.get("status") or {}).get("statusCategory") or {}).get("key")
    resolved_at = jira_fields.get("resolutiondate")
    if category == "done":
        resolved_at = resolved_at or jira_fields.get("statuscategorychangedate") or jira_fields["updated"]
    return utc(resolved_at) if resolved_at and category not in ("new", "indeterminate") else None


def _issue(item: dict[str, Any]) -> Issue:
    jira_fields = item["fields"]
    resolved = _resolution_time(jira_fields)
    fields = {
        "id": item["key"],
        "type": name_of(jira_fields.get("issuetype")),
        "created": utc(jira_fields["created"]),
        "resolved": resolved,
        "priority": name_of(jira_fields.get("priority")),
        "resolution": name_of(jira_fields.get("resolution")) if resolved else None,
        "labels": jira_fields.get("labels") or [],
        "component": list(map(name_of, jira_fields.get("components") or [])),
    }
    affected_versions, fix_versions = (
        list(map(_version, jira_fields.get(key) or [])) for key in ("versions", "fixVersions")
    )
    return Issue(int(item["key"].rpartition("-")[2]), fields, affected_versions, fix_versions)
