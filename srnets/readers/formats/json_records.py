"""This module reads JSON: the output of a tracker's API or tool, JSON Lines, or plain rows and columns.

A record is one JSON object, such as an issue, and becomes one row. A page is one reply of an API, which holds
a list of records and may say how many more there are.
"""

import json
import re
from dataclasses import replace
from typing import Any

from srnets.errors import SrnetsError, require
from srnets.readers import limits
from srnets.readers.cells.date_spellings import looks_like_date
from srnets.readers.cells.headings import is_known
from srnets.readers.cells.table import Notes, Page, Table, quoted
from srnets.readers.formats.find_table import grid_table
from srnets.readers.formats.json_errors import error_in, until_error
from srnets.readers.formats.json_releases import fetched_parts, is_fetched, stated_dates

_WRAPPERS = ("issues", "bugs", "value", "workItems", "items", "nodes", "edges", "data", "results", "records")
_BETWEEN_DOCUMENTS = re.compile(r"(?:\s+|//.*)*")
_TOO_DEEP = "its JSON is nested too deeply; give a list of records."
_TOTALS = ("total", "total_count", "totalCount", "total_matches", "issueCount")
_MORE = ("hasNextPage", "nextPageToken", "nextPage", "@odata.nextLink", "continuationToken")


def json_table(text: str, notes: Notes) -> Table:
    """Return the table of the records in a JSON text."""
    try:
        documents = json_documents(text)
        if len(documents) == 1 and is_fetched(documents[0]):
            records, dates, taken = fetched_parts(documents[0])
            notes.query = str(documents[0].get("query") or "")
            whole = Page(len(records), more=False)
            return replace(
                record_table(records, notes), pages=(whole,), release_dates=dates, fetched_at=taken
            )
        documents, error = _without_errors(documents)
        # Several documents are read as JSON Lines, with one record each, unless any is a page of records.
        lines = len(documents) > 1 and not any(map(_is_page, documents))
        items = documents if lines else []
        pages: list[Page] = []
        for document in [] if lines else documents:
            items += _items(document, {}, pages)
        if error:
            cut = f"it holds the tracker's error {quoted(error)}"
            require(
                any(map(is_known, items[0])) if items and isinstance(items[0], dict) else items,
                f"{cut}, and no records; export it again.",
            )
            pages = [replace(page, cut=cut) for page in pages or [Page(len(items))]]
        require(items, "it holds no records, so no failures; check the export.")
        limits.require_shape(len(items), 1)
        if all(isinstance(item, dict) for item in items):
            return replace(record_table(items, notes), pages=tuple(pages))
        rows = ([_text(cell) for cell in item] if isinstance(item, list) else [_text(item)] for item in items)
        return grid_table(list(limits.limited(enumerate(rows, 1))), notes, "item")
    except RecursionError:
        raise SrnetsError(_TOO_DEEP) from None


def json_documents(text: str) -> list[Any]:
    """Parse one JSON document, or several in a row."""
    # Numbers stay as they are written, like the cells of any other format.
    decoder = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=str, strict=False)
    documents, position = [], 0
    while (skipped := _BETWEEN_DOCUMENTS.match(text, position)) and skipped.end() < len(text):
        try:
            document, position = decoder.raw_decode(text, skipped.end())
        except RecursionError:
            raise SrnetsError(_TOO_DEEP) from None
        except json.JSONDecodeError as error:
            if broken_off := until_error(text, decoder):
                return broken_off
            raise SrnetsError(
                f"line {error.lineno}, character {error.colno} is not valid JSON ({error.msg}); "
                "mend it, or export it again in UTF-8."
            ) from None
        documents.append(document)
    return documents


def _without_errors(documents: list[Any]) -> tuple[list[Any], str]:
    """Return the documents without any error that the tracker sent, and that error's message or ""."""
    if len(documents) == 1 and isinstance(pages := documents[0], list) and pages and not error_in(pages[0]):
        error = error_in(pages[-1])
        return ([pages[:-1]] if error else documents), error
    error = next(filter(None, map(error_in, documents)), "")
    return [one for one in documents if not error_in(one) or one.get("data")], error


def _holds_records(value: Any) -> bool:
    if isinstance(value, dict):
        return any(map(_holds_records, value.values()))
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict)


