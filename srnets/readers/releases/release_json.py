"""This module finds the releases in a JSON document, wherever the document keeps them.

PyPI, npm, endoflife.date and the trackers' own APIs all differ. But each has either a list of records, or an
object whose keys are versions. This module turns each such collection into a table.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from srnets.errors import SrnetsError
from srnets.readers.cells.table import Notes, Table
from srnets.readers.formats.json_records import json_documents, json_table, record_table

# The search stops at this depth of nesting. That is enough for GraphQL's data.repository.releases.edges,
# which is the deepest known place for releases.
_DEEPEST = 6


def candidate_tables(text: str) -> Iterator[Table]:
    """Yield one table for each collection in the JSON text that may hold the releases."""
    paths: dict[tuple[str, ...], list[dict[str, Any]]] = {}
    for path, records in _collections(json_documents(text), ()):
        # The pages of one listing have their records at the same path, so records are joined by path.
        paths.setdefault(path, []).extend(records)
    for records in paths.values():
        if any(records):
            yield record_table(records, Notes())
    # The JSON may also have one list or object for each column, as pandas writes it, so try the general JSON
    # reader too. Skip that if an object is keyed by version: it would be misread as such columns.
    if not any(path[-1:] == ("keys",) and _names_versions(records) for path, records in paths.items()):
        with suppress(SrnetsError):
            yield json_table(text, Notes())


def _names_versions(records: list[dict[str, Any]]) -> bool:
    """Return whether the records' keys were versions, and not headings or the row numbers of pandas."""
    return any(re.search(r"\d\.\d", record["version"]) for record in records)


def _collections(
    value: Any, path: tuple[str, ...], depth: int = 0
) -> Iterator[tuple[tuple[str, ...], list[dict[str, Any]]]]:
    """Yield each list of records and each object keyed by version, with the keys that lead to it."""
    if depth > _DEEPEST:
        return
    if isinstance(value, list):
        yield path, [_flattened(item) for item in value if isinstance(item, dict)]
        if all(isinstance(item, list) and len(item) == 2 and isinstance(item[0], str) for item in value):
            yield path, [{"version": name, "value": other} for name, other in value]
        for item in value:
            if isinstance(item, list) or not path:
                yield from _collections(item, path, depth + 1)
    elif isinstance(value, dict):
        versions = [key for key in value if re.search(r"\d", key)]
        # npm's "time" has the keys "created" and "modified" beside the versions, so not every key need be
        # one.
        if versions and len(versions) >= (len(value) - 2) / 2:
            yield (*path, "keys"), [_record(version, value[version]) for version in versions]
        for key in value.keys() - versions:
            yield from _collections(value[key], (*path, key), depth + 1)


def _record(version: str, value: Any) -> dict[str, Any]:
    """Return a record for one entry of an object that is keyed by version.

    PyPI gives a list of files for each version. The file that was uploaded first then supplies the date.
    """
    if isinstance(value, list):
        files = [item for item in value if isinstance(item, dict)]
        value = min(files, key=lambda file: str(file.get("upload_time")), default={})
    if isinstance(value, dict):
        return _flattened(value) | {"version": version}
    return {"version": version, "date": value}


def _flattened(record: dict[str, Any], prefix: str = "", levels: int = 2) -> dict[str, Any]:
    """Return the record's values that are neither lists nor objects.

    The values of a nested commit or tagger are included, under names such as "commit committed_date".
    """
    flat: dict[str, Any] = {}
    for key, value in record.items():
        if key == "node" and isinstance(value, dict) and levels:
            flat |= _flattened(value, prefix, levels - 1)
        elif isinstance(value, dict) and key in ("commit", "committer", "tagger", "target") and levels:
            flat |= _flattened(value, "commit " if key == "target" else f"{key} ", levels - 1)
        elif not isinstance(value, dict | list):
            flat[prefix + key] = value
    return flat
