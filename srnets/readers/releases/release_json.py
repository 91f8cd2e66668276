"""This module finds the list of a project's releases in a JSON document whose structure is not known.

The user gives the document with --releases. It may come from PyPI, npm, endoflife.date or a bug tracker's
API, and each of those has a structure of its own. But each keeps the releases either in a list of objects
(records), or in an object whose keys are versions. This module turns every such collection into a table, and
release_file.py then looks for versions and dates in the tables.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from srnets.errors import SrnetsError
from srnets.readers.cells.table import Notes, Table
from srnets.readers.formats.json_files.json_records import json_documents, json_table, record_table

# The search stops at this depth of nesting. The deepest known place for releases is
# data.repository.releases.edges in a GraphQL reply, which lies within this depth.
_MAX_DEPTH = 6


def candidate_tables(text: str) -> Iterator[Table]:
    """Yield one table for each collection in the JSON text that may hold the releases.

    Each table gets an empty `Notes`, in which later steps collect their remarks for the user.
    """
    records_by_path: dict[tuple[str, ...], list[dict[str, Any]]] = {}
    for path, records in _collections(json_documents(text), ()):
        # The text may hold several pages of an API's reply. Each page has its records at the same path of
        # keys, so records with the same path are joined into one table.
        records_by_path.setdefault(path, []).extend(records)
    for records in records_by_path.values():
        if any(records):
            yield record_table(records, Notes())
    # The JSON may instead have one list or object for each column, as pandas writes it, so the general JSON
    # reader is tried too. It is skipped if some object has versions as its keys, because that reader would
    # mistake such an object for columns.
    if not any(
        path[-1:] == ("keys",) and _has_dotted_versions(records) for path, records in records_by_path.items()
    ):
        with suppress(SrnetsError):
            yield json_table(text, Notes())


def _has_dotted_versions(records: list[dict[str, Any]]) -> bool:
    """Return whether any record's "version" looks like a version number, such as "4.1".

    The records come from an object with digits in its keys, and each key became a record's "version". Such
    keys may also be column headings, or the row numbers that pandas writes.
    """
    return any(re.search(r"\d\.\d", record["version"]) for record in records)


def _collections(
    value: Any, path: tuple[str, ...], depth: int = 0
) -> Iterator[tuple[tuple[str, ...], list[dict[str, Any]]]]:
    """Yield a path and a list of records for each collection in `value` that may hold releases.

    The path is the sequence of keys that leads to the collection. For an object whose keys are versions, the
    marker "keys" is appended to the path.
    """
    if depth > _MAX_DEPTH:
        return
    if isinstance(value, list):
        yield path, [_flattened(item) for item in value if isinstance(item, dict)]
        # A list of pairs, such as [["4.1", "2024-01-15"], ...], may hold releases too.
        if all(isinstance(item, list) and len(item) == 2 and isinstance(item[0], str) for item in value):
            yield path, [{"version": name, "value": paired_value} for name, paired_value in value]
        # An object in a top-level list may be a whole page of a reply, so it is searched too. An object in
        # any other list is taken to be one record.
        for item in value:
            if isinstance(item, list) or not path:
                yield from _collections(item, path, depth + 1)
    elif isinstance(value, dict):
        version_keys = [key for key in value if re.search(r"\d", key)]
        # Not every key has to look like a version. For example, npm's object "time" has the keys "created"
        # and "modified" beside the versions. So it is enough that the keys with a digit number at least
        # (all keys - 2) / 2.
        if version_keys and len(version_keys) >= (len(value) - 2) / 2:
            yield (*path, "keys"), [_record(version, value[version]) for version in version_keys]
        for key in value.keys() - version_keys:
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


def _flattened(record: dict[str, Any], prefix: str = "", levels_left: int = 2) -> dict[str, Any]:
    """Return the record's scalar values, including those of a few nested objects.

    The record of a git tag keeps its date in a nested object such as "commit" or "tagger" (the tag's author).
    The values of those objects are included under names such as "commit committed_date". GraphQL wraps each
    record in an object "node", which is unwrapped.

    Args:
        record: The JSON object.
        prefix: The text to put in front of each key.
        levels_left: How many more levels of nested objects may be entered.
    """
    flat_record: dict[str, Any] = {}
    for key, value in record.items():
        if key == "node" and isinstance(value, dict) and levels_left:
            flat_record |= _flattened(value, prefix, levels_left - 1)
        elif isinstance(value, dict) and key in ("commit", "committer", "tagger", "target") and levels_left:
            flat_record |= _flattened(value, "commit " if key == "target" else f"{key} ", levels_left - 1)
        elif not isinstance(value, dict | list):
            flat_record[prefix + key] = value
    return flat_record
