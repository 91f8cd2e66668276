"""This module fetches issues and versions from Jira Cloud and Jira Data Center.

The two editions differ in their tokens and their paging. JQL is Jira's query language, and a saved filter is
a query that is stored in Jira. A project's key is the prefix of its issues' keys, as APP is of APP-7.
"""

import os
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from typing import Any

from srnets.errors import SrnetsError, require
from srnets.trackers.address import JIRA_KEY, NO_JIRA_PROJECT, Address, only_project_in
from srnets.trackers.client import Client, Cursor, Issue, Narrowing, Page, Version, day_of, name_of, utc
from srnets.trackers.clients.paging import LOOP, PageGuard
from srnets.trackers.connection import Connection, Refused, Session, Token
from srnets.trackers.hosts import require_allowed
from srnets.trackers.jql import conditions, expand_saved_filters, without_order
from srnets.trackers.limits import require_few_versions
from srnets.trackers.searches import check_jira_search

# Data Center fails on a search whose offset is beyond this, the default of its `max_result_window`.
RESULT_WINDOW = 10_000
_PAGE_SIZE = 1000
_FIELDS = (
    "created,updated,resolutiondate,resolution,status,issuetype,"
    "versions,fixVersions,components,priority,labels"
)
# Saved filters may refer to others, or in a circle to themselves. A search that needs more is refused.
_MAX_SAVED_FILTERS = 20
_BROKEN_OFF = "its list of issues breaks off before the end; try again later, with --refresh."


class Jira(Client):
    """Jira lists a project's issues by a JQL search, and its versions with their release dates."""

    def __init__(self, address: Address, session: Session) -> None:
        token, user = Token.from_environment("JIRA_API_TOKEN"), os.environ.get("JIRA_USER", "").strip()
        require_allowed(address.site, token.variable if token.secret else None)
        self._on_cloud = _is_cloud(address.site, session, otherwise=bool(user))
        self._rest = f"/rest/api/{3 if self._on_cloud else 2}"
        if self._on_cloud:
            require(
                user or not token.secret, "Jira Cloud also needs JIRA_USER; set it to your email address."
            )
            advice = "check that it is an API token without scopes, and JIRA_USER its owner's email address"
            token = replace(token, user=user, advice=advice)
        else:
            token = replace(token, advice="check that it is a personal access token that has not expired")
        self.connection = Connection(address.site, token, session)
        if token.secret:
            # Check the credentials first, because a search would answer bad ones with an empty list and no
            # error.
            self.connection.get(f"{self._rest}/myself")
        self._saved_filters_read = 0
        self.jql = expand_saved_filters(address.jql, self._query_of_saved_filter)
        if address.board:
            project = self._project_of_board(address.board)
        else:
            project = address.project or only_project_in(self.jql)
        check_jira_search(address.site, project, "", self.jql, [])
        require(project, NO_JIRA_PROJECT)
        self.name, self._versions = self._find_project(project)
        self.url = f"{address.site}/browse/{self.name}"
        self.identity = f"{self.url} {bool(token.secret)} {token.user}"

    def versions(self) -> list[Version]:
        return self._versions

    def pages(self, narrowing: Narrowing, changed_since: datetime | None, cursor: Cursor) -> Iterator[Page]:
        return self._pages_matching(
            conditions(self.name, narrowing.jql, narrowing.labels, changed_since), cursor
        )

    def _find_project(self, project: str) -> tuple[str, list[Version]]:
        """Return the key and the versions of the project that has this key, name or number."""
        not_found = None
        if JIRA_KEY.fullmatch(project):
            try:
                return project.upper(), self._versions_of(project.upper())
            except Refused as refusal:
                if refusal.status != 404:
                    raise
                not_found = refusal
        # A search accepts a project's name or number too. So find any one of its issues, and read the
        # project's key from the start of that issue's key.
        try:
            pages = self._pages_matching(conditions(project, "", (), None), {})
            issue = next((one for page in pages for one in page.issues), None)
        except Refused as refusal:
            if refusal.status != 400:
                raise
            issue = None
        if issue is None:
            raise not_found or SrnetsError(
                f"no project `{project}` with issues was found; check its key, name or number, "
                f"and {self.connection.token.access_advice}."
            )
        key = issue.fields["id"].rpartition("-")[0]
        return key, self._versions_of(key)

    def _pages_matching(self, jql: str, cursor: Cursor) -> Iterator[Page]:
        read_pages = self._cloud_pages if self._on_cloud else self._data_center_pages
        return read_pages(jql, cursor)

    def _versions_of(self, key: str) -> list[Version]:
        versions = self.connection.get(f"{self._rest}/project/{key}/versions").content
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
            f"the saved filter `{name}` cannot be read, so it may hide open or closed bugs; give its "
            f"conditions with --jql, or check its number and {self.connection.token.access_advice}.",
        )
        return expand_saved_filters(without_order(queries[0]), self._query_of_saved_filter)

    def _saved_queries(self, name: str) -> list[str]:
        """Return the JQL of each saved filter that has this number or name."""
        if name.isdecimal():
            return [self.connection.get(f"{self._rest}/filter/{name}").content["jql"]]
        if self._on_cloud:
            search = {"filterName": name, "expand": "jql"}
            filters = self.connection.get(f"{self._rest}/filter/search", search).content["values"]
        else:
            # Data Center cannot search filters by name, so look among the caller's favourite filters.
            filters = self.connection.get(f"{self._rest}/filter/favourite").content
        return [one["jql"] for one in filters if one["name"].casefold() == name.casefold()]

    def _project_of_board(self, board: str) -> str:
        projects = self.connection.get(f"/rest/agile/1.0/board/{board}/project").content["values"]
        keys = [project["key"] for project in projects]
        require(
            len(keys) == 1,
            f"the board shows {', '.join(keys[:8]) or 'no project'}; give the address of one project.",
        )
        return keys[0]

    def _search(self, path: str, jql: str, fields: str, **position: Any) -> dict[str, Any]:
        query = {"jql": f"{jql} ORDER BY key DESC", "fields": fields, "maxResults": _PAGE_SIZE, **position}
        return self.connection.get(self._rest + path, query).content

    def _cloud_pages(self, jql: str, cursor: Cursor) -> Iterator[Page]:
        guard = PageGuard()
        while True:
            found = self._search("/search/jql", jql, f"{_FIELDS},statuscategorychangedate", **cursor)
            issues, following = list(map(_issue, found["issues"])), found.get("nextPageToken")
            if found.get("isLast", not following):
                yield Page(issues, None)
                return
            require(following, _BROKEN_OFF)
            guard.check(following, [issue.number for issue in issues])
            cursor = {"nextPageToken": following}
            yield Page(issues, cursor)

    def _data_center_pages(self, jql: str, cursor: Cursor) -> Iterator[Page]:
        """Page by offset. Before `RESULT_WINDOW` is reached, start a new search `below` the last key."""
        guard = PageGuard()
        below, start, total = cursor.get("below"), cursor.get("start", 0), cursor.get("total", 0)
        while True:
            remaining_query = f'{jql} AND issuekey < "{below}"' if below else jql
            found = self._search("/search", remaining_query, _FIELDS, startAt=start)
            require(found.get("startAt", start) == start, LOOP)
            issues, issues_gone, total = (
                list(map(_issue, found["issues"])),
                total - found["total"],
                found["total"],
            )
            numbers = [issue.number for issue in issues]
            if issues_gone > 0 and start:
                # Issues have left the list, so unread ones may have moved up to pages that were read already.
                # Step back by that many.
                start = max(0, start - issues_gone)
                guard.check((below, start, total), numbers)
                continue
            start += len(issues)
            if start >= total:
                yield Page(issues, None)
                return
            require(issues, _BROKEN_OFF)
            if start + _PAGE_SIZE > RESULT_WINDOW:
                below, start, total = issues[-1].fields["id"], 0, 0
            guard.check((below, start, total), numbers, found["total"])
            yield Page(issues, {"below": below, "start": start, "total": total})


