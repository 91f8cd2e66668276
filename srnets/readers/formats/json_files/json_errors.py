"""This module recognises an issue tracker's error reply in a JSON file of downloaded issues.

A tracker sends issues in pages, and may send an error in place of a page. GitHub's command line tool, `gh`,
appends such an error to the pages that it has already written. `json_records.py` uses this module to tell the
error from the issues.
"""

import json
import re
from typing import Any

# These keys may hold the text of an error. They are tried in this order.
_MESSAGE_KEYS = ("message", "errorMessages", "errors", "error_description", "error")
# An object with any key other than these is not an error reply, even if it has a "message".
_ERROR_REPLY_KEYS = {
    *_MESSAGE_KEYS,
    "documentation_url",
    "status",
    "code",
    "data",
    "extensions",
    "warningMessages",
}
_BETWEEN_RECORDS = re.compile(r"[\s,\[\]]*")
_GH_ERROR_LINE = re.compile(r"gh: .*")


def error_in(document: Any) -> str:
    """Return the error message in a parsed JSON document, or "" if the document is not an error reply.

    A reply that has partial results under the key "data" as well as an error counts as an error reply.
    """
    if not isinstance(document, dict) or not document.keys() <= _ERROR_REPLY_KEYS:
        return ""
    message = next(filter(None, map(document.get, _MESSAGE_KEYS)), "")
    # The text may be nested, as in {"errors": [{"message": "..."}]}. Only the first message is taken.
    while isinstance(message, list | dict) and message:
        message = (
            message[0]
            if isinstance(message, list)
            else message.get("message") or next(iter(message.values()))
        )
    return str(message or "")


def parse_until_error(text: str, decoder: json.JSONDecoder) -> list[Any] | None:
    """Parse a JSON list that was cut short by an error, and return its objects followed by the error.

    The error is either a JSON error reply, or a line such as "gh: Not Found", which is returned as
    {"message": line}. Return None if the text has no such error, or has invalid JSON before the error.
    """
    documents: list[Any] = []
    position = 0
    while (separator := _BETWEEN_RECORDS.match(text, position)) and separator.end() < len(text):
        if error_line := _GH_ERROR_LINE.match(text, separator.end()):
            return [*documents, {"message": error_line[0]}]
        try:
            document, position = decoder.raw_decode(text, separator.end())
        except json.JSONDecodeError:
            return None
        documents.append(document)
    return documents if documents and error_in(documents[-1]) else None
