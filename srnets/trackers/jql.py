"""This module parses and builds queries in JQL, the query language of the bug tracker Jira.

The code that fetches issues uses it to examine a user's query, and to build the query that is sent to Jira.
One thing that it looks for is a condition on an issue's state, meaning its status or resolution. The callers
refuse such a condition, because a forecast needs both the open and the closed bugs.

A query is a list of clauses such as `type = Bug`, joined by AND, OR, NOT and parentheses. This module parses
only that much structure. Jira itself checks the fields and values.
"""

import json
import re
from collections.abc import Callable, Iterable, Iterator
from datetime import datetime
from typing import NamedTuple

from srnets.errors import require

# A token is a quoted string, an operator such as && or !=, an unquoted word, or any other single character.
_TOKEN = re.compile(
    r""""(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|&&?|\|\|?|![=~]|[<>]=?|(?:\\.|[^\s"'&|!=~<>(),\\])+|\S""",
    re.DOTALL,
)
_AND, _OR, _NOT = {"and", "&", "&&"}, {"or", "|", "||"}, {"not", "!"}
# Field names are compared in lower case and without spaces. This pattern matches the fields that reveal an
# issue's state: the status and its category, the resolution, the dates on which these changed, and the timers
# "Time to resolution" and "Time in status".
_STATE_FIELD = re.compile(
    r"status(?:category)?(?:changed?(?:date)?)?|(?:resolution|resolved)(?:date)?|timetoresolution|timeinstatus"
)
# Each of these two sets holds the synonyms that JQL has for one field.
_PROJECT_FIELDS = {"project", "space"}
_SAVED_FILTER_FIELDS = {"filter", "savedfilter", "request", "searchrequest"}
# This matches the start of a function call, such as `currentUser(`, but not a keyword before a parenthesis.
_FUNCTION = r"\b(?!(?:in|and|or|not)\b)\w+\s*\("
# This matches a time relative to now, such as the `> -30d` in `created > -30d`.
_RELATIVE_DATE = r"""[<>=(,]\s*["']?[-+]?\d+[wdhm]\b"""


class _Clause(NamedTuple):
    """A _Clause is one comparison. `start` and `end` are its character positions in the query."""

    field: str
    operator: str
    values: list[str]
    calls_function: bool
    start: int
    end: int

    @property
    def is_positive(self) -> bool:
        """Whether the clause selects the issues that have one of its values, unlike `!=` or `<`, say."""
        return self.operator in ("=", "in")


def without_order_by(jql: str) -> str:
    """Return the query without its ORDER BY part. Refuse it if its parentheses do not match."""
    tokens = list(_TOKEN.finditer(jql))
    words = [token[0].lower() for token in tokens]
    depth, end = 0, len(jql)
    for index, word in enumerate(words):
        if words[index : index + 2] == ["order", "by"]:
            end = tokens[index].start()
            break
        depth += (word == "(") - (word == ")")
        if depth < 0:
            break
    # The query will be wrapped as `project = KEY AND (query)`. Refuse unmatched parentheses, because a query
    # such as `a = 1) OR (b = 2` would then match the issues of other projects.
    require(depth == 0, f"the parentheses in the query `{jql}` do not match; correct it.")
    return jql[:end].strip()


def all_of(queries: Iterable[str]) -> str:
    """Join the queries with AND, adding parentheses where needed. Empty queries are skipped."""
    nonempty_queries = list(filter(None, queries))
    if len(nonempty_queries) == 1:
        return nonempty_queries[0]
    return " AND ".join(f"({query})" if len(_split(query, _OR)) > 1 else query for query in nonempty_queries)


def state_clauses(jql: str) -> list[str]:
    """Return the text of each clause that selects issues by their status or resolution."""
    return [jql[clause.start : clause.end] for clause in _clauses(jql) if _is_about_state(clause)]


def without_state(jql: str) -> str:
    """Return the query without its conditions on status or resolution.

    If such a condition is joined to others by OR, the whole OR group is dropped, so that the result never
    matches fewer issues than the query does. For example, `type = Bug AND (status = Open OR labels = ui)`
    becomes `type = Bug`. An empty result means that no condition is left.
    """
    if not state_clauses(jql):
        return jql
    if len(_split(jql, _OR)) > 1:
        return ""
    if len(parts := _split(jql, _AND)) > 1:
        return all_of(map(without_state, parts))
    return without_state(jql[1:-1].strip()) if jql.startswith("(") and jql.endswith(")") else ""


def named_projects(jql: str) -> list[str]:
    """Return the keys, names or numbers of the projects that the query asks for, each once."""
    clauses = (
        clause for clause in _clauses(jql) if clause.field in _PROJECT_FIELDS and not clause.calls_function
    )
    names = (name for clause in clauses if clause.is_positive for name in clause.values)
    return list({name.casefold(): name for name in names}.values())


