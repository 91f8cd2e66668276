"""Jira's query language: the search that we send, with the user's own inside it."""

import json
import re
from datetime import datetime

from srnets.trackers.client import Narrowing

_QUOTED = r""""(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'"""
_ORDER = re.compile(rf"({_QUOTED})|\border\s+by\b.*", re.IGNORECASE | re.DOTALL)
_FUNCTION = r"\b(?!(?:in|and|or|not)\b)\w+\s*\("
_RELATIVE_DATE = r"""[<>=(,]\s*["']?[-+]?\d+[wdhm]\b"""
_ELSEWHERE = r"\b(?:filter|savedfilter|request|searchrequest)\s*(?:!?=|in\b|not\b)"


def conditions(project: str, narrowing: Narrowing, changed_since: datetime | None) -> str:
    clauses = [f'project = "{project}"']
    if own := _ORDER.sub(r"\1", narrowing.jql).strip():
        clauses.append(f"({own})")
    clauses += [f"labels = {json.dumps(label, ensure_ascii=False)}" for label in narrowing.labels]
    if changed_since:
        # A date would be read in the account's time zone. Milliseconds since 1970 have none.
        clauses.append(f"updated >= {int(changed_since.timestamp()) * 1000}")
    return " AND ".join(clauses)


def shifts_by_itself(jql: str) -> bool:
    """Whether an issue can begin or cease to match without being changed, as with `created > -30d`."""
    return re.search(f"{_FUNCTION}|{_RELATIVE_DATE}|{_ELSEWHERE}", jql, re.IGNORECASE) is not None