def _is_cloud(site: str, session: Session, otherwise: bool) -> bool:
    """Return whether the site is Jira Cloud, or `otherwise` if it does not say.

    The request goes without the token, because the way to send the token depends on the answer.
    """
    if site.endswith(".atlassian.net"):
        return True
    try:
        server = Connection(site, Token("JIRA_API_TOKEN"), session).get("/rest/api/2/serverInfo").content
    except Refused:
        return otherwise
    return server.get("deploymentType") == "Cloud"


def _version(version: dict[str, Any]) -> Version:
    return Version(str(version.get("id", "")), version["name"], day_of(version.get("releaseDate")))


def _resolved(jira_fields: dict[str, Any]) -> str | None:
    """Return the UTC time at which an issue was resolved, or None if it is open.

    The category of its status decides, because a team's workflow may leave the resolution unset on a closed
    issue, or set on a reopened one.
    """
    category = ((jira_fields.get("status") or {}).get("statusCategory") or {}).get("key")
    moment = jira_fields.get("resolutiondate")
    if category == "done":
        moment = moment or jira_fields.get("statuscategorychangedate") or jira_fields["updated"]
    return utc(moment) if moment and category not in ("new", "indeterminate") else None


def _issue(item: dict[str, Any]) -> Issue:
    jira_fields = item["fields"]
    resolved = _resolved(jira_fields)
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
    affected, fixed_in = (
        list(map(_version, jira_fields.get(key) or [])) for key in ("versions", "fixVersions")
    )
    return Issue(int(item["key"].rpartition("-")[2]), fields, affected, fixed_in)
