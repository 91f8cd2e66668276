"""This module interprets the search in a bug tracker's URL, which is the part after the `?`.

A user may give `srnets fetch` the address (URL) of a filtered list of issues, copied from a browser. srnets
can apply a search by label on GitHub and GitLab, and a query in JQL, Jira's query language. Any other filter
raises an error, because ignoring it would fetch other issues than the user expects.

A search on an issue's state (its status or resolution) always raises an error. A forecast needs both the open
and the closed bugs, because the closed bugs show how fast bugs are found and fixed.

When an address is refused, the error message suggests one without the offending filters. These messages begin
in lower case because the caller puts the user's address in front of them.
"""

import re
import shlex
from urllib.parse import quote, urlencode

from srnets.errors import SrnetsError
from srnets.trackers import jql

Parameters = list[tuple[str, str]]
"""The names and values after the `?` of an address. A name may repeat."""

# The terms of a GitHub search are separated by spaces, except inside double quotes.
_GITHUB_TERM = re.compile(r'(?:"[^"]*"|[^\s"])+')
# These search terms do not narrow the set of issues, so they are ignored.
_GITHUB_NEUTRAL = re.compile(r"(?:is|type):issue|-(?:is|type):pr|sort:.*|state:all|AND", re.IGNORECASE)
# Each _STATE pattern matches the filters on status or resolution.
_GITHUB_STATE = re.compile(r"\(*-?(?:is:(?:open|closed)\)*|(?:state|closed|reason):.*)", re.IGNORECASE)
_GITHUB_LABEL = re.compile(r'label:(?:"([^",]+)"|([^",()]+))', re.IGNORECASE)
# GitHub's older addresses have a parameter for each filter, in place of `q`.
_GITHUB_PARAMETERS = ("state", "milestone", "assignee", "creator", "mentioned")
_GITLAB_STATE = re.compile(r"(?:not\[)?(?:state|status|closed_(?:after|before))\b")
# Each _FILTER pattern matches the names of parameters that narrow the list of issues. A parameter that is not
# recognised as a filter, such as the sort order, is ignored.
_GITLAB_FILTER = re.compile(
    r"(?:not|or|custom-field)\[|(?:search|type|confidential|weight|subscribed|release_tag|health_status)\b|"
    r"(?:label|milestone|assignee|author|iteration|epic|parent|my_reaction|crm|created|updated|due)_"
)
# Jira's built-in filters are identified by a negative number or by a name. These two mean "all issues".
_JIRA_ALL_ISSUES = ("-4", "allissues")
# The built-in filters -1, -5, -7 and -9, and those with names such as `allopenissues`, select by state.
_JIRA_STATE = re.compile(r"filter=(?:-[1579]$|.*(?:open|done|resol|status))|status|resol|hideDone", re.I)
# These parameters come from Jira's boards and list views, and from its old search page, which had no JQL.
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
    # GitHub's API can only list the issues that have all of the given labels. So if the search contains OR or
    # NOT, none of its labels can be applied.
    can_apply_labels = {"OR", "NOT"}.isdisjoint(terms)
    label_by_term = {term: match[1] or match[2] for term in terms if (match := _GITHUB_LABEL.fullmatch(term))}
    label_by_term = label_by_term if can_apply_labels else {}
    if unsupported_filters := [term for term in terms if term not in label_by_term]:
        suggested_url = repository_url + (
            f"/issues?{urlencode({'q': ' '.join(label_by_term)})}" if label_by_term else ""
        )
        raise _refusal(
            unsupported_filters, list(filter(_GITHUB_STATE.fullmatch, unsupported_filters)), suggested_url
        )
    return tuple(label_by_term.values())


def gitlab_labels(parameters: Parameters, project_url: str) -> tuple[str, ...]:
    """Return the labels that a GitLab search asks for. Refuse a search that asks for anything else."""
    labels, unsupported_filters = [], []
    for name, value in parameters:
        if name in ("label_name[]", "label_name", "labels") and "," not in value:
            labels.append(value)
        elif (name, value) != ("state", "all") and (
            name == "labels" or _GITLAB_STATE.match(name) or _GITLAB_FILTER.match(name)
        ):
            unsupported_filters.append(f"{name}={value}")
    if unsupported_filters:
        search = urlencode([("label_name[]", label) for label in labels])
        suggested_url = project_url + (f"/-/issues?{search}" if labels else "")
        raise _refusal(
            unsupported_filters, list(filter(_GITLAB_STATE.match, unsupported_filters)), suggested_url
        )
    return tuple(labels)