def _is_page(document: Any) -> bool:
    if isinstance(document, dict):
        return any(isinstance(document.get(key), list | dict) for key in _WRAPPERS)
    return isinstance(document, list) and all(isinstance(item, dict) for item in document)


def _items(document: Any, around: dict[str, Any], pages: list[Page]) -> list[Any]:
    """Return the records in a document, and add a Page to `pages` for each list of them.

    `around` holds the fields of the objects that enclose the document, such as the query's total.
    """
    if isinstance(document, list):
        if document and all(map(_is_page, document)):
            return [item for page in document for item in _items(page, around, pages)]
        pages.append(_page(len(document), around))
        return document
    if not isinstance(document, dict):
        return [document]
    if isinstance(document.get("columns"), list) and isinstance(document.get("data"), list):
        return [document["columns"], *document["data"]]
    nested = {key: value for key, value in document.items() if isinstance(value, list | dict)}
    for key in _WRAPPERS:
        if key in nested and _is_page(nested[key]):
            return _items(nested[key], around | document, pages)
    columns = {
        key: list(value.values()) if isinstance(value, dict) else value for key, value in nested.items()
    }
    flat = not any(isinstance(cell, list | dict) for cells in columns.values() for cell in cells)
    if nested and flat and len({len(cells) for cells in columns.values()}) == 1:
        return [dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True)]
    # GraphQL puts 'rateLimit' and 'extensions' beside the data, so prefer the entries that hold records.
    nested = {key: value for key, value in nested.items() if key not in ("extensions", "errors")}
    nested = {key: value for key, value in nested.items() if _holds_records(value)} or nested
    if len(nested) == 1:
        return _items(next(iter(nested.values())), around | document, pages)
    if document and not nested and all(map(looks_like_date, document)):
        return [{"date": date, "count": count} for date, count in document.items()]
    return [document] if document else []


def _page(rows: int, around: dict[str, Any]) -> Page:
    """Return a Page of so many rows, with what the fields `around` them say about further records."""
    if isinstance(around.get("pageInfo"), dict):
        around = around | around["pageInfo"]
    more = next((bool(around[key]) for key in _MORE if key in around), None)
    if isinstance(around.get("isLast"), bool):
        more = not around["isLast"]
    return Page.of(rows, map(around.get, _TOTALS), more)


def record_table(items: list[dict[str, Any]], notes: Notes) -> Table:
    """Return a table that has a row for each record, and a column for each key that any record has."""
    headings: dict[str, int] = {}
    rows = []
    dates: set[tuple[str, str, str]] = set()
    for item in items:
        # GraphQL wraps a record in "node", and Jira and Azure DevOps keep most of it in "fields". Unwrap
        # both.
        for wrapper in ("node", "fields"):
            if isinstance(item.get(wrapper), dict):
                item = item | item[wrapper]
                del item[wrapper]
        # Teams name their statuses freely. Jira's category says whether a status means done, so it gets a
        # column.
        if isinstance(status := item.get("status"), dict) and isinstance(status.get("statusCategory"), dict):
            item = item | {"statusCategory": status["statusCategory"].get("key") or status["statusCategory"]}
        dates.update(stated_dates(item))
        if not item.keys() <= headings.keys():
            for key in item:
                headings.setdefault(key, len(headings))
            limits.require_shape(len(items), len(headings))
        rows.append([cell if isinstance(cell := item.get(key), str) else _text(cell) for key in headings])
    require(headings, "its records are empty, so it holds no failures; check the export.")
    for row in rows:
        row += [""] * (len(headings) - len(row))
    lines = list(range(1, len(rows) + 1))
    return Table(
        list(headings), rows, lines, notes=notes, row_noun="record", release_dates=tuple(sorted(dates))
    )


def _text(value: Any) -> str:
    """Return a value as a CSV export would show it: an object by its name, and a list by its members."""
    if isinstance(value, dict):
        for key in ("name", "displayName", "login", "title", "value", "nodes", "edges", "node"):
            if key in value:
                return _text(value[key])
        return "present"
    if isinstance(value, list):
        return ", ".join(map(_text, value))
    return "" if value is None else str(value)
