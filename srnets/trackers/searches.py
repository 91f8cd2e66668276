"""Read the search that an address carries after its `?`, and apply or refuse it.

A search is never dropped silently. A search on status or resolution is always refused, because a forecast
needs both the open and the closed bugs: the closed bugs show how fast bugs are found and fixed. Each such
error ends with an address that works. JQL is Jira's query language.
"""

import re
import shlex
from urllib.parse import quote, urlencode

from srnets.errors import SrnetsError
from srnets.trackers import jql

Parameters = list[tuple[str, str]]
"""The names and values after the `?` of an address. A name may repeat."""

_GITHUB_TERM = re.compile(r'(?:"[^"]*"|[^\s"])+')
# These search terms do not narrow the set of issues, so they are ignored.
_GITHUB_NEUTRAL = re.compile(r"(?:is|type):issue|-(?:is|type):pr|sort:.*|state:all|AND", re.IGNORECASE)
_GITHUB_STATE = re.compile(r"\(*-?(?:is:(?:open|closed)\)*|(?:state|closed|reason):.*)", re.IGNORECASE)
_GITHUB_LABEL = re.compile(r'label:(?:"([^",]+)"|([^",()]+))', re.IGNORECASE)
# GitHub's older addresses have a parameter for each filter, in place of `q`.
_GITHUB_PARAMETERS = ("state", "milestone", "assignee", "creator", "mentioned")
_GITLAB_STATE = re.compile(r"(?:not\[)?(?:state|status|closed_(?:after|before))\b")
_GITLAB_FILTER = re.compile(
    r"(?:not|or|custom-field)\[|(?:search|type|confidential|weight|subscribed|release_tag|health_status)\b|"
    r"(?:label|milestone|assignee|author|iteration|epic|parent|my_reaction|crm|created|updated|due)_"
)
_JIRA_ALL_ISSUES = ("-4", "allissues")
# Jira's built-in filters have a negative number, or a name such as `allopenissues`.
_JIRA_STATE = re.compile(r"filter=(?:-[1579]$|.*(?:open|done|resol|status))|status|resol|hideDone", re.I)
# The filters of boards, of lists, and of the search page before JQL.
_JIRA_FILTER = re.compile(
    r"(?:quick|custom)?filter|status(?:es)?|resolution|hideDone|assignee|labels?|text|query|(?:issue)?type|"
    r"issueParent|epics?|sprints?|versions?|fixfor|component|priority",
    re.IGNORECASE,
)


def github_labels(parameters: Parameters, repository_url: str) -> tuple[str, ...]:
    """Return the labels that a GitHub search asks for. Refuse a search that asks for anything else."""
    terms = []
    for name, value in parameters:
        if name in ("q", "query"):
            terms += _GITHUB_TERM.findall(value)
        elif name == "labels":
            terms += [f'label:"{label}"' for label in value.split(",") if label]
        elif name in _GITHUB_PARAMETERS and value:
            terms.append(f"{name}:{value}")
    terms = [term for term in terms if not _GITHUB_NEUTRAL.fullmatch(term)]
    # The API can only ask for issues that have all the labels, so beside OR or NOT none can be applied.
    can_apply = {"OR", "NOT"}.isdisjoint(terms)
    labels = {term: found[1] or found[2] for term in terms if (found := _GITHUB_LABEL.fullmatch(term))}
    labels = labels if can_apply else {}
    if others := [term for term in terms if term not in labels]:
        offer = repository_url + (f"/issues?{urlencode({'q': ' '.join(labels)})}" if labels else "")
        raise _refusal(others, list(filter(_GITHUB_STATE.fullmatch, others)), offer)
    return tuple(labels.values())


def gitlab_labels(parameters: Parameters, project_url: str) -> tuple[str, ...]:
    """Return the labels that a GitLab search asks for. Refuse a search that asks for anything else."""
    labels, others = [], []
    for name, value in parameters:
        if name in ("label_name[]", "label_name", "labels") and "," not in value:
            labels.append(value)
        elif (name, value) != ("state", "all") and (
            name == "labels" or _GITLAB_STATE.match(name) or _GITLAB_FILTER.match(name)
        ):
            others.append(f"{name}={value}")
    if others:
        search = urlencode([("label_name[]", label) for label in labels])
        offer = project_url + (f"/-/issues?{search}" if labels else "")
        raise _refusal(others, list(filter(_GITLAB_STATE.match, others)), offer)
    return tuple(labels)


def jira_query(parameters: Parameters) -> tuple[str, list[str]]:
    """Return the JQL of a Jira address, and its other filters as `name=value`, which cannot be applied."""
    query = jql.all_of(jql.without_order(value) for name, value in parameters if name in ("jql", "jqlQuery"))
    has_query = any(name in ("jql", "jqlQuery") for name, _ in parameters)
    others = []
    for name, value in parameters:
        is_saved = name in ("filter", "requestId") and re.fullmatch(r"-?\w+", value)
        if is_saved and (has_query or value in _JIRA_ALL_ISSUES):
            # Skip a saved filter that selects all issues, or that comes with a query. When a filter is
            # edited, Jira keeps its number in the address, but shows the result of `jql`.
            continue
        if is_saved and value.isdecimal():
            query = f"filter = {value}"
        elif (is_saved or _JIRA_FILTER.fullmatch(name)) and value != "false":
            others.append(f"{name}={value}")
    return query, others


def check_jira_search(site: str, project: str, board: str, query: str, others: list[str]) -> None:
    """Refuse a query on status or resolution, and the `others` that `jira_query` returned."""
    on_state = jql.state_clauses(query) + list(filter(_JIRA_STATE.match, others))
    if not on_state and not others:
        return
    rest = jql.without_state(query)
    if project and not jql.named_projects(rest):
        rest = jql.all_of([f"project = {jql.quote_value(project)}", rest])
    if board:
        offer = f"{site}/secure/RapidBoard.jspa?rapidView={board}" + (f"&jql={quote(rest)}" if rest else "")
    elif not project and not jql.has_saved_filter(rest):
        offer = f"{site}/browse/KEY, with the key of one project"
    elif re.fullmatch(r"""project\s*=\s*["']?[A-Z][A-Z0-9_]*["']?""", rest):
        offer = f"{site}/browse/{project}"
    else:
        offer = f"{site}/issues/?jql={quote(rest)}"
    raise _refusal(others, on_state, offer)


def check_jql_flag(query: str) -> None:
    """Refuse a value of --jql that selects by status or resolution."""
    if on_state := jql.state_clauses(query):
        rest = jql.without_state(query)
        cure = f"give --jql {shlex.quote(rest)}" if rest else "leave --jql out"
        raise SrnetsError(f"--jql {_selects_by_state(on_state)}; {cure}.")


def _refusal(filters: list[str], on_state: list[str], offer: str) -> SrnetsError:
    """Return the error for `filters` that cannot be applied, which ends with the address `offer`.

    `on_state` are the filters on status or resolution. If there are any, the error names them as the cause.
    """
    cause = (
        _selects_by_state(on_state)
        if on_state
        else f"has `{' '.join(filters)}`, which srnets cannot apply (--where narrows the bugs after a fetch)"
    )
    also = [one for one in filters if one not in on_state] if on_state else []
    without = f"that and `{' '.join(also)}`, which srnets cannot apply" if also else "that"
    # No full stop follows the address, so that it can be copied.
    return SrnetsError(f"its search {cause}. Use the address without {without}: {offer}")


def _selects_by_state(filters: list[str]) -> str:
    return (
        f"selects issues by status or resolution (`{'`, `'.join(filters)}`), "
        "but a forecast needs both the open and the closed bugs"
    )
