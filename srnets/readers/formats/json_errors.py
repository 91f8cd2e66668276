"""This module recognises the error that a tracker sends in place of a page of issues.

GitHub's command line tool, `gh`, appends such an error to the pages that it has already written.
"""

import json
import re
from typing import Any

_CAUSES = ("message", "errorMessages", "errors", "error_description", "error")
_BESIDE = {*_CAUSES, "documentation_url", "status", "code", "data", "extensions", "warningMessages"}
_BETWEEN_RECORDS = re.compile(r"[\s,\[\]]*")
_COMPLAINT = re.compile(r"gh: .*")


def error_in(document: Any) -> str:
    """Return the message if the document is an error or has one beside its data, and otherwise ""."""
    if not isinstance(document, dict) or not document.keys() <= _BESIDE:
        return ""
    cause = next(filter(None, map(document.get, _CAUSES)), "")
    while isinstance(cause, list | dict) and cause:
        cause = cause[0] if isinstance(cause, list) else cause.get("message") or next(iter(cause.values()))
    return str(cause or "")


def until_error(text: str, decoder: json.JSONDecoder) -> list[Any] | None:
    """Return the objects of a JSON list that an error broke off, the error last; None without an error."""
    found: list[Any] = []
    position = 0
    while (skipped := _BETWEEN_RECORDS.match(text, position)) and skipped.end() < len(text):
        if complaint := _COMPLAINT.match(text, skipped.end()):
            return [*found, {"message": complaint[0]}]
        try:
            document, position = decoder.raw_decode(text, skipped.end())
        except json.JSONDecodeError:
            return None
        found.append(document)
    return found if found and error_in(found[-1]) else None
