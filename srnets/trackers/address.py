"""The tracker and the project that a browser's address names."""

import re
from dataclasses import dataclass
from urllib.parse import SplitResult, parse_qsl, unquote, urlsplit

from srnets.errors import SrnetsError, require, require_choice
from srnets.trackers.hosts import origin_of

TRACKERS = ("github", "jira", "gitlab")

_HOST = re.compile(r"(?:[\w-]+(?:\.[\w-]+)*\.?|\[[0-9a-f:.]+\])(?::\d{1,5})?", re.IGNORECASE)
_KEY = r"[A-Za-z][A-Za-z0-9_]*"
# What stands before Jira's own pages is the context path.
_JIRA_PAGE = re.compile(
    r"(?P<context>.*?)(?:/jira/(?:software(?:/c)?|core|servicedesk|polaris))?"
    rf"/(?:(?:browse|projects|plugins/servlet/project-config)/(?P<key>{_KEY})(?:-\d+)?(?:/.*)?"
    r"|secure/\w[^/]*\.jspa|issues)"
)
_SURELY_JIRA = re.compile(r"/(?:browse|projects)/[A-Z][A-Z0-9_]+(?:-\d+)?(?:/|$)|\.jspa$")
_PROJECT_IN_JQL = re.compile(rf"\bproject\s*(?:=|in\s*\()\s*[\"']?({_KEY})\b(?!\s*,)", re.IGNORECASE)


@dataclass(frozen=True)
class Address:
    """`site` includes Jira's context path. A Jira `board` may stand in for the `project`.

    `jql` is a search in the address that can be applied; `has_other_search` tells of one that cannot.
    """

    tracker: str
    site: str
    project: str
    board: str = ""
    jql: str = ""
    has_other_search: bool = False


def is_address(given: object) -> bool:
    return isinstance(given, str) and re.match(r"\s*https?://", given, re.IGNORECASE) is not None


def without_secrets(url: str) -> str:
    """An address as a message may show it: a login or a query may hold a token."""
    return re.split("[?#]", re.sub(r"^(\w+://)?[^?]*@", r"\1", url.strip()))[0]


def parse_address(url: str, tracker: str | None = None, jql: str = "") -> Address:
    parts = _split(url.strip())
    site, path = origin_of(url.strip()), re.sub("/+", "/", unquote(parts.path)).rstrip("/")
    query = dict(parse_qsl(parts.query))
    tracker = tracker or _tracker_of(parts.hostname or "", path, query)
    require_choice("--tracker", tracker, TRACKERS)
    if tracker == "jira":
        return _jira_address(site, path, query, jql)
    require(not jql, "--jql is Jira's; narrow this tracker with --label.")
    project = _repository(path) if tracker == "github" else _gitlab_project(path)
    searches = {"q", "labels", "label_name[]", "milestone_title", "search"}
    site = site.replace(f"//www.{tracker}.com", f"//{tracker}.com")
    if site == f"http://{tracker}.com":
        site = f"https://{tracker}.com"
    return Address(tracker, site, project, has_other_search=not searches.isdisjoint(query))


def _split(url: str) -> SplitResult:
    require(is_address(url), "it is no address; give the one in the browser's address bar, with https://.")
    try:
        parts = urlsplit(url)
        require("@" not in parts.netloc, "it holds a login; leave that out, and set the token's variable.")
        if _HOST.fullmatch(parts.netloc) and parts.port != 0:
            return parts
    except SrnetsError:
        raise
    except ValueError:
        pass
    raise SrnetsError("its host or port is not valid; copy it from the browser's address bar.")


def _tracker_of(host: str, path: str, query: dict[str, str]) -> str:
    if host.endswith(".atlassian.net"):
        return "jira"
    if host.endswith(".ghe.com"):
        return "github"
    if named := [name for name in TRACKERS if name in re.split(r"[.\d-]+", host)]:
        return named[0]
    if "/-/" in path:
        return "gitlab"
    if _SURELY_JIRA.search(path) or "jql" in query:
        return "jira"
    raise SrnetsError("the address does not tell the kind of tracker; add --tracker github, jira or gitlab.")


def _repository(path: str) -> str:
    found = re.match(r"/(?!orgs/|users/)([\w-][\w.-]*/(?!\.+(?:/|$))[\w.-]+)(?:/|$)", path)
    if not found:
        raise SrnetsError("it names no repository; give an address that goes on with /OWNER/REPO.")
    return found[1].removesuffix(".git")


def _gitlab_project(path: str) -> str:
    project = re.split("/-(?:/|$)", path)[0].strip("/").removesuffix(".git")
    if "/-/" not in path:
        project = re.sub(r"^(.+/.+)/issues(?:/\d+)?$", r"\1", project)
    require(
        "/" in project and not project.startswith("groups/"),
        "it names no project; give an address that goes on with /GROUP/PROJECT.",
    )
    return project


def _jira_address(site: str, path: str, query: dict[str, str], jql: str) -> Address:
    page = _JIRA_PAGE.fullmatch(path)
    context = "" if site.endswith(".atlassian.net") else page["context"] if page else path
    key = (page and page["key"]) or query.get("projectKey", "")
    board = "" if key else query.get("rapidView") or path.partition("/boards/")[2].partition("/")[0]
    # Beside an issue or a project, a search is only the list that the user came from, or the page's view.
    search = "" if key else query.get("jql", "")
    if not key and not board and (named := _PROJECT_IN_JQL.search(f"{search} {jql}")):
        key = named[1]
    require(
        re.fullmatch(_KEY, key) or board.isdecimal(),
        "it names no project; give the address of a project, a board or an issue, such as .../browse/KEY.",
    )
    unused = not search and not {"jql", "filter", "quickFilter"}.isdisjoint(query)
    return Address("jira", site + context, key.upper(), board, search, unused)