def jira_query(parameters: Parameters) -> tuple[str, list[str]]:
    """Return the JQL query of a Jira address, and a list of the filters that srnets cannot apply.

    Each of those filters is written as `name=value`.
    """
    query = jql.all_of(
        jql.without_order_by(value) for name, value in parameters if name in ("jql", "jqlQuery")
    )
    has_query = any(name in ("jql", "jqlQuery") for name, _ in parameters)
    unsupported_filters = []
    for name, value in parameters:
        is_saved_filter = name in ("filter", "requestId") and re.fullmatch(r"-?\w+", value)
        if is_saved_filter and (has_query or value in _JIRA_ALL_ISSUES):
            # Skip a saved filter that selects all issues. Also skip one that comes with a query: when a user
            # edits a saved filter, Jira keeps the filter's number in the address, but shows the result of the
            # `jql` parameter.
            continue
        if is_saved_filter and value.isdecimal():
            query = f"filter = {value}"
        elif (is_saved_filter or _JIRA_FILTER.fullmatch(name)) and value != "false":
            unsupported_filters.append(f"{name}={value}")
    return query, unsupported_filters


def check_jira_search(
    site: str, project: str, board: str, query: str, unsupported_filters: list[str]
) -> None:
    """Raise SrnetsError if the query selects by status or resolution, or if any filter cannot be applied.

    Args:
        site: The base address of the Jira server, with which the suggested address begins.
        project: The project that the address names, or "".
        board: The id of the board that the address names, or "".
        query: The JQL query.
        unsupported_filters: The filters that srnets cannot apply, as `jira_query` returns them.
    """
    state_filters = jql.state_clauses(query) + list(filter(_JIRA_STATE.match, unsupported_filters))
    if not state_filters and not unsupported_filters:
        return
    remaining_query = jql.without_state(query)
    if project and not jql.named_projects(remaining_query):
        remaining_query = jql.all_of([f"project = {jql.quote_value(project)}", remaining_query])
    if board:
        suggested_url = f"{site}/secure/RapidBoard.jspa?rapidView={board}" + (
            f"&jql={quote(remaining_query)}" if remaining_query else ""
        )
    elif not project and not jql.has_saved_filter(remaining_query):
        suggested_url = f"{site}/browse/KEY, with the key of one project"
    elif re.fullmatch(r"""project\s*=\s*["']?[A-Z][A-Z0-9_]*["']?""", remaining_query):
        suggested_url = f"{site}/browse/{project}"
    else:
        suggested_url = f"{site}/issues/?jql={quote(remaining_query)}"
    raise _refusal(unsupported_filters, state_filters, suggested_url)


def check_jql_flag(query: str) -> None:
    """Refuse a value of --jql that selects by status or resolution."""
    if state_filters := jql.state_clauses(query):
        remaining_query = jql.without_state(query)
        advice = f"give --jql {shlex.quote(remaining_query)}" if remaining_query else "leave --jql out"
        raise SrnetsError(f"--jql {_selects_by_state(state_filters)}; {advice}.")


def _refusal(filters: list[str], state_filters: list[str], suggested_url: str) -> SrnetsError:
    """Return the error for `filters` that cannot be applied. Its message ends with `suggested_url`.

    `state_filters` are the filters on status or resolution. If there are any, the error names them as the
    cause.
    """
    cause = (
        _selects_by_state(state_filters)
        if state_filters
        else f"has `{' '.join(filters)}`, which srnets cannot apply while fetching (you can filter the "
        "fetched bugs with --where)"
    )
    further_filters = [each for each in filters if each not in state_filters] if state_filters else []
    what_to_remove = (
        f"that filter and without `{' '.join(further_filters)}`, which srnets cannot apply"
        if further_filters
        else "that filter"
    )
    # No full stop follows the address, so that it can be copied.
    return SrnetsError(f"its search {cause}. Use the address without {what_to_remove}: {suggested_url}")


def _selects_by_state(filters: list[str]) -> str:
    return (
        f"selects issues by status or resolution (`{'`, `'.join(filters)}`), "
        "but a forecast needs both the open and the closed bugs"
    )
