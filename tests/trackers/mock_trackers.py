"""The four trackers' APIs, as far as they are used. Replies hold a part of the real fields."""

import re
from base64 import b64encode
from datetime import UTC, datetime, timedelta, timezone
from types import MappingProxyType

from tests.trackers.mock_server import TOKEN, Answer, MockServer


def below(bugs, number):
    return bugs if number is None else [bug for bug in bugs if bug.number < int(number)]


class GitHub(MockServer):
    """Pages by cursor, mixes pull requests in, and was once called acme/old."""

    kind, variables = "github", {"GH_ENTERPRISE_TOKEN": TOKEN}
    releases = ()
    # More fields of the repository, and the requests that a caller without a token has left.
    settings, quota = MappingProxyType({}), None

    @property
    def url(self):
        return f"{self.origin}/acme/app"

    def route(self, path, asked):
        given = asked.headers.get("Authorization")
        if given not in (None, f"Bearer {TOKEN}"):
            return Answer({"message": "Bad credentials"}, 401)
        if path == "/api/v3/repos/acme/old":
            moved = {"Location": f"{self.origin}/api/v3/repositories/7"}
            return Answer({"message": "Moved Permanently"}, 301, moved)
        found = re.fullmatch(r"/api/v3/(?:repos/acme/app|repositories/7)(?:/(\w+))?", path)
        if not found or (self.is_private and not given):
            return Answer({"message": "Not Found"}, 404)
        if found[1] == "issues":
            return self.issues(asked)
        if found[1] == "milestones":
            wanted = ("open", "closed") if asked.query.get("state") == "all" else ("open",)
            return Answer([one for one in map(self.milestone, self.versions) if one["state"] in wanted])
        return Answer(
            list(self.releases) if found[1] else {"id": 7, "full_name": "acme/app", **self.settings}
        )

    def answer(self, asked):
        answer = super().answer(asked)
        if self.quota is not None:
            self.quota -= 1
            reset = int(self.now.timestamp()) + 1800
            answer.headers |= {
                "x-ratelimit-limit": 60,
                "x-ratelimit-remaining": self.quota,
                "x-ratelimit-reset": reset,
            }
        return answer

    def issues(self, asked):
        assert [asked.query[key] for key in ("state", "sort", "direction")] == ["all", "created", "desc"]
        bugs = below(self.listed(asked, "since"), asked.query.get("after"))
        page = bugs[: min(self.page_size, int(asked.query["per_page"]))]
        items = list(map(self.issue, page))
        urls = dict.fromkeys(("url", "html_url", "diff_url", "patch_url"), self.url)
        items[1:1] = [item | {"id": -item["id"], "number": 10**6, "pull_request": urls} for item in items[:1]]
        if len(page) == len(bugs):
            return Answer(items)
        return Answer(items, headers=self.link(asked, "/api/v3/repositories/7/issues", after=page[-1].number))

    def milestone(self, key):
        name, day = self.versions[key]
        is_past = day is not None and day < self.now.date().isoformat()
        return {
            "id": key,
            "title": name,
            "state": "closed" if is_past else "open",
            "due_on": day and f"{day}T07:00:00Z",
            "closed_at": f"{day}T18:00:00Z" if is_past else None,
        }

    def issue(self, bug):
        def when(moment):
            return moment and f"{moment:%Y-%m-%dT%H:%M:%SZ}"

        return {
            "id": 1000 + bug.number,
            "number": bug.number,
            "title": "Mallory's title",
            "body": self.text,
            "user": {"login": "Mallory"},
            "state": "closed" if bug.resolved else "open",
            "state_reason": "completed" if bug.resolved else None,
            "labels": [{"name": label} for label in bug.labels],
            "type": None,
            "milestone": bug.version and self.milestone(bug.version),
            "created_at": when(bug.created),
            "updated_at": when(bug.updated),
            "closed_at": when(bug.resolved),
        }


