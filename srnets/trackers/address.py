"""This module parses the web address of a project in an issue tracker: GitHub, GitLab or Jira.

The user copies the address from a browser, and `fetching.py` downloads the issues that it names. Besides the
project, an address may carry a search after its `?`: the filter that the page was showing. JQL is Jira's
query language for such searches.

In the error messages here, "it" is the address, which the caller puts in front of each message.
"""

import re
from dataclasses import dataclass
from urllib.parse import SplitResult, parse_qsl, unquote, urlsplit

from srnets.errors import SrnetsError, require, require_choice
from srnets.trackers import searches
from srnets.trackers.hosts import scheme_and_host
from srnets.trackers.jql import all_of, has_saved_filter, named_projects, without_order_by

TRACKERS = ("github", "jira", "gitlab")

_HOST = re.compile(r"(?:[\w-]+(?:\.[\w-]+)*\.?|\[[0-9a-f:.]+\])(?::\d{1,5})?", re.IGNORECASE)
JIRA_KEY = re.compile(r"[A-Za-z][A-Za-z0-9_]*")
# The part of the path before Jira's own pages is the context path: the folder where Jira is installed.
_JIRA_PAGE = re.compile(
    r"(?P<context>.*?)(?:/jira(?:/(?:software(?:/c)?|core|servicedesk|polaris)))?"
    r"/(?:(?:browse|projects|plugins/servlet/project-config)/(?P<project>[^/]+?)(?:-\d+)?(?:/.*)?"
    r"|secure/\w[^/]*\.jspa|issues)"
)
_JIRA_ISSUE_PAGE = re.compile(rf"/(?:browse|issues)/{JIRA_KEY.pattern}-\d+$")
_PATH_UNIQUE_TO_JIRA = re.compile(r"/(?:browse|projects)/[A-Z][A-Z0-9_]+(?:-\d+)?(?:/|$)|\.jspa$")
# These pages of GitHub and GitLab list things other than issues, so a search on them is ignored.
_NON_ISSUE_PAGE = re.compile(
    r"/(?:pulls|merge_requests|milestones|labels|releases|tags|branches|actions)(?:/|$)"
)
NO_JIRA_PROJECT = "it names no project; give the address of a project, a board or an issue: .../browse/KEY."


@dataclass(frozen=True)
class Address:
    """An Address says which project to fetch, and which of its issues.

    Attributes:
        tracker: One of `TRACKERS`.
        site: The scheme, host and port, followed by Jira's context path if there is one.
        project: The path of a GitHub or GitLab project, or the key, name or number of a Jira project.
            It is empty if Jira must be asked for the project of the `board`, or of a saved filter in `jql`.
        board: The number of a Jira board (a Scrum or Kanban view of issues), if the address names no project.
        jql: The Jira query in the address, combined with the query of the option --jql.
        labels: The labels that the search of a GitHub or GitLab address asks for.
        has_issue_search: Whether the address is the page of one Jira issue, and also carried the search from
            which the user opened that issue. That search is dropped, and the caller warns of it.
    """

    tracker: str
    site: str
    project: str
    board: str = ""
    jql: str = ""
    labels: tuple[str, ...] = ()
    has_issue_search: bool = False


def is_address(source: object) -> bool:
    """Return whether the user gave a web address, as opposed to the path of a file."""
    return isinstance(source, str) and re.match(r"\s*https?://", source, re.IGNORECASE) is not None


def without_secrets(url: str) -> str:
    """Return the address for use in a message, without its login and parameters, which may hold a token."""
    return re.split("[?#]", re.sub(r"^(\w+://)?[^?]*@", r"\1", url.strip()))[0]


def parse_address(url: str, tracker: str | None = None, jql: str = "") -> Address:
    """Return what the address names, without making any network request.

    `tracker` and `jql` are the values of the options --tracker and --jql.
    """
    parts = _split_url(url.strip())
    site, path = scheme_and_host(url.strip()), re.sub("/+", "/", unquote(parts.path)).rstrip("/")
    parameters = parse_qsl(parts.query)
    tracker = tracker or _tracker_of(parts.hostname or "", path, dict(parameters))
    require_choice("--tracker", tracker, TRACKERS)
    if tracker == "jira":
        return _jira_address(site, path, parameters, without_order_by(jql))
    require(not jql, "--jql works only with Jira; use --label to filter the issues of this tracker.")
    project = _repository(path) if tracker == "github" else _gitlab_project(path)
    site = site.replace(f"//www.{tracker}.com", f"//{tracker}.com")
    if site == f"http://{tracker}.com":
        site = f"https://{tracker}.com"
    page = path.removeprefix(f"/{project}")
    if tracker == "github" and page.startswith("/labels/"):
        parameters.append(("labels", page.removeprefix("/labels/")))
    elif _NON_ISSUE_PAGE.search(page):
        parameters = []
    labels_of = searches.github_labels if tracker == "github" else searches.gitlab_labels
    return Address(tracker, site, project, labels=labels_of(parameters, f"{site}/{project}"))


