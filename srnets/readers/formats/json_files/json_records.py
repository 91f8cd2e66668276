"""This module reads a table from JSON: a bug tracker's API output, JSON Lines, or plain rows and columns.

`json_table` is the entry point. The XML and HTML readers also use `record_table`.

A document is one top-level JSON value, and a file may have several in a row. A record is one JSON object,
such as an issue, and becomes one row. A page is one reply of an API, which holds a list of records and may
say how many more there are. The table keeps a `Page` for each, so that an incomplete export can be detected.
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
from srnets.readers.formats.json_files.json_errors import error_in, parse_until_error
from srnets.readers.formats.json_files.json_releases import fetched_parts, is_fetched, release_dates_in_issue
from srnets.readers.formats.table_error import TableError

# APIs put their list of records under one of these keys.
_RECORD_LIST_KEYS = (
    "issues",
    "bugs",
    "value",
    "workItems",
    "items",
    "nodes",
    "edges",
    "data",
    "results",
    "records",
)
# White space and // comments are skipped between documents.
_BETWEEN_DOCUMENTS = re.compile(r"(?:\s+|//.*)*")
_TOO_DEEP_MESSAGE = "its JSON is nested too deeply; give a list of records."
# APIs give the number of records in the whole query under one of these keys.
_TOTAL_KEYS = ("total", "total_count", "totalCount", "total_matches", "issueCount")
# A true or non-empty value under one of these keys means that another page follows.
_NEXT_PAGE_KEYS = ("hasNextPage", "nextPageToken", "nextPage", "@odata.nextLink", "continuationToken")


def json_table(text: str, notes: Notes) -> Table:
    """Return the table of the records in a JSON text. `notes` collects remarks for the user."""
    try:
        documents = json_documents(text)
        if len(documents) == 1 and is_fetched(documents[0]):
            # The file was written by `srnets fetch`, so it has every record of its query.
            records, release_dates, fetched_at = fetched_parts(documents[0])
            notes.query = str(documents[0].get("query") or "")
            only_page = Page(len(records), more=False)
            return replace(
                record_table(records, notes),
                pages=(only_page,),
                release_dates=release_dates,
                fetched_at=fetched_at,
            )
        documents, error = _without_errors(documents)
        # Several documents are read as JSON Lines, with one record each, unless any is a page of records.
        is_json_lines = len(documents) > 1 and not any(map(_is_page, documents))
        items = documents if is_json_lines else []
        pages: list[Page] = []
        for document in [] if is_json_lines else documents:
            items += _items(document, {}, pages)
        if error:
            error_phrase = f"it holds the tracker's error {quoted(error)}"
            # Refuse the file if no records came with the error. The first object is taken for a record only
            # if one of its keys is a column heading that srnets recognises.
            require(
                any(map(is_known, items[0])) if items and isinstance(items[0], dict) else items,
                f"{error_phrase}, and no records; export it again.",
            )
            # The error cut the export short. A page's `cut` says why, so that the user can be told.
            pages = [replace(page, cut=error_phrase) for page in pages or [Page(len(items))]]
        if not items:
            raise TableError("it holds no records", "check the export.", is_empty=True)
        # Refuse too many rows now, although the number of columns is not yet known.
        limits.require_shape(len(items), 1)
        if all(isinstance(item, dict) for item in items):
            return replace(record_table(items, notes), pages=tuple(pages))
        # The items are lists of cells or single values, so `grid_table` must look for a header among them.
        rows = ([_text(cell) for cell in item] if isinstance(item, list) else [_text(item)] for item in items)
        return grid_table(list(limits.nonblank_rows_within_limits(enumerate(rows, 1))), notes, "item")
    except RecursionError:
        raise SrnetsError(_TOO_DEEP_MESSAGE) from None


def json_documents(text: str) -> list[Any]:
    """Parse one JSON document, or several in a row."""
    # Numbers stay as they are written, like the cells of any other format.
    decoder = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=str, strict=False)
    documents, position = [], 0
    while (skipped := _BETWEEN_DOCUMENTS.match(text, position)) and skipped.end() < len(text):
        try:
            document, position = decoder.raw_decode(text, skipped.end())
        except RecursionError:
            raise SrnetsError(_TOO_DEEP_MESSAGE) from None
        except json.JSONDecodeError as error:
            # The text may be a list that was never closed, because the tracker sent an error midway.
            if records_and_error := parse_until_error(text, decoder):
                return records_and_error
            raise SrnetsError(
                f"line {error.lineno}, character {error.colno} is not valid JSON ({error.msg}); "
                "correct it, or export it again in UTF-8."
            ) from None
        documents.append(document)
    return documents


def _without_errors(documents: list[Any]) -> tuple[list[Any], str]:
    """Return the documents without any error that the tracker sent, and that error's message or "".

    A tracker that fails midway sends an error object in place of the next page. So the error is either the
    last item of a single list, or a document of its own. A document that has "data" beside its error is kept.
    """
    if len(documents) == 1 and isinstance(pages := documents[0], list) and pages and not error_in(pages[0]):
        error = error_in(pages[-1])
        return ([pages[:-1]] if error else documents), error
    error = next(filter(None, map(error_in, documents)), "")
    return [document for document in documents if not error_in(document) or document.get("data")], error


def _holds_records(value: Any) -> bool:
    """Return whether the value is a list of objects, or an object with such a list at any depth."""
    if isinstance(value, dict):
        return any(map(_holds_records, value.values()))
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict)


def _is_page(document: Any) -> bool:
    """Return whether the document looks like a page: a list of objects, or an object that wraps records."""
    if isinstance(document, dict):
        return any(isinstance(document.get(key), list | dict) for key in _RECORD_LIST_KEYS)
    return isinstance(document, list) and all(isinstance(item, dict) for item in document)


def _items(document: Any, outer_fields: dict[str, Any], pages: list[Page]) -> list[Any]:
    """Return the items of a document that become rows, and add a Page to `pages` for each list of them.

    An item is a record, a list of cells or a single value. `outer_fields` holds the fields of the objects
    that enclose the document, such as the query's total.
    """
    if isinstance(document, list):
        if document and all(map(_is_page, document)):
            return [item for page in document for item in _items(page, outer_fields, pages)]
        pages.append(_page(len(document), outer_fields))
        return document
    if not isinstance(document, dict):
        return [document]
    if isinstance(document.get("columns"), list) and isinstance(document.get("data"), list):
        # The table is given as {"columns": [headings], "data": [rows]}.
        return [document["columns"], *document["data"]]
    nested_fields = {key: value for key, value in document.items() if isinstance(value, list | dict)}
    for key in _RECORD_LIST_KEYS:
        if key in nested_fields and _is_page(nested_fields[key]):
            return _items(nested_fields[key], outer_fields | document, pages)
    # The table may be given by columns of equal length, as in {"week": [1, 2], "failures": [5, 3]}. A column
    # may also be an object that maps row labels to cells.
    columns = {
        key: list(value.values()) if isinstance(value, dict) else value
        for key, value in nested_fields.items()
    }
    cells_are_scalars = not any(isinstance(cell, list | dict) for cells in columns.values() for cell in cells)
    if nested_fields and cells_are_scalars and len({len(cells) for cells in columns.values()}) == 1:
        return [dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True)]
    # GraphQL puts 'rateLimit' and 'extensions' beside the data, so prefer the entries that hold records.
    nested_fields = {
        key: value for key, value in nested_fields.items() if key not in ("extensions", "errors")
    }
    nested_fields = {
        key: value for key, value in nested_fields.items() if _holds_records(value)
    } or nested_fields
    if len(nested_fields) == 1:
        return _items(next(iter(nested_fields.values())), outer_fields | document, pages)
    if document and not nested_fields and all(map(looks_like_date, document)):
        # The object maps dates to counts, as in {"2025-03-01": 4}.
        return [{"date": date, "count": count} for date, count in document.items()]
    return [document] if document else []


def _page(row_count: int, outer_fields: dict[str, Any]) -> Page:
    """Return a Page of `row_count` rows, with what `outer_fields` say about the total and the next page."""
    if isinstance(outer_fields.get("pageInfo"), dict):
        outer_fields = outer_fields | outer_fields["pageInfo"]
    has_more = next((bool(outer_fields[key]) for key in _NEXT_PAGE_KEYS if key in outer_fields), None)
    if isinstance(outer_fields.get("isLast"), bool):
        has_more = not outer_fields["isLast"]
    return Page.of(row_count, map(outer_fields.get, _TOTAL_KEYS), has_more)


def record_table(items: list[dict[str, Any]], notes: Notes) -> Table:
    """Return a table that has a row for each record, and a column for each key that any record has."""
    column_by_heading: dict[str, int] = {}
    rows = []
    release_dates: set[tuple[str, str, str]] = set()
    for item in items:
        # GraphQL wraps a record in "node", and Jira and Azure DevOps keep most of it in "fields". Unwrap
        # both.
        for wrapper in ("node", "fields"):
            if isinstance(item.get(wrapper), dict):
                item = item | item[wrapper]
                del item[wrapper]
        # Teams name their statuses freely, so a status's name may not show whether the issue is done. Jira's
        # status category does show that, so the category gets a column of its own.
        if isinstance(status := item.get("status"), dict) and isinstance(status.get("statusCategory"), dict):
            item = item | {"statusCategory": status["statusCategory"].get("key") or status["statusCategory"]}
        # A record may give the release dates of the versions that it names.
        release_dates.update(release_dates_in_issue(item))
        if not item.keys() <= column_by_heading.keys():
            for key in item:
                column_by_heading.setdefault(key, len(column_by_heading))
            limits.require_shape(len(items), len(column_by_heading))
        rows.append(
            [cell if isinstance(cell := item.get(key), str) else _text(cell) for key in column_by_heading]
        )
    if not column_by_heading:
        raise TableError("its records are empty", "check the export.", is_empty=True)
    # Earlier rows lack the columns that later records added, so pad them.
    for row in rows:
        row += [""] * (len(column_by_heading) - len(row))
    record_numbers = list(range(1, len(rows) + 1))
    return Table(
        list(column_by_heading),
        rows,
        record_numbers,
        notes=notes,
        row_noun="record",
        release_dates=tuple(sorted(release_dates)),
    )


def _text(value: Any) -> str:
    """Return a value as a CSV export would show it: an object by its name, and a list by its members.

    An object that has no name becomes "present", so that its cell differs from an empty one.
    """
    if isinstance(value, dict):
        for key in ("name", "displayName", "login", "title", "value", "nodes", "edges", "node"):
            if key in value:
                return _text(value[key])
        return "present"
    if isinstance(value, list):
        return ", ".join(map(_text, value))
    return "" if value is None else str(value)