class GitLab(MockServer):
    """Pages by number as before 18.3, or by `keyset`. Lists milestones only to those signed in."""

    kind, variables = "gitlab", {"GITLAB_TOKEN": TOKEN}
    keyset, releases, settings = False, (), MappingProxyType({})

    @property
    def url(self):
        return f"{self.origin}{self.context}/acme/team/app"

    def route(self, path, asked):
        given = asked.headers.get("PRIVATE-TOKEN")
        if given not in (None, TOKEN) or (path.endswith("/milestones") and not given):
            return Answer({"message": "401 Unauthorized"}, 401)
        found = re.fullmatch(r"/api/v4/projects/(?:acme%2Fteam%2Fapp|7)(?:/(\w+))?", path)
        if not found or (self.is_private and not given):
            return Answer({"message": "404 Project Not Found"}, 404)
        if found[1] == "issues":
            return self.issues(asked)
        if found[1] == "releases":
            return Answer(list(self.releases))
        project = {"id": 7, "path_with_namespace": "acme/team/app", **self.settings}
        return Answer(list(map(self.milestone, self.versions)) if found[1] else project)

    def issues(self, asked):
        assert (asked.query["order_by"], asked.query["sort"]) == ("created_at", "desc")
        bugs, size = self.listed(asked, "updated_after"), min(self.page_size, int(asked.query["per_page"]))
        if self.keyset and asked.query.get("pagination") == "keyset":
            page = below(bugs, asked.query.get("cursor"))[:size]
            headers = self.link(asked, cursor=page[-1].number) if len(page) == size else {}
        else:
            number = int(asked.query.get("page", 1))
            page = bugs[(number - 1) * size : number * size]
            headers = self.link(asked, page=number + 1) if number * size < len(bugs) else {}
            headers |= {"x-total": len(bugs)} if len(bugs) <= 10_000 else {}
        return Answer(list(map(self.issue, page)), headers=headers)

    def milestone(self, key):
        return {"id": key, "title": self.versions[key][0], "due_date": self.versions[key][1]}

    def issue(self, bug):
        def when(moment):
            return moment and f"{moment:%Y-%m-%dT%H:%M:%S.000Z}"

        return {
            "id": 1000 + bug.number,
            "iid": bug.number,
            "title": "Mallory's title",
            "description": self.text,
            "author": {"username": "Mallory"},
            "state": "closed" if bug.resolved else "opened",
            "issue_type": "issue",
            "labels": list(bug.labels),
            "milestone": bug.version and self.milestone(bug.version),
            "created_at": when(bug.created),
            "updated_at": when(bug.updated),
            "closed_at": when(bug.resolved),
        }


