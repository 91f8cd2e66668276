"""Read and build queries in JQL, Jira's query language.

A query is a list of clauses such as `type = Bug`, joined by AND, OR, NOT and parentheses. This module reads
only that much structure. Jira itself checks the fields and values.
"""

import json
import re
from collections.abc import Callable, Iterable, Iterator
from datetime import datetime
from typing import NamedTuple

from srnets.errors import require

_TOKEN = re.compile(
    r""""(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|&&?|\|\|?|![=~]|[<>]=?|(?:\\.|[^\s"'&|!=~<>(),\\])+|\S""",
    re.DOTALL,
)
_AND, _OR, _NOT = {"and", "&", "&&"}, {"or", "|", "||"}, {"not", "!"}
# Field names are compared in lower case and without spaces. Beside status and resolution themselves, these
# are their categories, their dates, and the timers that run until an issue is resolved.
_STATE_FIELD = re.compile(
    r"status(?:category)?(?:changed?(?:date)?)?|(?:resolution|resolved)(?:date)?|timetoresolution|timeinstatus"
)
_PROJECT_FIELDS = {"project", "space"}
_SAVED_FILTER_FIELDS = {"filter", "savedfilter", "request", "searchrequest"}
_FUNCTION = r"\b(?!(?:in|and|or|not)\b)\w+\s*\("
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
        return self.operator in ("=", "in")


def without_order(jql: str) -> str:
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
    # Refuse a stray parenthesis, which would let the query escape from the `project = KEY AND (...)` around
    # it.
    require(depth == 0, f"the parentheses in the query `{jql}` do not match; correct it.")
    return jql[:end].strip()


def all_of(queries: Iterable[str]) -> str:
    """Return a query that matches the issues that all of these match. Empty queries are skipped."""
    given = list(filter(None, queries))
    if len(given) == 1:
        return given[0]
    return " AND ".join(f"({query})" if len(_split(query, _OR)) > 1 else query for query in given)


def state_clauses(jql: str) -> list[str]:
    """Return the text of each clause that selects issues by their status or resolution."""
    return [jql[clause.start : clause.end] for clause in _clauses(jql) if _is_about_state(clause)]


def without_state(jql: str) -> str:
    """Return the query without its conditions on status or resolution.

    A group of alternatives with such a condition is dropped whole, so that the result never matches fewer
    issues than the query does.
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
    clauses = (one for one in _clauses(jql) if one.field in _PROJECT_FIELDS and not one.calls_function)
    names = (name for clause in clauses if clause.is_positive for name in clause.values)
    return list({name.casefold(): name for name in names}.values())


def selects_by_version(jql: str) -> bool:
    """Return whether the query has a condition on the affected version or the fix version."""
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


def conditions(project: str, users_query: str, labels: Iterable[str], changed_since: datetime | None) -> str:
    """Return the query that is sent to Jira: the user's query and labels, within the project."""
    clauses = [f"project = {quote_value(project)}"]
    if users_query:
        clauses.append(f"({users_query})")
    clauses += [f"labels = {quote_value(label)}" for label in labels]
    if changed_since:
        # Send milliseconds since 1970, because Jira would read a date in the account's time zone.
        clauses.append(f"updated >= {int(changed_since.timestamp()) * 1000}")
    return " AND ".join(clauses)


def shifts_by_itself(jql: str) -> bool:
    """Return whether an issue can begin or cease to match without being edited, as with `created > -30d`."""
    return has_saved_filter(jql) or re.search(f"{_FUNCTION}|{_RELATIVE_DATE}", jql, re.IGNORECASE) is not None


def _is_about_state(clause: _Clause) -> bool:
    if _STATE_FIELD.fullmatch(clause.field):
        return True
    # Plug-ins' functions take a query as a string, so look inside those strings too. An example is
    # issueFunction in expression("", "resolved > due").
    subqueries = clause.values if clause.calls_function else []
    return any(one.operator and _is_about_state(one) for query in subqueries for one in _clauses(query))


def _split(jql: str, keywords: set[str]) -> list[str]:
    """Split the query at those of the keywords that are outside all parentheses."""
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
    depth = 0  # Of the parentheses inside the current clause, as in `type in (Bug, Defect)`.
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
