"""This module helps `json_records.py` to read two things from a JSON file of a bug tracker's issues.

The first is release dates: where an issue names a version or milestone, the tracker often includes its date.
The second is srnets's own file format, in which `srnets fetch` saves the issues that it downloads. A caller
puts the file's name before any error message, so "it" in a message means the file.
"""

from typing import Any

from srnets.errors import require
from srnets.readers.formats.table_error import TableError

# Each entry is (project, version, date), with the date as the file spells it.
ReleaseDates = tuple[tuple[str, str, str], ...]

_VERSION_FIELDS = ("versions", "fixVersions", "milestone")
_DATE_FIELDS = ("releaseDate", "due_on", "dueOn", "due_date", "dueDate")


def release_dates_in_issue(issue: dict[str, Any]) -> ReleaseDates:
    """Return the project, name and date of each dated version or milestone that one issue mentions."""
    release_dates = []
    for field in _VERSION_FIELDS:
        if not (value := issue.get(field)):
            continue
        for version in value if isinstance(value, list) else [value]:
            if isinstance(version, dict) and (date := next(filter(None, map(version.get, _DATE_FIELDS)), "")):
                release_dates.append(
                    (_project(issue), str(version.get("name") or version.get("title") or ""), str(date))
                )
    return tuple(release_dates)


def _project(issue: dict[str, Any]) -> str:
    """Return the name of the issue's project, or else the prefix of its key: "SHOP" for "SHOP-12"."""
    project = issue.get("project")
    name = project.get("name") if isinstance(project, dict) else None
    return str(name or str(issue.get("key", "")).rpartition("-")[0])


def is_fetched(document: Any) -> bool:
    """Return whether `srnets fetch` wrote the document."""
    return isinstance(document, dict) and "srnets_export" in document


def fetched_parts(document: dict[str, Any]) -> tuple[list[dict[str, Any]], ReleaseDates, str]:
    """Return the issues, the release dates and the time of download in a file of `srnets fetch`."""
    format_version = document["srnets_export"]
    require(
        format_version == "1",
        f"it is an export of format {format_version}, and this srnets reads only format 1; update srnets.",
    )
    issues, releases = document.get("issues"), document.get("releases") or []
    are_lists_of_objects = all(
        isinstance(part, list) and all(isinstance(entry, dict) for entry in part)
        for part in (issues, releases)
    )
    require(
        are_lists_of_objects and document.get("fetched_at"),
        "it was changed or damaged after `srnets fetch` wrote it; fetch it again.",
    )
    if not issues:
        # `advises_flag` marks advice that names flags for the file of bugs. Other advice is shown instead if
        # this file was given as the list of releases, with --releases.
        raise TableError(
            "it holds no records",
            "check the address and any --jql or --label.",
            is_empty=True,
            advises_flag=True,
        )
    dates = tuple(
        (str(entry.get("project") or ""), str(entry.get("version") or ""), str(entry["date"]))
        for entry in releases
        if entry.get("date")
    )
    # A "version" field usually names the version in which a bug was found. A fix version or milestone names
    # the version in which the bug is to be fixed. Each field becomes a column of a table, and srnets tells
    # the two meanings apart by the column's heading. So the field is renamed where it has the second meaning.
    new_field_names = {"type": "issue type"}
    if document.get("version_is_fix_version"):
        new_field_names["version"] = "fix_version"
    elif document.get("tracker") in ("github", "gitlab"):
        new_field_names["version"] = "milestone"
    return (
        [_record(issue, new_field_names) for issue in document["issues"]],
        dates,
        str(document["fetched_at"]),
    )


def _record(issue: dict[str, Any], new_field_names: dict[str, str]) -> dict[str, Any]:
    """Return the issue with its fields renamed, and marked as open if it has no date of resolution."""
    renamed_issue = {new_field_names.get(key, key): value for key, value in issue.items()}
    return renamed_issue | {"is open": "false" if issue.get("resolved") else "true"}