def only_project_in(jql: str) -> str:
    """Return the one project that a Jira query names, or "" if it names none. Raise an error for several."""
    projects = named_projects(jql)
    require(
        len(projects) <= 1,
        f"its search names the projects {', '.join(projects[:8])}, but only one project can be fetched at a "
        "time; name just one in the search, or give an address that ends in /browse/KEY.",
    )
    return projects[0] if projects else ""


def _split_url(url: str) -> SplitResult:
    require(
        is_address(url), "it is not a web address; copy it from the browser's address bar, with https://."
    )
    try:
        parts = urlsplit(url)
        require(
            "@" not in parts.netloc,
            "it holds a login; remove the part before the @, and put your access token in the tracker's "
            "environment variable instead.",
        )
        if _HOST.fullmatch(parts.netloc) and parts.port != 0:
            return parts
    except SrnetsError:
        # SrnetsError is a ValueError, so without this clause the next one would hide it.
        raise
    except ValueError:
        pass
    raise SrnetsError("its host or port is not valid; copy it from the browser's address bar.")


def _tracker_of(host: str, path: str, parameters: dict[str, str]) -> str:
    """Guess the kind of tracker from the host's name, or else from the form of the path and parameters."""
    if host.endswith(".atlassian.net"):
        return "jira"
    if host.endswith(".ghe.com"):
        return "github"
    if trackers_in_host := [name for name in TRACKERS if name in re.split(r"[.\d-]+", host)]:
        return trackers_in_host[0]
    if "/-/" in path:
        return "gitlab"
    if (
        _PATH_UNIQUE_TO_JIRA.search(path)
        or "jql" in parameters
        or (path.endswith("/issues") and "filter" in parameters)
    ):
        return "jira"
    raise SrnetsError(
        "the address does not show which kind of tracker this is; add --tracker github, jira or gitlab."
    )


def _repository(path: str) -> str:
    """Return "OWNER/REPO" from the path of a GitHub address."""
    match = re.match(r"/(?!orgs/|users/)([\w-][\w.-]*/(?!\.+(?:/|$))[\w.-]+)(?:/|$)", path)
    if not match:
        raise SrnetsError("it names no repository; give an address with /OWNER/REPO after the host name.")
    return match[1].removesuffix(".git")


def _gitlab_project(path: str) -> str:
    """Return "GROUP/PROJECT", with any subgroups, from the path of a GitLab address."""
    # GitLab puts "/-/" between a project and its pages. Older addresses have just "/issues" there.
    project = re.split("/-(?:/|$)", path)[0].strip("/").removesuffix(".git")
    if "/-/" not in path:
        project = re.sub(r"^(.+/.+)/issues(?:/\d+)?$", r"\1", project)
    require(
        "/" in project and not project.startswith("groups/"),
        "it names no project; give an address with /GROUP/PROJECT after the host name.",
    )
    return project


def _jira_address(site: str, path: str, parameters: searches.Parameters, jql_option: str) -> Address:
    page, values = _JIRA_PAGE.fullmatch(path), dict(parameters)
    # Jira Cloud has no context path. Elsewhere, a path that is no known page is taken for the context path.
    if not site.endswith(".atlassian.net"):
        site += page["context"] if page else path
    project_parameters = (
        "projectKey",
        "pid",
        "projectId",
        *(["id"] if path.endswith("/BrowseProject.jspa") else []),
    )
    project = (page and page["project"]) or next(filter(None, map(values.get, project_parameters)), "")
    board = "" if project else values.get("rapidView") or path.partition("/boards/")[2].partition("/")[0]
    board = board if board.isdecimal() else ""
    query, unsupported_filters = searches.jira_query(parameters)
    # The address of one issue fetches its whole project. A search in that address is only the list from which
    # the user opened the issue, so it is dropped.
    has_issue_search = bool(query or unsupported_filters) and _JIRA_ISSUE_PAGE.search(path) is not None
    if has_issue_search:
        query, unsupported_filters = "", []
    # `all_of` joins the queries with AND.
    whole_query = all_of([query, jql_option])
    if not project and not board:
        project = only_project_in(whole_query)
    if JIRA_KEY.fullmatch(project):
        project = project.upper()
    # These checks refuse the unsupported filters, and any search by status or resolution.
    searches.check_jira_search(site, project, board, query, unsupported_filters)
    searches.check_jql_flag(jql_option)
    require(project or board or has_saved_filter(whole_query), NO_JIRA_PROJECT)
    return Address("jira", site, project, board, whole_query, has_issue_search=has_issue_search)