def selects_by_version(jql: str) -> bool:
    """Return whether the query has a condition on the version in which a bug was found or is fixed."""
    return any(clause.field in ("affectedversion", "fixversion") for clause in _clauses(jql))


def has_saved_filter(jql: str) -> bool:
    """Return whether the query refers to a filter that is saved in Jira."""
    return any(clause.field in _SAVED_FILTER_FIELDS for clause in _clauses(jql))


def expand_saved_filters(jql: str, query_of: Callable[[str], str]) -> str:
    """Return the query with each saved filter replaced by `query_of(its number or name)`."""
    for clause in reversed(list(_clauses(jql))):
        if clause.field in _SAVED_FILTER_FIELDS:
            # A filter without conditions matches every issue.
            queries = [query_of(value) or "project is not EMPTY" for value in clause.values]
            expanded = " OR ".join(queries)
            if not clause.is_positive:
                expanded = f"NOT ({expanded})"
            elif (clause.start, clause.end) != (0, len(jql)):
                expanded = f"({expanded})"
            jql = jql[: clause.start] + expanded + jql[clause.end :]
    return jql


def quote_value(value: str) -> str:
    """Return the value as a JQL string."""
    return json.dumps(value, ensure_ascii=False)


def project_query(
    project: str, users_query: str, labels: Iterable[str], changed_since: datetime | None
) -> str:
    """Return the query that is sent to Jira.

    It selects the project's issues that match `users_query` and have all the `labels`. If `changed_since` is
    given, it selects only those that were updated at or after that time.
    """
    clauses = [f"project = {quote_value(project)}"]
    if users_query:
        clauses.append(f"({users_query})")
    clauses += [f"labels = {quote_value(label)}" for label in labels]
    if changed_since:
        # Send milliseconds since 1970, because Jira would read a date in the account's time zone.
        clauses.append(f"updated >= {int(changed_since.timestamp()) * 1000}")
    return " AND ".join(clauses)


def can_change_without_edits(jql: str) -> bool:
    """Return whether the query's results can change even though no issue is edited.

    That is assumed of a query with a relative date (`created > -30d`), a function call or a saved filter.
    """
    return has_saved_filter(jql) or re.search(f"{_FUNCTION}|{_RELATIVE_DATE}", jql, re.IGNORECASE) is not None


def _is_about_state(clause: _Clause) -> bool:
    if _STATE_FIELD.fullmatch(clause.field):
        return True
    # Some Jira plug-ins add functions that take a query as a string, so look inside those strings too. An
    # example is `issueFunction in expression("", "resolved > due")`.
    subqueries = clause.values if clause.calls_function else []
    return any(inner.operator and _is_about_state(inner) for query in subqueries for inner in _clauses(query))


def _split(jql: str, keywords: set[str]) -> list[str]:
    """Split the query at each of the keywords, except inside parentheses."""
    parts, depth, start = [], 0, 0
    for token in _TOKEN.finditer(jql):
        depth += (token[0] == "(") - (token[0] == ")")
        if depth == 0 and token[0].lower() in keywords:
            parts.append(jql[start : token.start()].strip())
            start = token.end()
    return [*parts, jql[start:].strip()]


def _clauses(jql: str) -> Iterator[_Clause]:
    """Yield the clauses in order, without the parentheses and keywords that join them."""
    tokens: list[re.Match[str]] = []
    # This counts only the parentheses that are open inside the current clause, as in `type in (Bug, Defect)`.
    depth = 0
    for token in _TOKEN.finditer(jql):
        word = token[0].lower()
        if word in _AND | _OR or (word == ")" and depth == 0):
            if tokens:
                yield _clause_of(tokens)
            tokens, depth = [], 0
        elif tokens or word not in {"(", *_NOT}:
            tokens.append(token)
            depth += (word == "(") - (word == ")")
    if tokens:
        yield _clause_of(tokens)


def _clause_of(tokens: list[re.Match[str]]) -> _Clause:
    field, *rest = (token[0] for token in tokens)
    operator = rest.pop(0).lower() if rest else ""
    if operator == "not" and rest:
        operator += f" {rest.pop(0).lower()}"
    return _Clause(
        # A custom field's name may carry its type or its plug-in in brackets: "Status[Dropdown]".
        field=re.sub(r"\[.*?\]|[\s_]", "", _unquote(field).lower()),
        operator=operator,
        values=[_unquote(word) for word in rest if word not in ("(", ")", ",")],
        calls_function="(" in rest[1:],
        start=tokens[0].start(),
        end=tokens[-1].end(),
    )


def _unquote(token: str) -> str:
    return re.sub(r"\\(.)", r"\1", token[1:-1] if token[0] in "\"'" else token)