class JiraDataCenter(MockServer):
    """Pages by offset within a `window`, gives local times, and serves a wrong token as it does strangers."""

    kind, variables = "jira", {"JIRA_API_TOKEN": TOKEN}
    deployment, authorization, window = "Server", f"Bearer {TOKEN}", 10_000
    board = ("APP",)
    # The name and the JQL of each saved filter, by its number.
    filters = MappingProxyType({})

    @property
    def url(self):
        return f"{self.origin}{self.context}/browse/APP"

    def route(self, path, asked):
        signed_in = asked.headers.get("Authorization") == self.authorization
        if path == "/rest/agile/1.0/board/5/project":
            return Answer({"isLast": True, "values": [{"key": key} for key in self.board]})
        resource = re.sub(r"/rest/api/[23]/", "", path)
        if resource == "serverInfo":
            return Answer({"deploymentType": self.deployment})
        if resource == "myself":
            return Answer({"displayName": "Mallory"}) if signed_in else Answer(b"Unauthorized", 401)
        if resource == "project/APP/versions" and (signed_in or not self.is_private):
            return Answer(list(map(self.version, self.versions)))
        if resource.startswith("filter/"):
            return self.saved_filter(resource.removeprefix("filter/"))
        if resource.startswith("search") and (signed_in or not self.is_private):
            try:
                bugs = self.search(asked.query["jql"])
            except ValueError as error:
                return Answer({"errorMessages": [f"Error in the JQL Query: {error}"], "errors": {}}, 400)
            size = min(self.page_size, int(asked.query["maxResults"]))
            return self.page(resource, asked.query, bugs, size)
        status = 400 if resource.startswith("search") else 404
        return Answer({"errorMessages": ["No project could be found."], "errors": {}}, status)

    def saved_filter(self, resource):
        filters = {str(key): {"name": name, "jql": jql} for key, (name, jql) in self.filters.items()}
        if resource == ("search" if self.deployment == "Cloud" else "favourite"):
            return Answer({"values": [*filters.values()]} if resource == "search" else [*filters.values()])
        return Answer(filters[resource]) if resource in filters else Answer({"errorMessages": ["No"]}, 400)

    def search(self, jql):
        clauses = jql.removesuffix(" ORDER BY key DESC").split(" AND ")
        assert clauses[0].startswith("project = ") and jql.endswith("DESC")
        labels, since, key = [], None, None
        for clause in clauses:
            if found := re.fullmatch(r'\(*labels = "?(\w+)"?\)*', clause):
                labels.append(found[1])
            elif found := re.fullmatch(r"updated >= (\d+)", clause):
                since = datetime.fromtimestamp(int(found[1]) / 1000, UTC)
            elif found := re.fullmatch(r'issuekey < "APP-(\d+)"', clause):
                key = found[1]
            elif re.fullmatch(r'\(*project = "?(APP|Shop|Shop App|10400)"?\)*', clause, re.IGNORECASE):
                pass
            elif clause not in ("(created > -900d)", "(fixVersion is EMPTY)"):
                raise ValueError(clause)
        return below(self.matching(labels, since), key)

    def page(self, resource, query, bugs, size):
        start = int(query.get("startAt", 0))
        if resource != "search" or start + size > self.window:
            return Answer({"errorMessages": ["Internal server error"]}, 500 if resource == "search" else 404)
        issues = [self.issue(bug, query) for bug in bugs[start : start + size]]
        return Answer({"startAt": start, "maxResults": size, "total": len(bugs), "issues": issues})

    def version(self, key):
        name, day = self.versions[key]
        return {"id": str(key), "name": name} | ({"releaseDate": day} if day else {})

    def issue(self, bug, query):
        def when(moment):
            return moment and f"{moment.astimezone(timezone(timedelta(hours=-8))):%Y-%m-%dT%H:%M:%S.000%z}"

        fields = {
            "description": self.text,
            "issuetype": {"name": "Bug"},
            "status": {"name": "Odd", "statusCategory": {"key": "done" if bug.resolved else "new"}},
            "resolution": bug.resolved and {"name": "Fixed"},
            "priority": {"name": bug.priority},
            "labels": list(bug.labels),
            "components": [{"name": "core"}],
            "versions": [self.version(bug.version)] if bug.version else [],
            "fixVersions": [self.version(bug.fix_version)] if bug.fix_version else [],
            "created": when(bug.created),
            "updated": when(bug.updated),
            "resolutiondate": when(bug.resolved),
        }
        wanted = {name: fields[name] for name in query["fields"].split(",") if name in fields}
        return {"id": str(1000 + bug.number), "key": f"APP-{bug.number}", "fields": wanted}


class JiraCloud(JiraDataCenter):
    """Pages by token, with no total."""

    deployment, variables = "Cloud", {"JIRA_API_TOKEN": TOKEN, "JIRA_USER": "lead@example.org"}
    authorization = "Basic " + b64encode(f"lead@example.org:{TOKEN}".encode()).decode()

    def page(self, resource, query, bugs, size):
        if resource == "search":
            return Answer({"errorMessages": ["The requested API has been removed."]}, 410)
        bugs = below(bugs, query.get("nextPageToken"))
        more = {"nextPageToken": str(bugs[size - 1].number)} if len(bugs) > size else {}
        return Answer({"issues": [self.issue(bug, query) for bug in bugs[:size]], "isLast": not more, **more})


TRACKERS = [GitHub, GitLab, JiraCloud, JiraDataCenter]
